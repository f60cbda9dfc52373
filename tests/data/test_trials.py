import pickle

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
    [
        ({"sfreq": 20}, "different rates"),
        ({"y": None}, "unlabelled"),
        ({"ch_names": ["C3", "Cz"]}, "C4"),
        ({"tmin": 0.5}, "different windows"),
    ],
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
        ({"before": X[:2]}, "trials and channels of X"),
        ({"bads": ["Pz"]}, "Pz"),
        ({"bads": [0]}, "names from ch_names"),
    ],
)
def test_bad_arguments_name_their_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        make(**changes)


def test_epochs_give_their_eeg_in_microvolts_and_name_the_bad_channels():
    info = mne.create_info(["C3", "C4", "EOG"], 10, ["eeg", "eeg", "eog"])
    info["bads"] = ["C4"]
    events = np.array([[0, 0, 2], [20, 0, 1]])
    epochs = mne.EpochsArray(
        np.full((2, 3, 10), 2e-6), info, events, -0.2, {"left": 1, "right": 2}, verbose="error"
    )
    trials = Trials.from_epochs(epochs)
    assert (trials.ch_names, trials.y.tolist(), trials.tmin) == (["C3", "C4"], ["right", "left"], -0.2)
    assert trials.bads == ("C4",)
    np.testing.assert_allclose(trials.X, 2)
    unnamed = mne.EpochsArray(epochs.get_data(), info, events, verbose="error")
    assert Trials.from_epochs(unnamed).y.tolist() == [2, 1]


def test_the_lead_in_and_bad_channels_follow_their_trials_and_channels():
    trials = make(before=-X[..., :4], bads=["c4"])
    some = pickle.loads(pickle.dumps(trials[2:].pick(["C4", "C3"]).replace(subject=2)))
    np.testing.assert_array_equal(some.before, -X[2:, ::-1, :4])
    assert some.bads == ("C4",) and some.marked_bad.tolist() == [[True, False]] * 2


def test_joined_parts_keep_their_own_lead_in_and_bad_channels():
    joined = Trials.concatenate([make(), make(before=X[..., :2], bads=["C3"]), make(before=X[..., :3])])
    assert np.isnan(joined.before[:, 0]).sum(axis=1).tolist() == [3] * 4 + [1] * 4 + [0] * 4
    np.testing.assert_array_equal(joined.before[4:8, :, 1:], X[..., :2])
    assert (joined.bads, joined[:4].bads, joined[8:].bads) == (("C3",), (), ())


@pytest.mark.parametrize(
    ("changes", "bads"),
    [
        ({"X": X[..., ::2], "sfreq": 5}, ("C4",)),
        ({"X": X[..., 2:]}, ("C4",)),
        ({"X": X + 1, "tmin": 1}, ("C4",)),
        ({"X": X[:, 1:], "ch_names": ["C4"]}, ("C4",)),
        ({"X": X[:, :1], "ch_names": ["C3"]}, ()),
    ],
)
def test_other_signals_do_not_inherit_a_lead_in(changes, bads):
    changed = make(before=X, bads=["C4"]).replace(**changes)
    assert (changed.before, changed.bads) == (None, bads)


def test_trials_pickled_by_earlier_releases_work():
    earlier = make()
    del earlier.before, earlier.marked_bad
    trials = pickle.loads(pickle.dumps(earlier))[:2]
    assert (trials.before, trials.bads, trials.marked_bad.shape) == (None, (), (2, 2))


def test_a_code_and_its_text_are_one_label():
    parts = [make(y=[1, 2, 1, 2]), make(y=[1.0, 2.0, 1.0, 2.0]), make(y=list("1212"))]
    assert Trials.concatenate(parts).y.tolist() == list("12") * 6
    assert Trials.concatenate(parts[:2]).y.tolist() == [1, 2] * 4
