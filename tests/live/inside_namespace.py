"""``min2mix stream`` against real LSL outlets. test_lsl.py runs this file; pytest does not collect it."""

import signal as signals
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from threading import Timer

import numpy as np
import pytest
from numpy.testing import assert_allclose

from min2mix import InputError, InputWarning
from min2mix.live import CommandStream
from tests.live.recordings import CODES, SFREQ, cues, fitted, offline, sessions, signal
from tests.live.runs import runs, trained

# Some kernels give each namespace tunnel devices, which are down and have no address.
UP = subprocess.run(
    ["ip", "-brief", "link", "show", "up"], capture_output=True, text=True
).stdout.splitlines()
if [line.split()[0] for line in UP] != ["lo"]:
    pytest.exit(f"These tests need loopback alone, not {UP}.", 1)

from mne_lsl import lsl  # noqa: E402

from min2mix.live.listening import CueSource, EEGSource  # noqa: E402
from min2mix.live.lsl import configure  # noqa: E402

configure()
NAMES = sessions()[1].ch_names


def eeg_outlet(name, names=NAMES, unit="microvolts", count=4, source_id="amplifier"):
    info = lsl.StreamInfo(name, "EEG", count, SFREQ, "float32", source_id)
    if names:
        info.set_channel_names(names)
    if unit:
        info.set_channel_units(unit)
    return lsl.StreamOutlet(info)


def send(outlet, samples, start):
    outlet.push_chunk(np.ascontiguousarray(samples.T), start + np.arange(samples.shape[1]) / SFREQ)


