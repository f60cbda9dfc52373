"""Cross-validated scores, and how often shuffled labels do as well."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import fftconvolve

_SHUFFLES = 999
_FOLDS = 10
_MOST_COMPONENTS = 200
_PENALTY = 1.0  # of a trial's mean squared length
_CLIP = 3  # robust standard deviations
_ROUNDING = 1e-9


class Unsupported(Exception):
    """The data cannot answer a check. The message says why, as a sentence."""


@dataclass(frozen=True)
class Evidence:
    """A score, and how it compares with those of shuffled labels."""

    score: float
    chance: float
    p: float
    least_p: float  # what the clearest result would get from so few trials or blocks


@dataclass(frozen=True)
class Design:
    """Which labels could have been exchanged. Each array has one number a trial, in recorded order.

    Attributes
    ----------
    y : array
        The class.
    stratum : array
        Labels move only within a stratum, which is usually a session.
    block : array
        A block stays in one fold, and its trials of one class change their label together.
    """

    y: np.ndarray
    stratum: np.ndarray
    block: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> Design:
        return Design(numbered(self.y[rows]), numbered(self.stratum[rows]), numbered(self.block[rows]))

    @property
    def comparable(self) -> np.ndarray:
        """Mark the trials whose stratum also holds another class."""
        mixed = [stratum for stratum in np.unique(self.stratum) if np.ptp(self.y[self.stratum == stratum])]
        return np.isin(self.stratum, mixed)

    def folds(self) -> list[np.ndarray]:
        """Mark each fold's test trials. Folds are stretches of time, so the same ones suit every shuffle."""
        fold = self.block * _FOLDS // (self.block.max() + 1)
        return [fold == number for number in np.unique(fold)]

    def labellings(self, shuffles: int = _SHUFFLES) -> np.ndarray:
        """Return one-hot labels as (trials, labellings, classes): first the true ones, then shuffled ones."""
        rng = np.random.default_rng(0)
        unit = numbered(self.stratum, self.block, self.y)
        first = np.unique(unit, return_index=True)[1]
        labels = np.repeat(self.y[first, None], 1 + shuffles, axis=1)
        for stratum in np.unique(self.stratum):
            own = self.stratum[first] == stratum
            labels[own, 1:] = rng.permuted(labels[own, 1:], axis=0)
        return np.eye(self.y.max() + 1)[labels[unit]]


def numbered(*columns: np.ndarray) -> np.ndarray:
    """Number the distinct rows of the columns from 0, in the order in which they first occur."""
    numbers: dict[tuple[object, ...], int] = {}
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return np.array([numbers.setdefault(row, len(numbers)) for row in rows], int)


def centred(values: np.ndarray, stratum: np.ndarray) -> np.ndarray:
    """Subtract each stratum's mean."""
    result = np.array(values, float)
    for own in stratum == np.unique(stratum)[:, None]:
        result[own] -= result[own].mean(axis=0)
    return result


def tamed(values: np.ndarray, stratum: np.ndarray) -> np.ndarray:
    """Centre in each stratum and clip, so that a few artefacts decide nothing."""
    values = values.copy()
    for own in stratum == np.unique(stratum)[:, None]:
        values[own] -= np.median(values[own], axis=0)
    limit = _CLIP * 1.48 * np.median(np.abs(values), axis=0)
    return np.clip(values, -limit, limit)


def classify(features: np.ndarray, design: Design, shuffles: int = _SHUFFLES) -> Evidence:
    """Cross-validate a ridge classifier. It is linear in the labels, so one fit serves all shuffles."""
    features = tamed(features.reshape(len(features), -1), design.stratum)
    left, lengths, _ = np.linalg.svd(centred(features, design.stratum), full_matrices=False)
    x = (left * lengths)[:, :_MOST_COMPONENTS]
    ridge = (_PENALTY * np.sum(lengths**2) / len(x) + _ROUNDING) * np.eye(x.shape[1])
    labels = design.labellings(shuffles)
    targets = labels.reshape(len(x), -1)
    votes = np.zeros_like(targets)
    for test in design.folds():
        # Centred again, or a session's training trials would sum to minus its test trials and betray them.
        known = centred(x[~test], design.stratum[~test])
        votes[test] = x[test] @ np.linalg.solve(known.T @ known + ridge, known.T) @ targets[~test]
    return weigh_votes(votes.reshape(labels.shape), labels, design)


def weigh_votes(votes: np.ndarray, labels: np.ndarray, design: Design, widen: float = 1.0) -> Evidence:
    """Score by balanced accuracy, and test by the votes' agreement with the labels, which is finer.

    The shuffles' agreements, which centre on zero, are multiplied by ``widen``.
    """
    agreement = _agreement(votes, labels, design)
    agreement[1:] *= widen
    return _evidence(_accuracy(votes, labels), 1 / labels.shape[2], agreement)


def contrast(values: np.ndarray, design: Design) -> Evidence:
    """Return the mean of class 0 less that of class 1, and test whether it is negative."""
    values = centred(tamed(values, design.stratum), design.stratum)
    second = design.labellings()[..., 1:]
    difference = values[design.y == 0].mean() - values[design.y == 1].mean()
    return _evidence(difference, 0, _agreement(values[:, None, None], second, design))


def bunching(design: Design) -> Evidence:
    """Guess each trial's class from those around it: the next two, or about a fifth of the recording."""
    labels = design.labellings()
    deviations = centred(labels, design.stratum)
    accuracies, agreements = [], []
    for reach in (1, max(1, len(labels) // 10)):
        neighbours = np.r_[np.ones(reach), 0, np.ones(reach)][:, None, None]
        votes = fftconvolve(deviations, neighbours, "same", axes=0).round(9)
        agreement = _agreement(votes, labels, design)
        accuracies.append(_accuracy(votes, labels))
        agreements.append((agreement - agreement.mean()) / (agreement.std() + _ROUNDING))
    # Every shuffle takes its better reach too, so trying two costs no false alarms.
    best = np.max(agreements, axis=0)
    evidence = _evidence(max(accuracies), 1 / labels.shape[2], best)
    return replace(evidence, least_p=float(np.mean(best > best.max() - _ROUNDING)))


def _agreement(votes: np.ndarray, labels: np.ndarray, design: Design) -> np.ndarray:
    """The correlation of votes and labels within strata, for each labelling."""
    labels = centred(labels, design.stratum)
    scale = np.sqrt(_products(votes, votes) * _products(labels, labels))
    return _products(votes, labels) / np.where(scale > 0, scale, 1)


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=0).sum(axis=1)


def _accuracy(votes: np.ndarray, labels: np.ndarray) -> float:
    """The mean over the true classes of the share of their trials that get the most votes."""
    counts = labels[:, 0].sum(axis=0)
    guesses = np.eye(len(counts))[np.argmax(votes[:, 0] / counts, axis=1)]
    return float(np.mean(np.sum(guesses * labels[:, 0], axis=0) / counts))


def _evidence(score: float, chance: float, statistics: np.ndarray) -> Evidence:
    excess = statistics - statistics[0]
    # Shuffles that divide the trials as the labels do tie with them, however strong the effect.
    p, least_p = np.mean(excess > -_ROUNDING), np.mean(np.abs(excess) < _ROUNDING)
    return Evidence(float(score), chance, float(p), float(least_p))
