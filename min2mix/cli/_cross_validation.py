"""The score that ``train`` prints, and what guessing would score."""

import sys
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import track
from scipy.stats import binom
from sklearn.base import clone

from min2mix.data import Trials
from min2mix.errors import InputError


def cross_validate(decoder: Any, trials: Trials, folds: int) -> str:
    """Score copies of ``decoder`` on trials they were not fitted on, and say what the score is worth."""
    groups = trials.group_index
    blocks = {label: len(np.unique(groups[trials.y == label])) for label in np.unique(trials.y).tolist()}
    rarest = min(blocks, key=blocks.__getitem__)
    if blocks[rarest] < 2:
        return (
            f"No honest score is possible: all trials of {rarest} are windows of one block, and a decoder "
            "can recognise a block by things other than the movement. Record several blocks of each class, "
            "in turn."
        )
    folds = min(folds, blocks[rarest])
    fold_of = deal_folds(trials.y, groups, folds)
    correct = np.zeros(len(trials), bool)
    for fold in track(
        range(folds),
        "Cross-validating",
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    ):
        test = fold_of == fold
        try:
            # An aligning decoder is used on whole sessions, and a fold's few trials would align poorly.
            predicted = clone(decoder).fit(trials[~test]).predict(trials.replace(y=None))
            correct[test] = predicted[test] == trials.y[test]
        except InputError as error:
            return f"No score is possible, as a fold cannot be trained without its test trials. {error}"
    n_blocks = len(np.unique(groups))
    kept = f", each of {n_blocks} blocks kept whole" if n_blocks < len(trials) else ""
    chance, luck = chance_level(trials.y, n_blocks)
    verdict = "above chance" if correct.mean() > luck + 1e-9 else "not distinguishable from chance"
    return (
        f"Cross-validated accuracy: {correct.mean():.1%} ({correct.sum()} of {len(trials)}; "
        f"{folds} folds{kept})\n"
        f"Chance: {chance:.1%}, and up to {luck:.1%} by luck with {n_blocks} "
        f"{'blocks' if kept else 'trials'} (p = 0.05). The score is {verdict}."
    )


def deal_folds(y: np.ndarray, groups: np.ndarray, folds: int) -> np.ndarray:
    """Return each trial's fold. Groups are dealt out class by class, so no fold takes all of one."""
    _, first, group_of = np.unique(groups, return_index=True, return_inverse=True)
    shuffled = np.random.default_rng(0).permutation(len(first))
    by_class = shuffled[np.argsort(y[first][shuffled], kind="stable")]
    return (np.argsort(by_class) % folds)[group_of]


def chance_level(y: np.ndarray, independent: int) -> tuple[float, float]:
    """Return the commonest class's share, and the score that luck beats at most 1 time in 20."""
    chance = np.unique(y, return_counts=True)[1].max() / len(y)
    return float(chance), float(binom.ppf(0.95, independent, chance) / independent)
