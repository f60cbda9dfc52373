"""Fitting the scalp maps of the decoder for any cap: one ridge regression of every trial on many caps."""

import numpy as np
from scipy import linalg

from min2mix.decoders.min2mix.features import BANDS
from min2mix.decoders.min2mix.readout import member_gains

_CORRELATION_SHARE = 0.4
_PENALTY = 4.0


def fit_maps(
    power: np.ndarray, correlations: np.ndarray, is_right: np.ndarray, folds: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the weights of both blocks of features, each (trials, caps, features), and their gain."""
    n_anchors = power.shape[-1] // len(BANDS)
    # In these coordinates, a plain ridge penalty favours smooth spectra and gives each block its share.
    to_power = np.kron(np.eye(n_anchors), _spectra())
    to_power /= np.sqrt(np.mean(np.sum((power @ to_power) ** 2, axis=-1)))
    to_correlations = np.sqrt(_CORRELATION_SHARE / np.mean(np.sum(correlations**2, axis=-1)))
    design = np.concatenate([power @ to_power, correlations * to_correlations], axis=-1)
    weights, gain = _ridge(design, is_right, folds)
    of_power, of_correlations = np.split(weights, [len(to_power)])
    return (
        (to_power @ of_power).reshape(n_anchors, -1),
        to_correlations * of_correlations.reshape(n_anchors, -1),
        gain,
    )


def _spectra() -> np.ndarray:
    """A basis for weights that are alike in neighbouring bands, and that mostly cancel over all bands."""
    bands = np.arange(len(BANDS))
    smooth = np.exp(-((bands[:, None] - bands) ** 2) / 2) + 0.3 * np.eye(len(bands))
    return (np.eye(len(bands)) - 0.7 / len(bands)) @ np.linalg.cholesky(smooth)


def _ridge(design: np.ndarray, is_right: np.ndarray, folds: np.ndarray) -> tuple[np.ndarray, float]:
    """Fit (trials, caps, features), and find on held-out folds the gain that makes scores logits."""
    n_caps, n_features = design.shape[1:]

    def fitted(used: np.ndarray) -> np.ndarray:
        rows = design[used].reshape(-1, n_features)
        moments = rows.T @ rows / n_caps + _PENALTY * np.eye(n_features)
        return linalg.solve(moments, design[used].mean(axis=1).T @ (is_right[used] - 0.5), assume_a="pos")

    held_out = np.empty(design.shape[:2])
    for fold in np.unique(folds):
        held_out[folds == fold] = design[folds == fold] @ fitted(folds != fold)
    scores = np.stack([-held_out.ravel(), held_out.ravel()])[None]
    return fitted(folds >= 0), float(member_gains(scores, is_right.repeat(n_caps).astype(int))[0])
