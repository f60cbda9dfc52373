"""Spatial filters that the min2mix decoder learns band by band, for caps with many channels.

They are fitted to the labels, so they cannot be one more block of fixed features: cross-validation must
learn them again in every fold. They make a small decoder of their own, which then joins the ensemble.
"""

from typing import NamedTuple

import numpy as np

from min2mix.data.splits import BORDER
from min2mix.decoders.min2mix.features import SPATIAL_BANDS, Features
from min2mix.decoders.min2mix.readout import Fitted, Readout, member_gains
from min2mix.preprocessing import BandPass
from min2mix.preprocessing.csp import covariances, unit_trace
from min2mix.preprocessing.robust_alignment import isotropic_part, on_eigenvalues
from min2mix.preprocessing.steps import in_chunks

FEWEST_CHANNELS = 8

_FILTERS_AN_END = 2
_WHITENING_RIDGE, _TRIAL_RIDGE = 0.015, 0.05
_PENALTY = 4.0
# The shares of the score that cross-validation may give them.
_SHARES = np.array([0, 0.25, 0.5, 0.75])


class _Fit(NamedTuple):
    filters: np.ndarray
    kernel: np.ndarray
    bias: np.ndarray
    # Of all trials, as (trials, classes).
    scores: np.ndarray


def add_spatial_filters(
    features: Features, fitted: Fitted, x: np.ndarray, y: np.ndarray, folds: np.ndarray, weights: np.ndarray
) -> Fitted:
    """Give ``features`` filters learned from ``x``, their input, and return the joint read-out."""
    matrices = in_chunks(lambda chunk: _band_covariances(features, chunk), x)
    mean = unit_trace(matrices).mean(axis=0)
    whitener = on_eigenvalues(
        lambda power: power**-0.5, mean + _WHITENING_RIDGE * isotropic_part(mean, np), np
    )
    whitened = whitener @ matrices @ whitener
    logs = on_eigenvalues(np.log, whitened + _TRIAL_RIDGE * isotropic_part(whitened, np), np)
    readout = fitted.readout
    n_classes = len(readout.bias)
    targets = np.eye(n_classes)[y] - 1 / n_classes

    def fit(counts_for: np.ndarray) -> _Fit:
        filters = whitener @ _contrasting_directions(logs, np.eye(n_classes)[y] * counts_for[:, None])
        power = np.sum((matrices @ filters) * filters, axis=2).reshape(len(x), -1)
        log_power = np.log(power + features.power_floor)
        kernel, bias = _ridge(log_power, targets, counts_for)
        return _Fit(filters, kernel, bias, log_power @ kernel + bias)

    in_a_fold, held_out = weights * (folds != BORDER), np.zeros_like(targets)
    for fold in np.unique(folds):
        held_out[folds == fold] = fit(in_a_fold * (folds != fold)).scores[folds == fold]
    final = fit(weights)

    shares = _SHARES[:, None, None]
    mixes = (1 - shares) * fitted.held_out_logits.T / readout.gain + shares * held_out.T
    gains = member_gains(mixes, y, in_a_fold)
    of_fixed, of_learned = gains @ (1 - _SHARES) / readout.gain, gains @ _SHARES
    features.spatial_filters = final.filters.astype(np.float32)
    joint = Readout(
        np.vstack([of_fixed * readout.kernel, of_learned * final.kernel]).astype(np.float32),
        (of_fixed * readout.bias + of_learned * final.bias).astype(np.float32),
        float(gains.sum()),
    )
    return Fitted(joint, fitted.history, np.tensordot(gains, mixes, 1).T)


def _band_covariances(features: Features, x: np.ndarray) -> np.ndarray:
    signals = features.signals(x)[0]
    filtered = (BandPass(band, features.sfreq).apply(signals) for band in SPATIAL_BANDS)
    return np.stack([covariances(band[:, :, features.first_sample :]) for band in filtered], axis=1)


def _contrasting_directions(logs: np.ndarray, belongs: np.ndarray) -> np.ndarray:
    """The (bands, channels, filters) in which a class's mean lies furthest above or below the others'."""
    shares = (belongs / np.maximum(belongs.sum(axis=0), 1e-9)).astype(np.float32)
    means = np.tensordot(shares.T, logs, 1)
    # Two classes' contrasts are each other's opposite.
    contrasts = (means - means.mean(axis=0))[: 1 if len(means) == 2 else None]
    ends = np.r_[:_FILTERS_AN_END, -_FILTERS_AN_END:0]
    return np.concatenate(np.linalg.eigh(contrasts)[1][..., ends], axis=-1)


def _ridge(x: np.ndarray, targets: np.ndarray, counts_for: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    shares = counts_for / max(counts_for.sum(), 1e-9)
    centred = x - shares @ x
    moments = (centred.T * counts_for) @ centred
    penalty = _PENALTY * shares @ np.sum(centred**2, axis=1) + 1e-9
    kernel = np.linalg.solve(moments + penalty * np.eye(len(moments)), (centred.T * counts_for) @ targets)
    return kernel, shares @ targets - shares @ x @ kernel
