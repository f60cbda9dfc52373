"""Removing the bias that a classifier has for a whole session."""

from typing import Any

import numpy as np

# The lean, in units of the trials' own spread, beyond which it is taken for the classes' and left alone.
LEAN_TOLERANCE = 0.4

_PRIOR_TRIALS = 8.0
_TINY = 1e-30


def centre_session(probabilities: Any, expected: np.ndarray, tolerance: float | None, xp: Any = np) -> Any:
    """Shift one session's logits so that their mean nears ``expected``. It needs no labels.

    The mean of a few trials says more about their classes than about the session, so the shift grows
    with their number, from nothing for a single trial. It fades again as the lean passes ``tolerance``:
    trials that agree with each other more than they differ are mostly of one class.
    ``xp`` is ``numpy`` or ``keras.ops``.
    """
    logits = xp.log(probabilities + _TINY)
    logits = logits - xp.mean(logits, axis=1, keepdims=True)
    lean = xp.mean(logits, axis=0) - (expected - expected.mean())
    others = xp.sum(xp.ones_like(logits[:, 0])) - 1
    trust = others / (others + _PRIOR_TRIALS)
    if tolerance is not None:
        spread = xp.sum(xp.var(logits, axis=0)) + 1e-12
        trust = trust * xp.exp(-xp.sum(lean * lean) / (spread * tolerance**2))
    logits = logits - trust * lean
    odds = xp.exp(logits - xp.max(logits, axis=1, keepdims=True))
    return odds / xp.sum(odds, axis=1, keepdims=True)
