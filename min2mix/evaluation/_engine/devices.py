"""Which devices this machine's workers use, and why. The runner itself never imports TensorFlow."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from joblib import cpu_count

# A driver lists GPUs that TensorFlow lacks the libraries or the kernels for, so only running on one tells.
_PROBE = """
import tensorflow as tf
print("found" if tf.config.list_physical_devices("GPU") else "", flush=True)
tf.config.set_soft_device_placement(False)
with tf.device("GPU:0"):
    result = tf.nn.conv1d(tf.ones((1, 8, 2)), tf.ones((3, 2, 2)), 1, "SAME").numpy()
"""
_PROBE_SECONDS = 300
_NO_GPU = "-1"


class _Probed(NamedTuple):
    works: bool
    found: bool  # TensorFlow has the libraries for it, whether or not it could then compute.


class Devices(NamedTuple):
    visible: list[str | None]  # Each worker's CUDA_VISIBLE_DEVICES. None leaves it as it is.
    explanation: str


def choose_devices(count: int | None, n_jobs: int, *, use_gpus: bool) -> Devices:
    """Place ``count`` workers: by default one on each GPU that TensorFlow can use, or else one a core."""
    listed = _listed_gpus() if use_gpus else []
    with ThreadPoolExecutor() as pool:
        probed = list(pool.map(_probe, listed))
    usable = [gpu for gpu, result in zip(listed, probed, strict=True) if result.works]
    count = min(count or len(usable) or cpu_count(), n_jobs)
    workers = f"Running {count} worker{'s' * (count > 1)}"
    if usable:
        return Devices(
            [usable[position % len(usable)] for position in range(count)],
            f"{workers} on GPU {', '.join(usable[:count])}: "
            f"TensorFlow can use {len(usable)} of the {len(listed)} that the driver lists.",
        )
    if any(result.found for result in probed):
        reason = (
            "TensorFlow finds a GPU, but cannot compute on it. Another process may hold its memory, such as "
            "a notebook's kernel that used TensorFlow before min2mix. nvidia-smi lists them. Restart that "
            "one with TF_FORCE_GPU_ALLOW_GROWTH=true."
        )
    elif listed:
        remedy = (
            "On Windows it needs WSL 2 for that."
            if sys.platform == "win32"
            else 'pip install "min2mix[gpu]" adds the CUDA libraries that it needs.'
        )
        reason = f"the driver lists a GPU, but TensorFlow cannot use it. {remedy}"
    else:
        reason = "no NVIDIA GPU is visible." if use_gpus else "no network is to be trained."
    return Devices([_NO_GPU if listed else None] * count, f"{workers} on the CPU: {reason}")


def _listed_gpus() -> list[str]:
    if (program := shutil.which("nvidia-smi")) is None:
        return []
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [gpu.strip() for gpu in visible.split(",") if gpu.strip() not in ("", _NO_GPU)]
    try:
        query = [program, "--query-gpu=uuid", "--format=csv,noheader"]
        return subprocess.run(query, capture_output=True, text=True, check=True, timeout=30).stdout.split()
    except (OSError, subprocess.SubprocessError):
        return []


def _probe(gpu: str) -> _Probed:
    environment = {**os.environ, "CUDA_VISIBLE_DEVICES": gpu, "TF_FORCE_GPU_ALLOW_GROWTH": "true"}
    try:
        command = [sys.executable, "-P", "-c", _PROBE]
        done = subprocess.run(
            command, env=environment, capture_output=True, check=False, timeout=_PROBE_SECONDS
        )
    except (OSError, subprocess.SubprocessError):
        return _Probed(works=False, found=False)
    return _Probed(works=done.returncode == 0, found=b"found" in done.stdout.split())
