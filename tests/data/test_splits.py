import numpy as np
import pytest
from scipy import signal

from min2mix import Trials, simulate
from min2mix.data.overlap import find_stretches
from min2mix.data.splits import BORDER, assign_folds, deal_folds, hold_out, hold_out_last, separate_groups

SFREQ, LENGTH = 100, 200


def windows(starts, y=None, *, change=lambda X: X, hum=0.0, **known):
    """Windows of one recording, and whether each pair of them shares samples."""
    starts = np.asarray(starts)
    recording = np.random.default_rng(0).normal(0, 5, (4, starts.max() + LENGTH)).round(1) + 800
    recording += hum * np.sin(2 * np.pi * 40 * np.arange(recording.shape[1]) / SFREQ)
    X = change(np.stack([recording[:, start : start + LENGTH] for start in starts]))
    y = np.arange(len(X)) % 2 if y is None else y
    return Trials(X, y, SFREQ, **known), np.abs(starts[:, None] - starts) < LENGTH


def cued(step, seed=0):
    """Windows that slide through each of 20 cues, in random order, with the cue of each."""
    cue, offset = np.divmod(np.random.default_rng(seed).permutation(20 * 4), 4)
    return cue * 1000 + offset * step, cue


def same(values):
    return values[:, None] == values


CHANGES = {
    "as cut": lambda X: X,
    "demeaned": lambda X: X - X.mean(axis=2, keepdims=True),
    "detrended": signal.detrend,
    "standardised": lambda X: (X - X.mean(axis=2, keepdims=True)) / X.std(axis=2, keepdims=True),
    "with a flat channel": lambda X: X * [[0], [1], [1], [1]],
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("step", "hum"), [(0, 0), (1, 0), (37, 0), (150, 0), (37, 2000)])
def test_the_signals_show_which_windows_overlap(change, step, hum):
    starts, cue = cued(step)
    found = find_stretches(windows(starts, change=CHANGES[change], hum=hum)[0])
    np.testing.assert_array_equal(same(found.stretch), same(cue))
    np.testing.assert_array_equal(found.start - found.start[found.stretch], starts - starts[found.stretch])


def test_windows_that_were_filtered_singly_are_found():
    starts, cue = cued(50)
    band = signal.butter(4, (8, 30), "bandpass", fs=SFREQ, output="sos")
    trials, _ = windows(starts, change=lambda X: signal.sosfiltfilt(band, X).round(2))
    np.testing.assert_array_equal(same(separate_groups(trials)), same(cue))


def test_onsets_show_the_overlap_of_windows_that_were_given_noise():
    starts, cue = cued(50)
    noise = np.random.default_rng(1).normal(0, 1, (80, 4, LENGTH))
    trials, _ = windows(starts, change=lambda X: X + noise, onset=starts / SFREQ)
    np.testing.assert_array_equal(same(separate_groups(trials)), same(cue))


def test_equal_onsets_zeros_hum_and_lead_ins_are_no_overlap():
    trials, _ = windows(np.arange(40) * LENGTH, hum=2000, onset=np.arange(40) % 10 * 2.0)
    trials.X[::2, :, 120:] = trials.X[1::2, :, :80] = trials.X[:4] = 0
    trials = trials.replace(before=np.roll(trials.X, 1, axis=0))
    assert separate_groups(trials).tolist() == list(range(40))


def splits_of(trials):
    folds = assign_folds(trials, 0)
    yield hold_out(trials, 0.2, 0)
    yield hold_out_last(trials, 0.1, 0)
    yield from (((folds != fold) & (folds != BORDER), folds == fold) for fold in range(5))


@pytest.mark.parametrize("run_of_a_class", [1, 16, 200])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_chain_of_windows_is_split_into_blocks_that_share_nothing(run_of_a_class, shuffled):
    turn = np.random.default_rng(0).permutation(400) if shuffled else np.arange(400)
    trials, shares = windows(turn * 25, turn // run_of_a_class % 2)
    for training, held_out in splits_of(trials):
        assert not shares[training][:, held_out].any()
        assert set(trials.y[training]) == {0, 1} and held_out.any() and training.sum() > 200


@pytest.mark.parametrize("seed", range(5))
def test_groups_of_several_classes_stay_whole(seed):
    group = np.random.default_rng(seed).integers(6, size=60)
    trials, _ = windows(np.arange(60) * LENGTH, group=group)
    for training, held_out in splits_of(trials):
        assert not set(group[training]) & set(group[held_out])
        assert (training ^ held_out).all() and set(trials.y[training]) == {0, 1} and held_out.any()


def test_trials_that_stand_alone_are_split_class_by_class():
    trials = simulate()[:40].replace(y=np.arange(40) % 4 == 0)
    assert np.bincount(trials.y[hold_out(trials, 0.2, 0).held_out]).tolist() == [6, 2]
    assert np.flatnonzero(hold_out_last(trials, 0.1, 0).held_out).tolist() == [36, 37, 38, 39]
    assert np.bincount(assign_folds(trials, 0)[trials.y]).tolist() == [2] * 5


def test_a_fit_can_validate_even_on_copies_of_one_trial():
    trials, _ = windows(np.zeros(20, int))
    assert separate_groups(trials).tolist() == [0] * 20
    assert np.bincount(trials.y[hold_out(trials, 0.2, 0).held_out]).tolist() == [2, 2]


def test_folds_keep_groups_whole_and_classes_spread():
    groups = np.repeat(np.arange(12), np.arange(1, 13))
    y = groups % 3
    folds = deal_folds(y, groups, 4, turns=np.arange(12))
    assert len(set(zip(groups, folds, strict=True))) == 12
    assert len(set(zip(y, folds, strict=True))) == 12
