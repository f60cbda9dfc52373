import mne
import numpy as np
import pytest
from sklearn.model_selection import train_test_split

from min2mix import InputError, Trials

X = np.arange(4 * 2 * 10.0).reshape(4, 2, 10)


def make(**changes):
    return Trials(**{"X": X, "y": list("abab"), "sfreq": 10, "ch_names": ["C3", "C4"], **changes})


def test_indexing_keeps_every_column_in_step():
    trials = make(session=[1, 1, 2, 2], onset=[0, 5, 10, 15], tmin=0.5)
    later = trials[trials.session == 2]
    assert (later.y.tolist(), later.onset.tolist(), later.window) == (["a", "b"], [10, 15], (0.5, 1.5))
    assert later.X.dtype == np.float32 and trials[1].shape == (1, 2, 10)
    np.testing.assert_array_equal(later.X, X[2:])


def test_scikit_learn_can_split_trials():
    train, test = train_test_split(make(), test_size=1, shuffle=False)
    assert (len(train), test.y.tolist()) == (3, ["b"])


def test_groups_are_distinct_across_subjects_and_sessions():
    trials = make(subject=["x", "x", "x", "y"], session=[1, 1, 2, 1], group=[7, 7, 7, 7])
    assert trials.group_index.tolist() == trials.session_index.tolist() == [0, 0, 1, 2]


def test_joining_reorders_channels_and_keeps_groups_apart():
    swapped = make(X=X[:, ::-1], ch_names=["c4.", "EEG C3"], group=[0, 0, 1, 1])
    joined = Trials.concatenate([make(group=[0, 0, 1, 1]), swapped])
    np.testing.assert_array_equal(joined.X[4:], X)
    assert joined.group_index.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("other", "cause"),
    [({"sfreq": 20}, "different rates"), ({"y": None}, "unlabelled"), ({"ch_names": ["C3", "Cz"]}, "C4")],
)
def test_unlike_trials_cannot_be_joined(other, cause):
    with pytest.raises(InputError, match=cause):
        Trials.concatenate([make(), make(**other)])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"X": X[0]}, "must have the shape"),
        ({"X": X * 1j}, "real numbers"),
        ({"X": X.transpose(0, 2, 1)}, "axis order"),
        ({"y": [1, 2]}, "one value a trial"),
        ({"sfreq": None}, "sampling rate"),
        ({"sfreq": np.nan}, "sampling rate"),
    ],
)
def test_bad_arguments_name_their_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        make(**changes)


def test_epochs_give_their_good_eeg_in_microvolts():
    info = mne.create_info(["C3", "C4", "EOG"], 10, ["eeg", "eeg", "eog"])
    info["bads"] = ["C4"]
    events = np.array([[0, 0, 2], [20, 0, 1]])
    epochs = mne.EpochsArray(
        np.full((2, 3, 10), 2e-6), info, events, -0.2, {"left": 1, "right": 2}, verbose="error"
    )
    trials = Trials.from_epochs(epochs)
    assert (trials.ch_names, trials.y.tolist(), trials.tmin) == (["C3"], ["right", "left"], -0.2)
    np.testing.assert_allclose(trials.X, 2)
