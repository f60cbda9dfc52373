"""Starting and watching the processes of a test."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil

ROOT = Path(__file__).parents[2]


@contextmanager
def python(*arguments, **options):
    """Run Python with the tests importable, and leave no process behind."""
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    with subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    """Return the condition's first true value. The limit is only there to end a test that hangs."""
    deadline = time.monotonic() + 240
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def waiting_workers(faults):
    """The processes that a ``wait-<fold>`` file of the toy decoder holds in mid-fit."""
    return [psutil.Process(int(path.name.removeprefix("waiting-"))) for path in faults.glob("waiting-*")]


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_same_scores(one, other):
    timings = [name for name in one if name.endswith("_seconds")]
    pd.testing.assert_frame_equal(one.drop(columns=timings), other.drop(columns=timings), check_exact=True)
