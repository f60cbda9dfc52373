"""The signal that leads up to a trial, whose part before the cue can serve as a session's baseline."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from min2mix.errors import InputError

BASELINE_SECONDS = 2.0
_LONGEST_SECONDS = 60


def baseline_seconds(*decoders: Any) -> float:
    """How much to read before each cue for these decoders: nothing, unless one of them uses it."""
    return BASELINE_SECONDS if any(getattr(one, "_uses_baseline", False) for one in decoders) else 0.0


def checked_before(before: Any) -> float:
    if isinstance(before, bool) or not (isinstance(before, Real) and 0 <= float(before) <= _LONGEST_SECONDS):
        raise InputError(
            f"before must be the seconds to take before each cue, from 0 to {_LONGEST_SECONDS}, "
            f"not {before!r}."
        )
    return float(before)


def read_lead_ins(
    read: Callable[[int, int], np.ndarray],
    cues: Sequence[int] | np.ndarray,
    offset: int,
    earliest: Sequence[int] | np.ndarray,
    reach: int,
) -> np.ndarray | None:
    """Return ``Trials.before``, or None if no trial has any signal to add before its cue.

    Trials start ``offset`` samples after their ``cues``. Each lead-in reaches back ``reach`` samples before
    its cue, but not beyond its ``earliest`` sample or a missing value.
    """
    firsts, stops = np.maximum(np.subtract(cues, reach), earliest), np.add(cues, offset)
    if not (firsts < np.minimum(cues, stops)).any():
        return None
    before, length = None, int((stops - firsts).max())
    for trial in np.flatnonzero(firsts < stops):
        signals = read(int(firsts[trial]), int(stops[trial]))
        missing = np.flatnonzero(~np.isfinite(signals).all(axis=0))
        signals = signals[:, missing.max(initial=-1) + 1 :]
        if before is None:
            before = np.full((len(stops), len(signals), length), np.nan, np.float32)
        before[trial, :, length - signals.shape[1] :] = signals
    return before


def stack_lead_ins(parts: Sequence[np.ndarray | None], counts: Sequence[int]) -> np.ndarray | None:
    """Join the lead-ins of parts that have so many trials. They end together, and NaN fills the rest."""
    present = [part for part in parts if part is not None]
    if not present:
        return None
    longest = max(part.shape[2] for part in present)
    joined = np.full((sum(counts), present[0].shape[1], longest), np.nan, np.float32)
    for part, end in zip(parts, np.cumsum(counts), strict=True):
        if part is not None:
            joined[end - len(part) : end, :, longest - part.shape[2] :] = part
    return joined
