"""Bringing the fit in an old decoder file or pickle up to the present version, for any decoder."""

from typing import Any

# Version 1 used the names that attributes happened to have.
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
    if version < 3:
        fit = {"control": None, "time_course": None, **fit}
        decoder.set_params(clean=False)
    return fit
