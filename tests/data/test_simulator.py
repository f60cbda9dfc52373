import numpy as np
import pytest
from scipy import signal, stats

from min2mix import InputError, simulate


def log_power(trials, low, high):
    hz, density = signal.welch(trials.X, trials.sfreq, nperseg=int(trials.sfreq))
    return np.log(density[..., (hz >= low) & (hz <= high)].mean(axis=-1))


def test_sizes_labels_and_scale():
    trials = simulate(
        n_subjects=2, n_sessions=3, n_trials=9, channels=64, n_classes=4, sfreq=100, duration=1.5
    )
    assert trials.shape == (54, 64, 150) and trials.sfreq == 100
    assert trials.ch_names[:3] == ["C3", "Cz", "C4"] and len(set(trials.ch_names)) == 64
    assert trials.subject.tolist() == [1] * 27 + [2] * 27
    assert trials.session.tolist() == ([1] * 9 + [2] * 9 + [3] * 9) * 2
    assert sorted(np.unique(trials.y[:9], return_counts=True)[1]) == [2, 2, 2, 3]
    assert trials.X.std(axis=(0, 2)).min() > 2 and trials.X.std(axis=(0, 2)).max() < 40
    assert np.linalg.matrix_rank(trials.X[0]) == 64


def test_the_seed_decides_and_more_subjects_change_nothing():
    one = simulate(n_trials=4)
    np.testing.assert_array_equal(simulate(n_trials=4, n_subjects=2, n_sessions=2).X[:4], one.X)
    assert not np.allclose(simulate(n_trials=4, seed=1).X, one.X)


@pytest.mark.parametrize("band", [(8, 13), (16, 26)])
def test_each_class_weakens_the_rhythms_above_its_own_cortex(band):
    trials = simulate(n_subjects=3, channels=["C5", "C3", "Cz", "C4", "C6"], n_classes=4, effect=0.8)
    power = log_power(trials, *band)
    places = {"left_hand": ["C4"], "right_hand": ["C3"], "feet": ["Cz"], "tongue": ["C5", "C6"]}
    for label, channels in places.items():
        change = power[trials.y == label].mean(axis=0) - power[trials.y != label].mean(axis=0)
        assert trials.ch_names[change.argmin()] in channels and change.min() < -0.15


def test_effect_sets_the_difficulty_and_zero_leaves_no_trace():
    def separation(effect):
        trials = simulate(n_trials=600, channels=3, duration=2, effect=effect)
        power = log_power(trials, 8, 26)
        lateral = power[:, 0] - power[:, 2]
        return stats.ttest_ind(lateral[trials.y == "left_hand"], lateral[trials.y == "right_hand"]).statistic

    assert abs(separation(0)) < 3 < separation(0.3) < separation(0.9)


def test_the_background_falls_as_one_over_f():
    trials = simulate(channels=["Fpz"], sfreq=250)
    hz, density = signal.welch(trials.X, 250, nperseg=500)
    away_from_rhythms = ((hz >= 2) & (hz <= 5)) | ((hz >= 35) & (hz <= 45))
    slope = np.polyfit(
        np.log(hz[away_from_rhythms]), np.log(density.mean(axis=(0, 1))[away_from_rhythms]), 1
    )[0]
    assert -1.15 < slope < -0.8


def test_subjects_differ_more_than_sessions_and_sessions_more_than_halves():
    trials = simulate(n_subjects=4, n_sessions=2, n_trials=120, duration=2, effect=0)
    halves = trials.X.reshape(4, 2, 2, 60, 8, -1)
    covariance = np.einsum("...nct,...ndt->...cd", halves, halves, optimize=True)
    subjects, sessions, chance = (np.abs(np.diff(covariance, axis=axis)).mean() for axis in range(3))
    assert subjects > sessions > 2 * chance


def test_a_seed_gives_the_signals_of_the_first_release():
    np.testing.assert_allclose(simulate(n_trials=4).X[3, 7, -3:], [19.4084, 17.9544, 29.2178], atol=1e-3)


def test_before_the_cue_the_classes_are_alike():
    trials = simulate(n_trials=200, channels=3, duration=2, tmin=-2, effect=0.9)
    assert trials.window == (-2, 2)
    before, after = (log_power(trials.replace(X=half), 8, 26)[:, 0] for half in np.split(trials.X, 2, axis=2))
    left = trials.y == "left_hand"
    assert abs(stats.ttest_ind(before[left], before[~left]).statistic) < 3
    assert stats.ttest_ind(after[left], after[~left]).statistic > 6


def test_a_fault_leaves_the_rest_as_it_was():
    clean, swapped, cued = (simulate(n_trials=10, faults=faults) for faults in ((), "side", ["cue"]))
    assert np.array_equal(swapped.X, clean.X) and (swapped.y != clean.y).all()
    np.testing.assert_allclose(cued.X[..., 128:], clean.X[..., 128:], atol=1e-3)
    assert np.abs(cued.X - clean.X).max() > 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels": 2}, "channels must be from 3 to 64"),
        ({"channels": 65}, "channels must be from 3 to 64"),
        ({"channels": "C3"}, "a count or a list"),
        ({"channels": ["C3", "c3"]}, "different names"),
        ({"channels": ["C3", "Q9"]}, "Cannot simulate Q9"),
        ({"n_classes": 5}, "n_classes must be from 2 to 4"),
        ({"n_trials": 1}, "n_trials must be at least 2"),
        ({"n_subjects": 1.5}, "whole number"),
        ({"effect": float("nan")}, "effect must be from 0 to 1"),
        ({"sfreq": 0}, "sfreq must be"),
        ({"tmin": 0.5}, "tmin must be from -10 to 0"),
        ({"faults": ["mussle"]}, "Did you mean 'muscle'"),
        ({"faults": "before-cue"}, "Give tmin"),
    ],
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(**options)
