"""The one door through which arrays, Epochs and Trials reach a decoder."""

import sys
import warnings
from typing import Any

import numpy as np
from sklearn.utils import check_array, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from min2mix.data import Trials
from min2mix.errors import InputError, InputWarning

MIN_TRIALS_A_CLASS = 3
_PLAUSIBLE_MICROVOLTS = (1e-2, 1e5)


def unwrap(X: Any) -> Any:
    """Turn Epochs, or the lists of pieces that scikit-learn cuts from them, into Trials."""
    mne = sys.modules.get("mne")
    if mne is not None and isinstance(X, mne.BaseEpochs):
        return Trials.from_epochs(X)
    if isinstance(X, list | tuple) and X and isinstance(unwrap(X[0]), Trials):
        return Trials.concatenate([unwrap(part) for part in X])
    return X


def numeric_array(X: Any) -> np.ndarray:
    # scikit-learn's check would take a fifth of the time of a decision.
    if type(X) is np.ndarray and X.ndim == 3 and X.dtype.kind == "f" and X.size:
        return X
    try:
        return check_array(X, allow_nd=True, ensure_all_finite=False)
    except ValueError as error:
        raise InputError(f"X must be numbers of the shape (trials, channels, samples). {error}") from None


def check_signals(trials: Trials) -> None:
    count, channels, samples = trials.shape
    if count == 0 or channels == 0:
        raise InputError(f"There are no trials or no channels: X has the shape {trials.shape}.")
    if channels > samples:
        raise InputError(
            f"X of shape {trials.shape} would have {channels} channels and only {samples} samples. "
            "The axis order must be (trials, channels, samples)."
        )
    broken = np.flatnonzero(~np.isfinite(trials.X.sum(axis=(1, 2))))
    if len(broken):
        raise InputError(f"{len(broken)} trials contain NaN or infinity, the first being trial {broken[0]}.")
    spread = trials.X[:: max(1, count // 64)].std(axis=2)
    if not spread.any():
        raise InputError("Every channel is flat.")
    typical = np.sort(spread[spread > 0])[np.count_nonzero(spread) // 2]
    if typical < _PLAUSIBLE_MICROVOLTS[0]:
        raise InputError(
            f"The signals vary by about {typical:.1g}, which looks like volts. "
            "Arrays must be in microvolts: multiply them by 1e6."
        )
    if typical > _PLAUSIBLE_MICROVOLTS[1]:
        raise InputError(
            f"The signals vary by about {typical:.1g} microvolts, far too much for EEG. Check the unit."
        )


def labelled(trials: Trials, y: Any) -> Trials:
    if y is None and trials.y is None:
        raise InputError("The trials have no labels: this requires y to be passed, but the target y is None.")
    try:
        labels = trials.y if y is None else column_or_1d(y, warn=True)
        check_classification_targets(labels)
    except (TypeError, ValueError) as error:
        raise InputError(f"The labels must name one class for each trial. {error}") from None
    return trials.replace(y=labels)


def training_classes(y: np.ndarray) -> np.ndarray:
    classes, counts = np.unique(y, return_counts=True)
    if len(classes) < 2:
        raise InputError(
            f"All trials belong to one class, {classes[0].item()!r}. Training needs two or more."
        )
    if counts.min() < MIN_TRIALS_A_CLASS:
        raise InputError(
            f"Too few trials: class {classes[counts.argmin()].item()!r} has {counts.min()}, "
            f"and each class needs at least {MIN_TRIALS_A_CLASS}."
        )
    return classes


def warn_of_foreign_labels(y: np.ndarray, classes: np.ndarray) -> None:
    if foreign := sorted(set(y.tolist()) - set(classes.tolist())):
        warnings.warn(
            f"The labels {foreign} are not among the decoder's classes, {classes.tolist()}, so their trials "
            "count as wrong.",
            InputWarning,
            stacklevel=3,
        )


def class_numbers(y: np.ndarray, classes: np.ndarray) -> np.ndarray:
    numbers = {label: number for number, label in enumerate(classes.tolist())}
    foreign = sorted(set(y.tolist()) - set(numbers))
    if foreign:
        raise InputError(f"The labels {foreign} are not among the decoder's classes, {classes.tolist()}.")
    return np.array([numbers[label] for label in y.tolist()])
