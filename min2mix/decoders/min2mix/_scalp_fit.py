"""Fitting the scalp maps of the decoder for any cap: one ridge regression of every trial on many caps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from min2mix.decoders.min2mix.features import BANDS
from min2mix.decoders.min2mix.readout import member_gains

# The maps before any trial is seen: imagining the right hand weakens mu and beta at C3, the first anchor.
_WEAKENING = np.array([0, 0.5, 1, 0.7, 0.4, 0.5, 0.5, 0.2, 0, 0])
# The least-squares score of a trial whose weakening is one standard deviation.
_EXPECTED_SCORE = 0.2
_CORRELATION_SHARE = 0.7
_PENALTY = 8.0


class View(NamedTuple):
    """Some trials as one cap sees them, gathered at the anchors."""

    power: np.ndarray
    correlations: np.ndarray
    is_right: np.ndarray
    folds: np.ndarray
    # One over the number of caps that show these trials.
    weight: float


def fit_maps(views: Sequence[View]) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the weights of both blocks of features, and the gain that makes their scores logits."""
    power, correlations, is_right, folds = map(np.concatenate, list(zip(*views, strict=True))[:4])
    counts_for = np.concatenate([np.full(len(view.folds), view.weight) for view in views])
    n_anchors = power.shape[1] // len(BANDS)

    def unit(features: np.ndarray) -> float:
        return 1 / np.sqrt(np.average(np.sum(features**2, axis=1), weights=counts_for))

    # In these coordinates, a plain ridge penalty favours smooth spectra and gives each block its share.
    physiology = -np.kron(np.eye(n_anchors, 1), _WEAKENING[:, None])
    smooth = np.kron(np.eye(n_anchors), _spectra())
    to_power = np.hstack([physiology * unit(power @ physiology), smooth * unit(power @ smooth)])
    to_correlations = np.sqrt(_CORRELATION_SHARE) * unit(correlations)
    design = np.hstack([power @ to_power, correlations * to_correlations])
    prior_mean = _EXPECTED_SCORE * np.eye(design.shape[1])[0]

    def fitted(used: np.ndarray) -> np.ndarray:
        weighted = design.T * (counts_for * used)
        moments = weighted @ design + _PENALTY * np.eye(len(prior_mean))
        return linalg.solve(moments, weighted @ (is_right - 0.5) + _PENALTY * prior_mean, assume_a="pos")

    held_out = np.empty(len(design))
    for fold in np.unique(folds):
        held_out[folds == fold] = design[folds == fold] @ fitted(folds != fold)
    gain = member_gains(np.stack([-held_out, held_out])[None], is_right.astype(int), counts_for)[0]
    of_power, of_correlations = np.split(fitted(np.ones(len(design))), [to_power.shape[1]])
    return (
        (to_power @ of_power).reshape(n_anchors, -1),
        to_correlations * of_correlations.reshape(n_anchors, -1),
        float(gain),
    )


def _spectra() -> np.ndarray:
    """A basis for weights that are alike in neighbouring bands, and that mostly cancel over all bands."""
    bands = np.arange(len(BANDS))
    smooth = np.exp(-((bands[:, None] - bands) ** 2) / 2) + 0.3 * np.eye(len(bands))
    return (np.eye(len(bands)) - 0.7 / len(bands)) @ np.linalg.cholesky(smooth)
