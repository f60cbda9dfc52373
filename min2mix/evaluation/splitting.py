"""Ways to divide one subject's trials. None of them separates a group, or a block of overlapping windows."""

from __future__ import annotations

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

from min2mix.data.overlap import Stretches
from min2mix.data.splits import separate_groups
from min2mix.data.trials import Trials
from min2mix.errors import InputError

# The papers' seed. Splits do not follow the benchmark's seed, so repeats and models are compared in pairs.
SPLIT_SEED = 42


class Rows:
    """Positions of some of a subject's trials, in recorded order."""

    def __init__(self, labels: np.ndarray, groups: np.ndarray, positions: np.ndarray) -> None:
        self.labels, self.groups, self.positions = labels, groups, positions

    @classmethod
    def of(cls, trials: Trials, stretches: Stretches | None = None) -> Rows:
        return cls(trials.y, separate_groups(trials, stretches), np.arange(len(trials)))

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, index: np.ndarray) -> Rows:
        return Rows(self.labels[index], self.groups[index], self.positions[index])

    def without(self, *others: Rows) -> Rows:
        return self[~np.isin(self.positions, np.concatenate([other.positions for other in others]))]

    def in_groups(self, groups: np.ndarray) -> Rows:
        return self[np.isin(self.groups, groups)]

    @property
    def group_order(self) -> np.ndarray:
        """Each group once, in recorded order."""
        return self.groups[self._group_starts]

    def last(self, share: float) -> Rows:
        """The end of the recording."""
        return self.in_groups(last_share(self.group_order, share))

    def draw(self, count: int, rng: np.random.Generator) -> Rows:
        """So many groups at random, with the classes in proportion and, if it can be, all present."""
        starts = rng.permutation(self._group_starts)
        turn = np.empty(len(starts))
        for label in np.unique(self.labels[starts]):
            members = self.labels[starts] == label
            turn[members] = np.arange(members.sum()) / members.sum()
        return self.in_groups(self.groups[starts[np.argsort(turn, kind="stable")[:count]]])

    def stratified_folds(self, count: int, *, shuffle: bool) -> list[Rows]:
        labels, sizes = np.unique(self.labels, return_counts=True)
        if min(sizes.min(), len(self.group_order)) < count:
            raise InputError(
                f"{count} folds need {count} separate trials of each class, and there are "
                f"{min(sizes.min(), len(self.group_order))} of {labels[sizes.argmin()]}"
            )
        grouped = len(self.group_order) < len(self)
        splitter = (StratifiedGroupKFold if grouped else StratifiedKFold)(
            count, shuffle=shuffle, random_state=SPLIT_SEED if shuffle else None
        )
        codes = np.searchsorted(labels, self.labels)
        return [self[fold] for _, fold in splitter.split(codes, codes, self.groups if grouped else None)]

    @property
    def _group_starts(self) -> np.ndarray:
        return np.sort(np.unique(self.groups, return_index=True)[1])


def last_share(items: np.ndarray, share: float) -> np.ndarray:
    """The last ``share`` of the items, rounded down, but at least one."""
    return items[-max(1, int(len(items) * share)) :]


def shuffled_folds(items: np.ndarray, count: int) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """FRNet's unstratified folds, as (train, validation, test): an eighth of the training part validates."""
    parts = np.array_split(np.random.default_rng(SPLIT_SEED).permutation(items), count)
    folds = []
    for position, test in enumerate(parts):
        rest = np.concatenate(parts[:position] + parts[position + 1 :])
        validation = last_share(rest, 1 / 8)
        folds.append((rest[: len(rest) - len(validation)], validation, test))
    return folds