@contextmanager
def streaming(folder: Path, *arguments, decoder=None, header="onset,time,label,prediction"):
    """The command, once it has connected and printed its header."""
    fitted().save(folder / "me.m2m")
    command = [sys.executable, "-m", "min2mix", "stream", decoder or str(folder / "me.m2m"), *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        watchdog = Timer(150, process.kill)
        watchdog.start()
        try:
            assert process.stdout.readline().startswith(header), process.stderr.read()
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def rows(process, count):
    lines = [process.stdout.readline().strip() for _ in range(count)]
    assert all(lines), process.stderr.read()
    return [line.split(",") for line in lines]


def subscribe(name):
    inlet = lsl.StreamInlet(*lsl.resolve_streams(20, name=name))
    inlet.open_stream(20)
    return inlet


def first_pull(source):
    for _ in range(2000):
        if (pulled := list(source.pull())) and np.size(pulled[0]):
            return pulled
        time.sleep(0.01)
    raise AssertionError("nothing arrived")


def test_decisions_at_markers_are_printed_and_published(tmp_path):
    eeg = eeg_outlet("eeg", [*NAMES[::-1], "AUX"], "volts", 5)
    markers = lsl.StreamOutlet(lsl.StreamInfo("cues", "Markers", 1, 0, "string", "cues"))
    with streaming(tmp_path, "--source", "eeg", "--markers", "cues") as process:
        predictions, probabilities = subscribe("min2mix"), subscribe("min2mix-probabilities")
        start = lsl.local_clock()
        markers.push_sample(["ping"], start)
        for onset, label in cues():
            markers.push_sample([CODES[label]], start + onset)
        time.sleep(0.5)
        send(eeg, np.vstack([signal()[::-1], signal()[:1]]) * 1e-6, start)

        printed, expected = rows(process, 8), offline(fitted())
        assert [row[2] for row in printed] == [label for _, label in cues()]
        assert_allclose(np.array(printed)[:, 4:].astype(float), expected, atol=2e-4)
        assert predictions.pull_chunk(20, 8)[0] == [[row[3]] for row in printed]
        assert_allclose(probabilities.pull_chunk(20, 8)[0], expected, atol=1e-4)
        assert probabilities.get_sinfo().get_channel_names() == ["left_hand", "right_hand"]

        process.send_signal(signals.SIGINT)
        assert process.wait(30) == 0
        assert (
            process.stderr.read()
            == "Warning: The marker 'ping' starts no trial. If it should, give --event CODE=NAME.\n"
        )


def test_commands_and_their_evidence_are_published(tmp_path):
    trained().save(tmp_path / "steer.m2m")
    samples = runs()[3].samples[:, : 24 * SFREQ]
    updates = CommandStream(trained(), SFREQ).push(samples)
    given = [update for update in updates if update.command]
    eeg = eeg_outlet("steering", runs()[3].ch_names, count=5)
    arguments = ["--source", "steering", "--commands", "--publish", "wheel"]
    with streaming(
        tmp_path, *arguments, decoder=str(tmp_path / "steer.m2m"), header="time,command"
    ) as process:
        assert process.stderr.readline().startswith("Relax for the first five seconds")
        commands, evidence = subscribe("wheel"), subscribe("wheel-evidence")
        start = lsl.local_clock()
        send(eeg, samples, start)
        times, names = zip(*rows(process, len(given)), strict=True)
        assert list(names) == [update.command for update in given]
        assert_allclose(np.array(times, float) - start, [update.time for update in given], atol=0.05)
        assert commands.pull_chunk(20, len(given))[0] == [[name] for name in names]
        assert_allclose(evidence.pull_chunk(20, len(updates))[0], [u.evidence for u in updates], atol=1e-3)
        assert evidence.get_sinfo().get_channel_names() == ["left_hand", "right_hand"]


def test_a_source_that_goes_away_comes_back_and_goes_for_good(tmp_path):
    eeg = eeg_outlet("flaky")
    with streaming(
        tmp_path, "--source", "flaky", "--step", "1", "--timeout", "8", "--publish", "out"
    ) as process:
        start = lsl.local_clock()
        send(eeg, signal()[:, : 3 * SFREQ], start)
        before = rows(process, 2)
        del eeg
        eeg = eeg_outlet("flaky")
        assert any("is back" in line for line in process.stderr)
        send(eeg, signal()[:, : 3 * SFREQ], start + 3)
        onsets = [float(row[0]) - start for row in before + rows(process, 2)]
        assert_allclose(onsets, [0, 1, 3, 4], atol=0.05)
        del eeg
        assert process.wait(60) == 2
        assert process.stderr.read().endswith(
            "Error: The stream 'flaky' has sent nothing for 8 s (--timeout).\n"
        )


def test_a_stream_without_names_or_unit():
    outlet = eeg_outlet("bare", None, None)
    with pytest.warns(InputWarning) as caught:
        source = EEGSource(fitted(), "bare", 20, None, None)
    assert ["no names" in str(caught[0].message), "no known unit" in str(caught[1].message)] == [True, True]
    in_counts = EEGSource(fitted(), "bare", 20, NAMES[::-1], "0.5")
    send(outlet, signal()[:, :2], lsl.local_clock())
    assert_allclose(first_pull(source)[0][:, 0], signal()[:, 0])
    assert_allclose(first_pull(in_counts)[0][:, 0], signal()[:, 0] / 2)
    assert in_counts.ch_names == NAMES[::-1]


def test_the_channels_of_a_stream_are_renamed():
    outlet = eeg_outlet("cyton", [f"EXG Channel {number}" for number in range(4)])
    rename = {f"EXG Channel {3 - number}": name for number, name in enumerate(NAMES)}
    source = EEGSource(fitted(), "cyton", 20, rename=rename)
    send(outlet, signal()[::-1, :2], lsl.local_clock())
    assert_allclose(first_pull(source)[0][:, 0], signal()[:, 0])


def test_the_decoder_for_any_cap_on_a_stream_that_comes_in_bursts(tmp_path):
    eeg = eeg_outlet("bursts", [f"EXG Channel {number}" for number in range(4)])
    renames = [f"--rename=EXG Channel {number}={name}" for number, name in enumerate(["C3", "Cz", "C4"])]
    with streaming(tmp_path, "--source", "bursts", "--step", "1", *renames, decoder="min2mix-any") as process:
        start = lsl.local_clock()
        for burst in range(14):
            samples = signal()[:, 60 * burst : 60 * (burst + 1)]
            eeg.push_chunk(np.ascontiguousarray(samples.T), start + burst * 60 / SFREQ + np.arange(60) * 1e-4)
        assert np.diff([float(row[1]) for row in rows(process, 3)]) == pytest.approx([1, 1], abs=0.02)
        process.send_signal(signals.SIGINT)
        warned = process.stderr.read()
        assert "Left out" in warned and "jumps" not in warned


def test_a_trigger_channel_gives_one_cue_for_a_held_value():
    outlet = lsl.StreamOutlet(lsl.StreamInfo("triggers", "Markers", 1, SFREQ, "int16", "triggers"))
    source = CueSource(fitted(), "triggers", 20, {"1": "left_hand", "2": "right_hand"})
    send(outlet, np.array([[0, 1, 1, 1, 0, 2, 2]]), lsl.local_clock())
    time.sleep(1)
    assert [label for _, label in first_pull(source)] == ["left_hand", "right_hand"]


def test_streams_that_cannot_be_used(monkeypatch, tmp_path):
    outlets = [
        eeg_outlet("twin", source_id="one"),
        eeg_outlet("twin", source_id="other"),
        eeg_outlet("frontal", ["Fp1", "Fp2", "F3", "F4"]),
        lsl.StreamOutlet(lsl.StreamInfo("words", "Markers", 1, 0, "string", "words")),
    ]
    faults = {
        "absent": "in sight:.*'twin'",
        "twin": "Several",
        "frontal": "Missing channels",
        "words": "not EEG",
    }
    for name, message in faults.items():
        with pytest.raises(InputError, match=message):
            EEGSource(fitted(), name, 0.1 if name == "absent" else 20, None, None)
    assert EEGSource(fitted(), "other", 20, None, None).ch_names == NAMES
    del outlets

    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "absent.cfg"))
    with pytest.raises(InputError, match="no file"):
        configure()
