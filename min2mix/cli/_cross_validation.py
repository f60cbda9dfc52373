"""The score that ``train`` prints, and what guessing would score."""

import sys
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import track
from scipy.stats import binom
from sklearn.base import clone

from min2mix.data import Trials
from min2mix.data.overlap import find_stretches
from min2mix.data.splits import deal_folds, groups_of_each_class, separate_groups
from min2mix.errors import InputError


def cross_validate(decoder: Any, trials: Trials, folds: int) -> str:
    """Score copies of ``decoder`` on trials they were not fitted on, and say what the score is worth."""
    stretches = find_stretches(trials)
    groups = separate_groups(trials, stretches)
    n_blocks, overlapping = groups.max() + 1, stretches.overlapping.sum()
    shared = f"{overlapping} of the {len(trials)} trials share samples with another" if overlapping else ""
    blocks = groups_of_each_class(trials.y, groups)
    rarest = min(blocks, key=blocks.__getitem__)
    if blocks[rarest] < 2:
        return (
            f"No honest score is possible: all trials of {rarest} are windows of one block, and a decoder "
            "can recognise a block by things other than the movement. Record several blocks of each class, "
            "in turn." + (f" ({shared}.)" if shared else "")
        )
    folds = min(folds, blocks[rarest])
    turns = np.argsort(np.random.default_rng(0).permutation(n_blocks))
    fold_of = deal_folds(trials.y, groups, folds, turns)
    correct = np.zeros(len(trials), bool)
    for fold in track(
        range(folds),
        "Cross-validating",
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    ):
        test = fold_of == fold
        training = stretches.clear_of(np.flatnonzero(~test), np.flatnonzero(test))
        try:
            # An aligning decoder is used on whole sessions, and a fold's few trials would align poorly.
            predicted = clone(decoder).fit(trials[training]).predict(trials.replace(y=None))
            correct[test] = predicted[test] == trials.y[test]
        except InputError as error:
            return f"No score is possible, as a fold cannot be trained without its test trials. {error}"
    kept = f", each of {n_blocks} blocks kept whole" if n_blocks < len(trials) else ""
    chance, luck = chance_level(trials.y, n_blocks)
    verdict = "above chance" if correct.mean() > luck + 1e-9 else "not distinguishable from chance"
    return (
        f"Cross-validated accuracy: {correct.mean():.1%} ({correct.sum()} of {len(trials)}; "
        f"{folds} folds{kept})\n"
        f"Chance: {chance:.1%}, and up to {luck:.1%} by luck with {n_blocks} "
        f"{'blocks' if kept else 'trials'} (p = 0.05). The score is {verdict}."
        + (f"\n{shared}. No fold was trained on samples that it was tested on." if shared else "")
    )


def chance_level(y: np.ndarray, independent: int) -> tuple[float, float]:
    """Return the commonest class's share, and the score that luck beats at most 1 time in 20."""
    chance = np.unique(y, return_counts=True)[1].max() / len(y)
    lucky = binom.ppf(0.95, independent, chance)
    if independent < len(y):  # A block can be partly right, and a few windows more are not one block more.
        lucky = min(lucky + 0.5, independent)
    return float(chance), float(lucky / independent)
