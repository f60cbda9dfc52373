"""Sampling rates, and what timestamps and counters say about lost samples."""

import math

import numpy as np

from min2mix.data.recordings import limits
from min2mix.data.recordings.stamps import LONGEST_HARMLESS_LOSS
from min2mix.errors import InputError

# Amplifiers are built for these rates, and their clocks are off by up to a hundredth.
_USUAL_RATES = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 2000, 2048]
)


class UnknownRateError(InputError):
    """The file does not say how fast it was sampled."""


def settle_rate(stated: float | None, given: float | None, why: str = "", more: str = "") -> float:
    """Return the sampling rate, from the file or else the user. ``why`` and ``more`` explain its absence."""
    if stated and given and not math.isclose(stated, given, rel_tol=1e-3):
        raise InputError(
            f"The file states {stated:g} Hz, but --sfreq says {given:g}. Leave it out: it is for files "
            "that state no rate, and decoders resample for themselves."
        )
    sfreq = stated or given
    if not sfreq:
        raise UnknownRateError(
            f"The file does not state its sampling rate{why}. Give it with --sfreq (sfreq= in Python).{more}"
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


def nominal_rate(measured: float) -> float:
    """Return the rate that an amplifier was set to, so that its recordings agree however its clock drifts."""
    usual = _USUAL_RATES[np.argmin(np.abs(_USUAL_RATES - measured))]
    if math.isclose(measured, usual, rel_tol=0.01):
        return float(usual)
    return (
        float(round(measured))
        if math.isclose(measured, round(measured), rel_tol=1e-3)
        else round(measured, 3)
    )


def counts_samples(values: np.ndarray) -> bool:
    """Tell whether a column goes up by one a row, but for wrapping round and rare losses."""
    return len(values) > 10 and bool(np.mean(np.diff(values) == 1) >= 0.9)


def breaks_in_count(counter: np.ndarray, sfreq: float) -> list[int]:
    """Return the samples before which a counter, which may wrap round, skips."""
    lost = (np.diff(counter) - 1) % (np.nanmax(counter) - np.nanmin(counter) + 1)
    return (np.flatnonzero((lost > LONGEST_HARMLESS_LOSS * sfreq) & (np.diff(counter) != 0)) + 1).tolist()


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
