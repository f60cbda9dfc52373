"""What an old fit of `Min2Mix` needs, after the steps that all decoders share."""

from typing import Any

import numpy as np

from min2mix.decoders.min2mix.centring import Bias
from min2mix.decoders.min2mix.features import Features
from min2mix.decoders.min2mix.readout import Readout


def migrate(decoder: Any, fit: dict[str, Any], version: int) -> dict[str, Any]:
    """Return the fit as the present version stores it, and set the options that it predates."""
    if version < 2:
        decoder.set_params(baseline=False, whole=False)
        fit |= _from_the_network(fit)
    if version < 3:
        decoder.set_params(spatial=False)
        shares, tolerance = fit["class_shares"], fit["lean_tolerance"]
        fit["bias"] = Bias(shares, np.zeros(len(shares), np.float32), fixed_tolerance=tolerance or np.inf)
    return fit


def _from_the_network(fit: dict[str, Any]) -> dict[str, Any]:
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
