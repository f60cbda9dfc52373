"""The validation score by which a sweep chooses, taken from a fit that did not train on those trials."""

import numpy as np
from sklearn.base import clone

from min2mix.data.trials import Trials
from min2mix.decoders import FBCSPSVM, Decoder, NetworkDecoder

# These use validation trials only to pick an epoch or a kernel, unless a subclass trains in its own way.
_ONLY_WATCHING = (NetworkDecoder, FBCSPSVM)
_TRAINING_METHODS = ("fit", "_fit_trials", "_examples", "_fit", "_train")


def validation_accuracy(fitted: Decoder, train: Trials, validation: Trials, *, swept: bool) -> float:
    """Score a decoder that was fitted with these trials. A second fit is worth its time only in a sweep."""
    if may_have_trained_on_validation(fitted):
        if not swept:
            return np.nan
        fitted = clone(fitted).fit(train)
    return float(np.mean(fitted.predict(validation.replace(y=None)) == validation.y))


def may_have_trained_on_validation(fitted: Decoder) -> bool:
    only_watches = any(
        isinstance(fitted, kind) and _trains_like(type(fitted), kind) for kind in _ONLY_WATCHING
    )
    # A network's second phase adds the validation trials.
    return not only_watches or "phase" in getattr(fitted, "history_", ())


def _trains_like(kind: type, base: type) -> bool:
    return all(getattr(kind, name, None) is getattr(base, name, None) for name in _TRAINING_METHODS)
