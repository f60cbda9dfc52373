"""What must be settled before TensorFlow runs anything. Packages that use Keras import this first.

Keras is not imported to find its backend: one that is not installed would fail with a traceback of its
own, and once Keras has loaded, only a new Python process can choose another.
"""

import json
import os
import sys
from pathlib import Path

from min2mix._step_cache import scratch_folder
from min2mix.errors import InputError


def _refuse_other_backends() -> None:
    settings = Path(os.environ.get("KERAS_HOME", Path("~", ".keras")), "keras.json")
    if loaded := sys.modules.get("keras"):
        backend = loaded.config.backend()
    else:
        backend = os.environ.get("KERAS_BACKEND") or _stored_backend(settings)
    if backend != "tensorflow":
        restart = " Keras is already loaded, so then restart Python." if loaded else ""
        raise InputError(
            f"min2mix needs Keras's TensorFlow backend, but Keras is set to {backend!r}. Set the environment "
            f'variable KERAS_BACKEND=tensorflow, or put os.environ["KERAS_BACKEND"] = "tensorflow" at the '
            f"top of your program. That overrides {settings} without changing it.{restart}"
        )


def _stored_backend(settings: Path) -> str:
    try:
        return json.loads(settings.expanduser().read_bytes()).get("backend", "tensorflow")
    except (OSError, RuntimeError, ValueError):
        return "tensorflow"


_refuse_other_backends()
# Otherwise the first tensor takes all the memory of every GPU, and leaves none for a benchmark's workers.
os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")
scratch_folder()
