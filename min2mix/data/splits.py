"""Held-out trials and folds that part neither a group nor windows that share samples."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from min2mix.data.overlap import Stretches, find_stretches
from min2mix.data.trials import Trials

BORDER = -1
"""In place of a group or a fold: a window that overlaps two of them, and so belongs to neither side."""

_FEWEST_SUBJECTS_TO_SPLIT = 3
_BLOCKS_WANTED = 12
# In windows' lengths. Each border costs one.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 3, 10


class Sides(NamedTuple):
    """Masks of the trials on each side of a split. A window at a border is on neither."""

    training: np.ndarray
    held_out: np.ndarray


def separate_groups(
    trials: Trials, stretches: Stretches | None = None, *, keep_borders: bool = True
) -> np.ndarray:
    """Number the sets of labelled trials that a split must keep whole.

    These are the trials' own groups, joined wherever windows share samples. A chain of overlapping windows
    that runs through several classes is cut into contiguous blocks, where the class changes. Neighbouring
    blocks overlap at their border, so train only on what `Stretches.clear_of` the test trials leaves.
    Without ``keep_borders``, the windows that overlap the block before get `BORDER`.
    """
    stretches = stretches or find_stretches(trials)
    return _groups(trials, stretches, divisible=np.zeros(len(trials), bool), keep_borders=keep_borders)


def hold_out(trials: Trials, share: float, seed: int) -> Sides:
    """Hold out a random share of each class's groups, and leave some of every class for training."""
    return _random_share(trials.y, _groups_to_validate_on(trials), share, seed)


def hold_out_last(trials: Trials, share: float, seed: int, *, otherwise: float | None = None) -> Sides:
    """Hold out the last share of the trials, in whole groups.

    If that would leave a class on one side only, a random share is held out: ``otherwise``, or ``share``.
    """
    groups = _groups_to_validate_on(trials)
    wanted = int(len(trials) * share + 1e-9)
    usable = groups != BORDER
    last = usable & np.isin(groups, groups[len(trials) - wanted :])
    sides = Sides(usable & ~last, last)
    both_whole = set(trials.y[sides.held_out]) == set(trials.y[sides.training]) == set(trials.y)
    # Among shuffled windows, the last few belong to groups from all over the recording.
    if both_whole and last.sum() <= 2 * wanted:
        return sides
    return _random_share(trials.y, groups, otherwise or share, seed)


def assign_folds(trials: Trials, seed: int, count: int = 5) -> np.ndarray:
    """Number each trial's fold: by subject if there are several, else by group, evenly for each class.

    A window at a border gets `BORDER`. It may join a final fit on all trials, but no fold's fit or score.
    """
    rng = np.random.default_rng(seed)
    subjects, subject = np.unique(trials.subject, return_inverse=True)
    if len(subjects) >= _FEWEST_SUBJECTS_TO_SPLIT:
        return rng.permutation(len(subjects))[subject] % count
    groups = _groups_to_validate_on(trials)
    return deal_folds(trials.y, groups, count, turns=rng.random(groups.max() + 1))


def deal_folds(y: np.ndarray, groups: np.ndarray, count: int, turns: np.ndarray) -> np.ndarray:
    """Deal out the groups in the order of their ``turns``, class by class, so no fold takes all of one."""
    numbers, first = np.unique(groups, return_index=True)
    order = np.lexsort((turns, y[first[numbers != BORDER]]))
    return np.where(groups == BORDER, BORDER, np.argsort(order)[groups] % count)


def groups_of_each_class(y: np.ndarray, groups: np.ndarray) -> dict[Any, int]:
    """Count the groups in which each class occurs."""
    return {label: len(np.setdiff1d(groups[y == label], BORDER)) for label in np.unique(y).tolist()}


