"""Sampling rates, and what timestamps and counters say about lost samples."""

import math

import numpy as np

from min2mix.data.recordings import limits
from min2mix.errors import InputError

_LONGEST_HARMLESS_LOSS = 0.05  # seconds
_LONGEST_DELIVERY_PAUSE = 0.5  # seconds; wireless headsets stamp samples as they arrive, in bursts


class UnknownRateError(InputError):
    """The file does not say how fast it was sampled."""


def settle_rate(stated: float | None, given: float | None, why: str = "") -> float:
    """Return the sampling rate, from the file or else from the user. ``why`` explains an unstated one."""
    if stated and given and not math.isclose(stated, given, rel_tol=1e-3):
        raise InputError(
            f"The file states {stated:g} Hz, but --sfreq says {given:g}. Leave it out: it is for files "
            "that state no rate, and decoders resample for themselves."
        )
    sfreq = stated or given
    if not sfreq:
        raise UnknownRateError(
            f"The file does not state its sampling rate{why}. Give it with --sfreq (sfreq= in Python)."
        )
    limits.check_rate(sfreq)
    return float(sfreq)


def regular_step(stamps: np.ndarray) -> float | None:
    """Return the step between timestamps if, but for a rare gap, they tick once a sample."""
    steps = np.diff(stamps)
    steps = steps[np.isfinite(steps)]
    if len(steps) < max(10, 0.9 * len(stamps)):
        return None
    usual = np.median(steps)
    ordinary = (steps > 0.4 * usual) & (steps < 1.6 * usual)
    return float(steps[ordinary].mean()) if usual > 0 and ordinary.mean() >= 0.99 else None


def rate_from_step(seconds: float) -> float:
    """Return the rate, as a whole number where rounded stamps or a drifting clock explain the rest."""
    rate = 1 / seconds
    return float(round(rate)) if math.isclose(rate, round(rate), rel_tol=1e-3) else round(rate, 3)


def breaks_in_time(seconds: np.ndarray, sfreq: float) -> list[int]:
    """Return the samples whose timestamp jumps."""
    tolerance = _LONGEST_HARMLESS_LOSS if regular_step(seconds) else _LONGEST_DELIVERY_PAUSE
    steps = np.diff(seconds)
    # A clock that counts whole seconds always jumps by one.
    tick = 1.0 if np.array_equal(seconds, np.round(seconds)) else 1 / sfreq
    return (np.flatnonzero((steps > tick + tolerance) | (steps < -tolerance)) + 1).tolist()


def counts_samples(values: np.ndarray) -> bool:
    """Tell whether a column goes up by one a row, but for wrapping round and rare losses."""
    return len(values) > 10 and bool(np.mean(np.diff(values) == 1) >= 0.9)


def breaks_in_count(counter: np.ndarray, sfreq: float) -> list[int]:
    """Return the samples before which a counter, which may wrap round, skips."""
    lost = (np.diff(counter) - 1) % (np.nanmax(counter) - np.nanmin(counter) + 1)
    return (np.flatnonzero((lost > _LONGEST_HARMLESS_LOSS * sfreq) & (np.diff(counter) != 0)) + 1).tolist()


def rate_mismatch(seconds: np.ndarray, breaks: list[int], sfreq: float) -> list[str]:
    """Report timestamps that contradict the rate in use."""
    steps = np.delete(np.diff(seconds), np.array(breaks, int) - 1)
    steps = steps[np.isfinite(steps)]
    # Coarse stamps leave the length uncertain by one of their steps.
    if steps.sum() < 5 or abs(len(steps) / sfreq - steps.sum()) <= 0.02 * steps.sum() + steps.max():
        return []
    return [
        f"The timestamps show {len(steps) / steps.sum():.4g} samples a second, not {sfreq:g}. "
        "Either samples were lost or the rate is wrong."
    ]
