"""Noticing a network that did well in training, but gives most trials one class once it is finished."""

from collections.abc import Callable, Mapping

import numpy as np

from min2mix.decoders._preparing import Examples
from min2mix.errors import warn_of_input

_MOST_PROBED = 256
# The least difference in accuracy that counts.
_CLEAR_GAP = 0.1
# How far the predictions' commonest class must be on the way from the labels' share to all trials.
_COLLAPSED = 0.5


def warn_if_collapsed(
    last_epoch: Mapping[str, float], training: Examples, classify: Callable[[np.ndarray], np.ndarray]
) -> None:
    """Judge by the training trials. ``classify`` takes them and returns probabilities."""
    commonest = _largest_share(training.y)
    # A network that has learned nothing, or that does as well on the validation trials, is not probed.
    if last_epoch["accuracy"] < max(commonest, last_epoch.get("val_accuracy", 0.0)) + _CLEAR_GAP:
        return
    probed = np.random.default_rng(0).permutation(len(training.y))[:_MOST_PROBED]
    predicted = classify(training.x[probed]).argmax(axis=1)
    if _largest_share(predicted) >= commonest + _COLLAPSED * (1 - commonest):
        warn_of_input(
            "The finished network gives most of its own training trials one class, although it told "
            "them apart while it trained. Its batch-norms may need more steps to settle: raise epochs and "
            "patience, or lower batch_size. With few trials, the min2mix decoder is the safer choice."
        )


def _largest_share(classes: np.ndarray) -> float:
    return np.bincount(classes).max() / len(classes)
