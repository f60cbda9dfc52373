"""Bringing the fit in an old decoder file or pickle up to the present version."""

from typing import Any

import numpy as np

from min2mix.decoders.min2mix import Min2Mix
from min2mix.decoders.min2mix.centring import Bias
from min2mix.decoders.min2mix.features import Features
from min2mix.decoders.min2mix.readout import Readout
from min2mix.decoders.stored import FIT_VERSION
from min2mix.errors import InputError

# Version 1 used the names that classes and attributes happened to have.
RECORDS_OF_VERSION_1 = {
    "TimeFirst": "time-first",
    "DoublePrecision": "double-precision",
    "StandardiseTrials": "standardise-trials",
    "StandardiseSubjects": "standardise-subjects",
    "BandPass": "band-pass",
    "FilterBank": "filter-bank",
    "FilterBankCSP": "filter-bank-csp",
    "LogVariance": "log-variance",
    "SelectFeatures": "select-features",
    "SpectralSpatialMaps": "spectral-spatial-maps",
    "TangentVectors": "tangent-vectors",
    "Preprocessor": "preprocessor",
    "Alignment": "euclidean-alignment",
    "RobustAlignment": "log-euclidean-alignment",
}
_ATTRIBUTES_OF_VERSION_1 = {
    "classes_": "classes",
    "ch_names_": "channels",
    "n_features_in_": "n_channels",
    "sfreq_": "sfreq",
    "window_": "window",
    "events_": "events",
    "preprocessor_": "preprocessor",
    "_input_shape": "input_shape",
    "_built_with": "built_with",
    "_weights": "weights",
    "history_": "history",
    "n_parameters_": "n_parameters",
    "_gain": "gain",
    "_class_shares": "class_shares",
    "coef_": "coefficients",
    "intercept_": "intercepts",
    "best_params_": "machine",
    "support_vectors_": "support_vectors",
    "features_": "training_features",
    "feature_classes_": "training_classes",
    "pair_weights_": "pair_weights",
    "pair_offsets_": "pair_offsets",
}


def migrate(decoder: Any, fit: dict[str, Any], version: int) -> dict[str, Any]:
    """Return the fit as the present version stores it, and set the options that it predates."""
    if version < 2:
        fit = {_ATTRIBUTES_OF_VERSION_1.get(name, name): value for name, value in fit.items()}
        fit = {"trainable": None, "history": None, **fit}
        if isinstance(decoder, Min2Mix):
            decoder.set_params(baseline=False, whole=False)
            fit |= _min2mix_from_its_network(fit)
    if version < 3:
        fit = {"control": None, "time_course": None, **fit}
        decoder.set_params(clean=False)
        if isinstance(decoder, Min2Mix):
            decoder.set_params(spatial=False)
            shares, tolerance = fit["class_shares"], fit["lean_tolerance"]
            fit["bias"] = Bias(shares, np.zeros(len(shares), np.float32), fixed_tolerance=tolerance or np.inf)
    return fit


def restore_pickle(decoder: Any, state: dict[str, Any]) -> None:
    """Set a pickle's options, its fit, and whatever attributes a user's subclass has added."""
    attributes = dict(state)
    version, fit = attributes.pop("(fit)", (1, state if "classes_" in state else None))
    if version > FIT_VERSION:
        raise InputError("This decoder was pickled by a newer min2mix. Upgrade min2mix to open it.")
    vars(decoder).update(attributes)
    if fit is not None:
        decoder._restore_fit(migrate(decoder, fit, version))


def _min2mix_from_its_network(fit: dict[str, Any]) -> dict[str, Any]:
    """Version 1 kept the weights of the Keras form, whose middle layers came in no fixed order."""
    whitening, *middle, kernel, bias = fit["weights"]
    built_with, (n_times, n_channels) = fit["built_with"], fit["input_shape"]
    features = Features.for_trials(
        fit["preprocessor"].sfreq,
        n_times,
        n_channels,
        fit["window"][0],
        **{name: built_with[name] for name in ("segment", "squash", "correlations")},
    )
    features.whitening = None if np.array_equal(whitening, np.eye(len(whitening))) else whitening
    features.typical_power = next(weight for weight in middle if weight.ndim == 1)
    return {"features": features, "readout": Readout(kernel, bias, fit["gain"]), "lean_tolerance": None}
