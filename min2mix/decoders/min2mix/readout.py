"""An ensemble of ridge regressions, weighted and scaled by cross-validation into one linear classifier."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, softmax

from min2mix.data.splits import BORDER
from min2mix.decoders.min2mix._priors import Priors
from min2mix.preprocessing.records import Record

_INTERCEPT_VARIANCE = 0.1
_TOLERANCE = 1e-3
# Least-squares scores become logits at about this gain. It holds where held-out trials say little.
_USUAL_GAIN = 3.0
_LOG_GAIN_SPREAD = 0.5
_GAINS = np.geomspace(0.1, 40, 61, dtype=np.float32)
# Below 1, so that a few trials cannot hand everything to one lucky member.
_SELECTIVITY = 0.5


@dataclass
class Readout(Record, stored_as="min2mix-readout"):
    """Logits are ``x @ kernel + bias``, which is ``gain`` times a least-squares score."""

    kernel: np.ndarray
    bias: np.ndarray
    gain: float

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        return softmax((x @ self.kernel + self.bias).astype(np.float64), axis=1)


class Fitted(NamedTuple):
    readout: Readout
    # A row for each pass of the solver.
    history: list[dict[str, float]]
    # Each trial's logits from the fit without its fold.
    held_out_logits: np.ndarray


def fit_readout(
    x: np.ndarray,
    y: np.ndarray,
    folds: np.ndarray,
    priors: Priors,
    start: Readout,
    *,
    class_weights: np.ndarray,
    epochs: int,
    patience: int | None,
) -> Fitted:
    """Fit a read-out whose priors are centred on ``start``."""
    n_classes = len(start.bias)
    targets = np.eye(n_classes, dtype=np.float32)[y].T - np.float32(1 / n_classes)
    known = (x @ start.kernel + start.bias).T / np.float32(start.gain)
    fold = np.unique(folds, return_inverse=True)[1]
    counts_for = class_weights[y].astype(np.float32)
    # A window at the border of two folds shares samples with both, so only the fit on all trials has it.
    in_a_fold = counts_for * (folds != BORDER)
    used = np.vstack([in_a_fold * (fold != np.arange(fold.max() + 1)[:, None]), counts_for])
    centre = counts_for @ x / counts_for.sum()

    history: list[dict[str, float]] = []
    # Scores sum to zero over the classes, so the last class needs no regression of its own.
    for weights, fitted in islice(ridge_passes(x - centre, (targets - known)[:-1], used, priors), epochs):  # noqa: B007
        fitted = _with_last_class(fitted)
        held_out = known + np.take_along_axis(fitted, fold[None, None, None], axis=1)[:, 0]
        progress = {**_measures(known + fitted[:, -1], targets, ""), **_measures(held_out, targets, "val_")}
        history.append({"epoch": len(history) + 1, **progress})
        if patience and len(history) - np.argmin([row["val_loss"] for row in history]) > patience:
            break

    gains = member_gains(held_out, y, in_a_fold)
    change = _with_last_class(np.tensordot(gains, weights[:, -1], 1))
    kernel, bias, gain = change[:, :-1].T, change[:, -1] - change[:, :-1] @ centre, float(gains.sum())
    rescale = gain / start.gain
    readout = Readout(kernel + rescale * start.kernel, bias + rescale * start.bias, gain)
    return Fitted(readout, history, np.tensordot(gains, held_out, 1).T)


def ridge_passes(
    x: np.ndarray, targets: np.ndarray, used: np.ndarray, priors: Priors
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Solve all ridge regressions together by conjugate gradients, preconditioned by their priors.

    One pass over the trials is two matrix products, so the cost grows only in proportion to the number
    of trials and of features, and no prior has to be written out or inverted.

    Parameters
    ----------
    x : array of shape (trials, features)
    targets : array of shape (classes, trials)
    used : array of shape (problems, trials)
        What each trial counts for in each problem.
    priors : Priors

    Yields
    ------
    weights : array of shape (members, problems, classes, features + 1)
        The last is the intercept.
    fitted : array of shape (members, problems, classes, trials)
    """
    x = np.column_stack([x, np.ones(len(x), np.float32)])
    shape = (len(priors), len(used), len(targets), -1)

    def covariance_times(vectors: np.ndarray) -> np.ndarray:
        features = priors.times(vectors[..., :-1].reshape(len(priors), -1, x.shape[1] - 1)).reshape(shape)
        return np.concatenate([features, _INTERCEPT_VARIANCE * vectors[..., -1:]], axis=-1)

    def product(vectors: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        return (vectors.reshape(-1, len(matrix)) @ matrix).reshape(shape)

    def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.einsum("...i,...i", first, second)[..., None] + np.float32(1e-20)

    residual = product(np.tile(targets * used[:, None], (len(priors), 1, 1, 1)), x)
    # `penalised` is the direction times the prior's inverse, and follows the same recurrence.
    direction, penalised = covariance_times(residual), residual
    size = first_size = dot(residual, direction)
    weights = fitted = np.float32(0)
    while True:
        response = product(direction, x.T)
        curvature = product(response * used[:, None], x) + penalised
        step = size / dot(direction, curvature)
        weights, fitted = weights + step * direction, fitted + step * response
        yield weights, fitted
        residual = residual - step * curvature
        preconditioned = covariance_times(residual)
        size, last_size = dot(residual, preconditioned), size
        if (size <= _TOLERANCE**2 * first_size + 1e-19).all():
            return
        direction = preconditioned + size / last_size * direction
        penalised = residual + size / last_size * penalised


def member_gains(held_out: np.ndarray, y: np.ndarray, counts_for: np.ndarray | float = 1.0) -> np.ndarray:
    """Return each member's share times its best gain, from held-out scores (members, classes, trials)."""
    trials = np.arange(len(y))
    evidence = np.array(
        [np.sum(counts_for * log_softmax(gain * held_out, axis=1)[:, y, trials], axis=1) for gain in _GAINS]
    )
    evidence -= (np.log(_GAINS / _USUAL_GAIN)[:, None] / _LOG_GAIN_SPREAD) ** 2 / 2
    return softmax(_SELECTIVITY * evidence.max(axis=0)) * _GAINS[evidence.argmax(axis=0)]


def _with_last_class(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values, -values.sum(axis=-2, keepdims=True)], axis=-2)


def _measures(scores: np.ndarray, targets: np.ndarray, prefix: str) -> dict[str, float]:
    return {
        f"{prefix}loss": float(np.mean((scores - targets) ** 2)),
        f"{prefix}accuracy": float(np.mean(scores.argmax(axis=1) == targets.argmax(axis=0))),
    }
