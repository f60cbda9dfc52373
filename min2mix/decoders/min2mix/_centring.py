"""Removing the bias that a classifier has for a whole session."""

from typing import Any

import numpy as np

_PRIOR_TRIALS = 8.0
_TINY = 1e-30


def centre_session(probabilities: Any, expected: np.ndarray, xp: Any = np) -> Any:
    """Shift one session's logits so that their mean nears ``expected``. It needs no labels.

    The mean of a few trials says more about their classes than about the session, so the shift grows
    with their number, from nothing for a single trial. ``xp`` is ``numpy`` or ``keras.ops``.
    """
    logits = xp.log(probabilities + _TINY)
    others = xp.sum(xp.ones_like(logits[:, 0])) - 1
    logits = logits - (xp.mean(logits, axis=0) - expected) * others / (others + _PRIOR_TRIALS)
    odds = xp.exp(logits - xp.max(logits, axis=1, keepdims=True))
    return odds / xp.sum(odds, axis=1, keepdims=True)
