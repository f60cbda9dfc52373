"""LSL announces itself on every interface, so its outlets live in a namespace with loopback alone."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager

import numpy as np

from tests.live.test_lsl import ISOLATED


def why_no_namespace():
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        return "a network namespace cannot be made here"
    return None


def run_isolated(arguments, **options):
    """Run Python in a new namespace."""
    environment = {name: value for name, value in os.environ.items() if name != "LSLAPICFG"}
    return subprocess.run([*ISOLATED, sys.executable, *arguments], env=environment, **options)


def is_isolated():
    up = subprocess.run(["ip", "-brief", "link", "show", "up"], capture_output=True, text=True).stdout
    return [line.split()[0] for line in up.splitlines()] == ["lo"]


@contextmanager
def outlet(name, ch_names, sfreq, pull, unit="microvolts"):
    """Publish the (channels, samples) and times that ``pull`` returns, as an amplifier's program would."""
    assert is_isolated(), "An outlet needs a namespace with loopback alone."
    from min2mix.live.lsl import configure, lsl

    configure()
    info = lsl.StreamInfo(name, "EEG", len(ch_names), sfreq, "float32", name)
    info.set_channel_names(ch_names)
    if unit:
        info.set_channel_units(unit)
    stream, closing = lsl.StreamOutlet(info), threading.Event()

    def publish():
        while not closing.wait(0.03):
            samples, times = pull()
            for sample, time in zip(np.ascontiguousarray(samples.T, np.float32), times, strict=True):
                stream.push_sample(sample, float(time))

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        closing.set()
        thread.join()
