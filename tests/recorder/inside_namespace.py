"""``min2mix record`` against real LSL outlets. test_page.py runs this file; pytest does not collect it."""

import time

import numpy as np
import pytest

from min2mix import InputError, InputWarning
from min2mix.recorder.run_file import SIMULATED, run_paths
from min2mix.recorder.simulated import SimulatedPerson
from min2mix.recorder.sources import Amplifier
from tests.recorder.browser import page_at, recording
from tests.recorder.four_steps import SHORT, go_through, record_earlier_runs
from tests.recorder.namespace import is_isolated, outlet
from tests.recorder.sitting import HANDS

if not is_isolated():
    pytest.exit("These tests need loopback alone.", 1)

from mne_lsl.lsl import local_clock


def test_all_four_steps(tmp_path):
    record_earlier_runs(tmp_path)
    for path in run_paths(tmp_path):  # To the command, this person is an amplifier.
        path.write_bytes(path.read_bytes().replace(SIMULATED.encode(), b"X".ljust(len(SIMULATED)), 1))
    person, mind = SimulatedPerson(HANDS, clock=local_clock, seed=1), {"label": None}

    def pull():
        person.imagine(mind["label"])
        samples, times = person.pull()
        return np.vstack([samples, times]), times

    def imagine(label):
        mind["label"] = label

    name, channels = "<b>amplifier</b>", ["EXG Channel 0", *person.ch_names[1:], "Counter"]
    arguments = [
        "--source",
        name,
        "--out",
        tmp_path,
        "--rename",
        "EXG Channel 0=C3",
        "--timeout",
        120,
        *SHORT,
    ]
    with outlet(name, channels, person.sfreq, pull), recording(*arguments) as (_, address):  # noqa: SIM117
        with page_at(address) as page:
            page.shows(f"{name} · 8 channels · 128 Hz")
            go_through(page, tmp_path, imagine, on_cue=imagine)


def test_a_stream_in_volts_on_unix_time_is_put_right_aloud():
    person = SimulatedPerson(HANDS, clock=time.time)

    def pull():
        samples, times = person.pull()
        return samples * 1e-6, times

    with outlet("muse", person.ch_names, person.sfreq, pull, unit=None):
        with pytest.warns(InputWarning) as caught:
            amplifier = Amplifier("muse", 120)
        time.sleep(1)
        while not len((pulled := amplifier.pull())[1]):
            time.sleep(0.1)
    said = " ".join(str(warning.message) for warning in caught)
    assert "read as V" in said and "not stamped by LSL's clock" in said
    assert 1 < pulled[0].std() < 100
    assert abs(amplifier.now() - pulled[1][-1]) < 60


def test_a_stream_that_is_missing_or_silent():
    with outlet("silent", ["C3", "C4"], 128, lambda: (np.empty((2, 0)), [])):
        with pytest.raises(InputError, match="No LSL stream 'absent'"):
            Amplifier("absent", 0.1)
        with pytest.raises(InputError, match="'silent'"):
            Amplifier("silent", 2)
