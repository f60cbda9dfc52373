"""Putting trials in the order in which they were recorded, and finding which belong together."""

from typing import NamedTuple

import numpy as np

from min2mix.audit.shuffling import numbered
from min2mix.data import Trials
from min2mix.data.overlap import find_stretches
from min2mix.data.splits import BORDER, separate_groups


class Arrangement(NamedTuple):
    """The rows to audit, in order, and for each of them what it belongs with."""

    rows: np.ndarray
    groups: np.ndarray  # what no fold may divide
    pieces: np.ndarray  # equal for the windows that follow one cue
    times: np.ndarray  # in seconds, comparable within a group; NaN where unknown
    previous: np.ndarray  # a number for the class of the trial before, even if that is left out
    notes: list[str]


def arrange(trials: Trials) -> Arrangement:
    """Put overlapping windows side by side, and leave out those that lie between two blocks."""
    stretches, y = find_stretches(trials), numbered(trials.y)
    if not stretches.overlapping.any():
        groups = numbered(trials.group_index)
        return Arrangement(np.arange(len(y)), groups, groups, trials.onset, np.r_[-1, y[:-1]], [])
    order = np.lexsort((stretches.start, stretches.stretch))
    y, stretch, start = y[order], stretches.stretch[order], stretches.start[order]
    slides_on = (np.diff(stretch) == 0) & (np.diff(start) <= stretches.length / 2) & (np.diff(y) == 0)
    pieces = np.r_[0, np.cumsum(~slides_on & (np.diff(trials.group_index[order]) != 0))]
    groups = separate_groups(trials, stretches, keep_borders=False)[order]
    kept = groups != BORDER
    note = f"{stretches.overlapping.sum()} trials share samples with another."
    if not kept.all():
        note += f" Left out: {np.sum(~kept)} that lie between two blocks."
    times = np.where(np.isnan(trials.onset[order]), start / trials.sfreq, trials.onset[order])
    previous = np.r_[-1, y[:-1]]
    return Arrangement(
        order[kept], numbered(groups[kept]), numbered(pieces[kept]), times[kept], previous[kept], [note]
    )


def recorded_order(trials: Trials) -> np.ndarray:
    """Sort each session by onset, unless trials would then overlap, as those of several files do."""
    sessions, groups = numbered(trials.session), trials.group_index
    length = trials.shape[2] / trials.sfreq
    order: list[int] = []
    for session in np.unique(sessions):
        rows = np.flatnonzero(sessions == session)
        by_onset = rows[np.argsort(trials.onset[rows], kind="stable")]
        apart = np.diff(trials.onset[by_onset]) >= 0.95 * length
        order += list(by_onset if np.all(apart | (np.diff(groups[by_onset]) == 0)) else rows)
    return np.array(order, int)
