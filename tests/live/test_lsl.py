"""LSL announces itself on every interface, so its tests run in a network namespace with loopback alone."""

import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ISOLATED = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def test_real_outlets_in_a_namespace(tmp_path, monkeypatch):
    if not find_spec("mne_lsl"):
        pytest.skip("mne-lsl is not installed")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("a network namespace cannot be made here")
    tests = Path(__file__).with_name("inside_namespace.py")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--tb=short",
        "-p",
        "no:cacheprovider",
        f"--basetemp={tmp_path}",
        str(tests),
    ]
    monkeypatch.delenv("LSLAPICFG", raising=False)
    finished = subprocess.run([*ISOLATED, *command], capture_output=True, text=True, timeout=600)
    assert finished.returncode == 0, finished.stdout + finished.stderr
