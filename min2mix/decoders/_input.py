"""The one door through which arrays, Epochs and Trials reach a decoder."""

import sys
from typing import Any

import numpy as np
from sklearn.utils import check_array

from min2mix.data import Trials
from min2mix.errors import InputError

_PLAUSIBLE_MICROVOLTS = (1e-2, 1e5)


def unwrap(X: Any) -> Any:
    """Turn Epochs, or the lists of pieces that scikit-learn cuts from them, into Trials."""
    # Whoever holds Epochs has imported their module. Asking MNE for the class would import it for all others.
    epochs = sys.modules.get("mne.epochs")
    if epochs is not None and isinstance(X, epochs.BaseEpochs):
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


def check_signals(trials: Trials, *, may_be_flat: bool = False) -> None:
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
    sample = trials.X[:: max(1, count // 64)]
    spread = (sample - sample[:, :, :1]).std(axis=2)
    if not spread.any():
        if may_be_flat or np.ptp(trials.X, axis=2).any():
            return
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
