"""Real files, against what MNE, pyxdf and NumPy make of them."""

from collections import Counter

import mne
import numpy as np
import pytest
import pyxdf

from min2mix import InputError, read_trials

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")


def epochs_by_mne(raw, codes):
    events, _ = mne.events_from_annotations(raw, codes, verbose="error")
    last = 4 - 1 / raw.info["sfreq"]
    return mne.Epochs(raw, events, tmin=0, tmax=last, baseline=None, preload=True, verbose="error")


def test_physionet_edf(real_data):
    path = real_data / "physionet/S001/S001R04.edf"
    trials = read_trials(path, events={"T1": 1, "T2": 2})
    epochs = epochs_by_mne(mne.io.read_raw_edf(path, verbose="error"), {"T1": 1, "T2": 2})
    assert trials.shape == (15, 64, 640) and trials.ch_names[:4] == ["FC5", "FC3", "FC1", "FCz"]
    np.testing.assert_array_equal(trials.y, epochs.events[:, 2])
    np.testing.assert_allclose(trials.X, epochs.get_data() * 1e6, atol=1e-3)


def test_graz_gdf_is_in_microvolts_although_mne_says_volts(real_data):
    path = real_data / "recordings/graz_sample.gdf"
    trials = read_trials(path)
    epochs = epochs_by_mne(mne.io.read_raw_gdf(path, verbose="error"), {"769": 1, "770": 2})
    assert Counter(trials.y.tolist()) == {"left_hand": 20, "right_hand": 20}
    np.testing.assert_array_equal(trials.y == "left_hand", epochs.events[:, 2] == 1)
    np.testing.assert_allclose(trials.X, epochs.get_data(), atol=1e-4)


def test_gtec_xdf(real_data):
    path = real_data / "recordings/gtec_mi_switch.xdf"
    trials = read_trials(path, events={f"switch,3,{n},2": n for n in range(3)}, window=(0, 2))
    assert trials.shape == (50, 16, 512) and np.bincount(trials.y).tolist() == [15, 15, 20]
    assert np.bincount(trials.group_index).tolist() == [5] * 10
    _, eeg, markers = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    cues = markers["time_stamps"][[text.startswith("switch") for (text,) in markers["time_series"]]]
    starts = np.abs(eeg["time_stamps"] - cues[:, None]).argmin(axis=1)
    np.testing.assert_array_equal(trials.X, [eeg["time_series"][start : start + 512].T for start in starts])


def test_muse_csv(real_data):
    paths = [real_data / f"recordings/muse_{side}.csv" for side in ("left", "right")]
    with pytest.raises(InputError, match="timestamps only count rows"):
        read_trials(paths, label=["left", "right"])
    trials = read_trials(paths, label=["left", "right"], sfreq=256, window=(0, 2))
    assert (
        trials.ch_names == ["TP9", "AF7", "AF8", "TP10"]
        and trials.y.tolist() == ["left"] * 10 + ["right"] * 10
    )
    expected = np.loadtxt(paths[1], delimiter=",", skiprows=1)[:5120, 1:].T
    np.testing.assert_allclose(np.hstack(trials.X[10:]), expected, atol=1e-4)


def test_bcic2b_npz(real_data):
    trials, stored = read_trials(real_data / "bcic2b/B01.npz"), np.load(real_data / "bcic2b/B01.npz")
    assert (trials.sfreq, trials.ch_names, trials.window) == (250, ["C3", "Cz", "C4"], (0, 4))
    for name in ("X", "y", "session"):
        np.testing.assert_array_equal(getattr(trials, name), stored[name])
