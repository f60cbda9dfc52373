"""``min2mix-any`` on streams, which it meets with their own channels, rate and window."""

import io

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import min2mix
from min2mix import InputError, InputWarning
from min2mix.cli import main
from min2mix.live import StreamDecoder

TRIALS = min2mix.simulate(n_trials=8, channels=["C3", "Cz", "C4", "Pz"], sfreq=250, duration=5)
SAMPLES = np.concatenate(TRIALS.X, axis=1)


def offline(start, end):
    earlier = np.concatenate([np.full_like(TRIALS.X[:1], np.nan), TRIALS.X[:-1]])
    before = np.concatenate([earlier, TRIALS.X[..., : round(start * 250)]], axis=2)
    trials = TRIALS.replace(X=TRIALS.X[..., round(start * 250) : round(end * 250)], tmin=start, before=before)
    return min2mix.load("min2mix-any").set_params(align="causal").predict_proba(trials)


@pytest.mark.parametrize("window", [None, (0.5, 2.5), (0, 5)])
def test_decisions_equal_the_causal_ones_offline(window):
    with pytest.warns(InputWarning, match="Left out.*AUX"):
        stream = StreamDecoder(min2mix.load("min2mix-any"), 250, ["AUX", *TRIALS.ch_names], window=window)
    for number in range(8):
        stream.mark(5.0 * number)
    decisions = stream.push(np.vstack([np.full(SAMPLES.shape[1], np.nan), SAMPLES]))
    assert_allclose([d.probabilities for d in decisions], offline(*window or (0, 4)), atol=1e-4)


def test_it_needs_the_names_of_the_channels():
    with pytest.raises(InputError, match="needs the names"):
        StreamDecoder(min2mix.load("min2mix-any"), 250)


def test_a_replay_of_numbered_channels(tmp_path, capsys):
    numbered = [f"EXG Channel {number}" for number in range(4)]
    raw = mne.io.RawArray(SAMPLES * 1e-6, mne.create_info(numbered, 250, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(5.0 * np.arange(8), 0, TRIALS.y))
    raw.save(file := tmp_path / "cyton_raw.fif", verbose="error")
    renames = [f"--rename={old}={new}" for old, new in zip(numbered, TRIALS.ch_names, strict=True)]
    with pytest.raises(SystemExit, match="0"):
        main(["stream", "min2mix-any", "--replay", str(file), "--window", "0,3", *renames])
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert_allclose(printed.filter(like="p_"), offline(0, 3), atol=2e-4)