def _groups_to_validate_on(trials: Trials) -> np.ndarray:
    """Separate groups, of which each class has several. A fit needs them even where no score is honest.

    A class that lies in one group is divided into contiguous blocks or, failing that, into single trials.
    """

    def in_one_group(groups: np.ndarray) -> np.ndarray:
        counts = groups_of_each_class(trials.y, groups)
        lone = np.isin(trials.y, [label for label, count in counts.items() if count < 2])
        return lone | np.isin(groups, np.setdiff1d(groups[lone], BORDER))

    stretches = find_stretches(trials)
    groups = _groups(trials, stretches, divisible=np.zeros(len(trials), bool))
    if (lone := in_one_group(groups)).any():
        groups = _groups(trials, stretches, divisible=lone)
    if (lone := in_one_group(groups)).any():
        groups = _renumbered(_singly(groups, lone))
    return groups


def _groups(
    trials: Trials, stretches: Stretches, divisible: np.ndarray, *, keep_borders: bool = False
) -> np.ndarray:
    declared = _singly(trials.group_index, divisible)
    if not stretches.overlapping.any():
        return _renumbered(declared)
    blocks, at_border = _blocks(trials, stretches, divisible)
    kept = ~at_border | keep_borders
    # Declared groups and blocks are the nodes of a graph, in which each trial links its own two.
    nodes = declared.max() + blocks.max() + 2
    links = (declared[kept], declared.max() + 1 + blocks[kept])
    _, component = connected_components(coo_array((np.ones(kept.sum()), links), (nodes, nodes)), False)
    return _renumbered(np.where(kept, component[declared], BORDER))


def _blocks(trials: Trials, stretches: Stretches, divisible: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut the stretches where the class changes or a window is ``divisible``.

    Return each window's block, and whether it overlaps the block before.
    """
    length = trials.shape[2]
    order = np.lexsort((stretches.start, stretches.stretch))
    chains = np.split(order, np.flatnonzero(np.diff(stretches.stretch[order])) + 1)
    total = sum(np.ptp(stretches.start[chain]) + length for chain in chains)
    span = np.clip(total / _BLOCKS_WANTED, _SHORTEST_BLOCK * length, _LONGEST_BLOCK * length)
    blocks, at_border, block = np.zeros(len(trials), int), np.zeros(len(trials), bool), -1
    for chain in chains:
        starts = stretches.start[chain]
        block, opened, free_from = block + 1, starts[0], starts[0]
        for turn, (trial, start) in enumerate(zip(chain, starts, strict=True)):
            may_cut = turn > 0 and (divisible[trial] or trials.y[trial] != trials.y[chain[turn - 1]])
            if may_cut and start - opened >= span and starts[-1] - start >= length:
                block, opened, free_from = block + 1, start, starts[turn - 1] + length
            blocks[trial], at_border[trial] = block, start < free_from
    return blocks, at_border


def _random_share(y: np.ndarray, groups: np.ndarray, share: float, seed: int) -> Sides:
    rng = np.random.default_rng(seed)
    usable = groups != BORDER
    classes, label = np.unique(y, return_inverse=True)
    holds = np.zeros((groups.max() + 1, len(classes)), bool)
    holds[groups[usable], label[usable]] = True
    chosen, left = np.zeros(len(holds), bool), holds.sum(axis=0)
    for own in range(len(classes)):
        candidates = rng.permutation(np.flatnonzero(holds[:, own]))
        to_leave = len(candidates) - max(1, round(len(candidates) * share))
        for group in candidates:
            if left[own] <= to_leave:
                break
            if not chosen[group] and (left[holds[group]] > 1).all():
                chosen[group] = True
                left -= holds[group]
    return Sides(usable & ~chosen[groups], usable & chosen[groups])


def _singly(groups: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """Give each marked trial a group of its own."""
    return np.where(marked, groups.max(initial=0) + 1 + np.arange(len(groups)), groups)


def _renumbered(groups: np.ndarray) -> np.ndarray:
    return np.where(groups == BORDER, BORDER, np.searchsorted(np.setdiff1d(groups, BORDER), groups))
