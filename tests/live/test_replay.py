"""``min2mix stream --replay``"""

import io
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import min2mix
from min2mix.cli import main
from min2mix.data.recordings import open_recording
from min2mix.live import StreamDecoder
from min2mix.live.replay import replay_recording
from tests.live.recordings import SFREQ, fitted, sessions, signal, write_fif


@pytest.fixture
def run(tmp_path, capsys):
    fitted().save(tmp_path / "me.m2m")

    def run(command, *arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main([command, str(tmp_path / "me.m2m"), *map(str, arguments)])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err if status else pd.read_csv(io.StringIO(printed.out))

    return run


def assert_same_decisions(live, offline):
    assert live[["label", "prediction"]].equals(offline[["label", "prediction"]])
    assert_allclose(live.filter(like="p_"), offline.filter(like="p_"), atol=1.1e-4)


def test_a_replay_prints_what_predict_does(run, tmp_path):
    samples = signal()
    samples[1, 7 * SFREQ] = np.nan
    file = write_fif(tmp_path / "me_raw.fif", samples)
    live, offline = run("stream", "--replay", file), run("predict", file)
    assert list(live) == ["onset", "time", "label", "prediction", "p_left_hand", "p_right_hand"]
    assert live.onset.tolist() == offline.onset.tolist() == [0, 3, 9, 12, 15, 18, 21]
    assert_same_decisions(live, offline)


def test_a_replay_renames_channels(run, tmp_path):
    file = write_fif(tmp_path / "me_raw.fif", signal())
    raw, first = mne.io.read_raw(file, verbose="error"), sessions()[1].ch_names[0]
    raw.rename_channels({first: "EXG Channel 0"}).save(
        tmp_path / "bare_raw.fif", fmt="double", verbose="error"
    )
    renamed = run("stream", "--replay", tmp_path / "bare_raw.fif", "--rename", f"EXG Channel 0={first}")
    assert renamed.equals(run("stream", "--replay", file))


def test_stored_trials_are_aligned_session_by_session(run, tmp_path):
    trials = sessions()[0]
    file = tmp_path / "trials.npz"
    np.savez(
        file,
        X=trials.X,
        y=trials.y,
        sfreq=SFREQ,
        ch_names=trials.ch_names,
        session=np.arange(16) % 2,
        unit="uV",
    )
    assert_same_decisions(run("stream", "--replay", file), run("predict", file))
    assert "already cut" in run("stream", "--replay", file, "--step", 1, status=2)


def test_a_sliding_replay_keeps_the_recordings_pace_only_if_asked(run, tmp_path):
    file = write_fif(tmp_path / "me_raw.fif", signal())
    with patch("min2mix.live.replay.time") as clock:
        clock.monotonic.return_value = 0.0
        quick = run("stream", "--replay", file, "--step", 2)
        clock.sleep.assert_not_called()
        paced = run("stream", "--replay", file, "--step", 2, "--realtime")
        clock.sleep.assert_called_with(24.0)
    assert quick.onset.tolist() == list(range(0, 24, 2))
    assert quick.equals(paced)


@pytest.mark.parametrize("chunk", [13, 160, 10**6])
def test_a_real_recording_whatever_the_chunks(chunk, real_data):
    earlier, later = (next(real_data.glob(f"physionet/**/S001R{run}.edf")) for run in ("04", "08"))
    options = {
        "events": {"T1": "left_hand", "T2": "right_hand"},
        "channels": ["C3", "Cz", "C4", "CP3", "CP4"],
    }
    decoder = min2mix.TangentSpace(align="causal").fit(min2mix.read_trials(earlier, **options))
    trials, recording = (
        min2mix.read_trials(later, **options),
        open_recording(later, channels=options["channels"]),
    )
    decisions = list(replay_recording(StreamDecoder(decoder, 160), recording, trials, chunk))
    assert_allclose(
        [decision.probabilities for decision in decisions], decoder.predict_proba(trials), atol=1e-5
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "either --source"),
        ("--source eeg --replay a.edf", "either --source"),
        ("--replay a.edf --markers cues", "--markers goes with"),
        ("--source eeg --realtime", "go with --replay"),
        ("--source eeg --markers cues --step 1", "do not apply"),
        ("--source eeg --event T1=left_hand", "give --markers"),
        ("--source eeg --stream amp", "go with --replay"),
        ("--source eeg --timeout 0", "--timeout must"),
        ("--replay absent.edf", "absent.edf"),
    ],
)
def test_options_that_do_not_go_together(arguments, message, run):
    # Should a check fail to stop the command, it still must not reach a network.
    with patch.dict("sys.modules", {"mne_lsl": None}):
        assert message in run("stream", *arguments.split(), status=2)
