"""What the timestamps of samples say about gaps, and when each sample was really taken.

A sample can be stamped late, as when a wireless headset delivers in bursts, but later ones catch up. After a
loss none does. So a gap is a lasting rise in the least delay, and all other unevenness is jitter.
"""

from typing import NamedTuple

import numpy as np

LONGEST_HARMLESS_LOSS = 0.05  # seconds
_CATCHING_UP = 10.0  # seconds within which late samples must have caught up
_CLOCK_ERROR = 5e-4  # share by which a good amplifier's rate may differ from its nominal one


class Timeline(NamedTuple):
    seconds: np.ndarray  # of each sample, without jitter
    breaks: list[int]  # samples that do not follow on from the one before


def read_stamps(stamps: np.ndarray, sfreq: float) -> Timeline:
    """Find the gaps and restarts in the timestamps of samples, and smooth the rest."""
    samples = np.arange(len(stamps))
    known = np.isfinite(stamps)
    if known.sum() < 3:
        return Timeline(stamps, [])
    stamps = np.interp(samples, samples[known], stamps[known])
    steps = np.diff(stamps)
    if steps.min() > 0.5 / sfreq:  # No stamp catches up, so none was late, and even small losses show.
        return Timeline(
            stamps, (np.flatnonzero(steps > np.median(steps) + LONGEST_HARMLESS_LOSS) + 1).tolist()
        )
    # A mean that includes gaps errs on the side of finding too few, and each round then improves on it.
    generous = (np.maximum(steps, 0).sum() + np.percentile(steps, 99.9)) / len(steps)
    period = 1 / sfreq if abs(np.median(steps) * sfreq - 1) < 0.1 else generous
    breaks: list[int] = []
    for attempt in range(5):
        delays = stamps - stamps[0] - period * samples
        earlier = breaks
        breaks, usual, jitter = _find_breaks(delays, steps, sfreq)
        drift = _common_slope(usual, breaks)
        period += drift
        if attempt and breaks == earlier:
            break
    usual -= drift * samples
    if abs(period - 1 / sfreq) < min(2 * _slope_error(usual, breaks, round(sfreq)), _CLOCK_ERROR / sfreq):
        usual, period = usual + (period - 1 / sfreq) * samples, 1 / sfreq  # The stamps cannot improve on it.
    # The rougher the stamps, the more are averaged, so that precise ones are followed closely.
    width = int(min(2 * sfreq * (jitter * sfreq) ** 2, 2 * len(stamps)))
    pieces = [_moving_mean(piece, width) for piece in np.split(usual, breaks)]
    return Timeline(stamps[0] + period * samples + np.concatenate(pieces), breaks)


def _find_breaks(delays: np.ndarray, steps: np.ndarray, sfreq: float) -> tuple[list[int], np.ndarray, float]:
    """Return the breaks, the delays without their rare peaks, and how late samples usually are at most."""
    reach, second = round(_CATCHING_UP * sfreq), round(sfreq)
    before, after = _least_around(delays, reach)
    lateness = delays - np.maximum(before, after)
    jitter = float(np.percentile(lateness, 90))
    usual = delays - np.maximum(lateness - 2 * jitter, 0)

    set_back = (steps < -LONGEST_HARMLESS_LOSS) & (delays[1:] < before[:-1] - LONGEST_HARMLESS_LOSS - jitter)
    if set_back.any():
        delays = delays - np.cumsum(np.r_[0, np.diff(delays) * set_back])
        before, after = _least_around(delays, reach)
    # Regular bursts each end with a punctual sample, so they leave the least delay certain.
    doubt = np.percentile(np.minimum.reduceat(lateness, np.arange(0, len(delays), second)), 90)
    near_an_end = (np.arange(len(steps)) < second) | (np.arange(len(steps)) >= len(steps) - reach)
    tolerance = LONGEST_HARMLESS_LOSS + np.where(near_an_end, 1.5 * np.percentile(lateness, 99), doubt)
    jumps = (np.diff(delays) > LONGEST_HARMLESS_LOSS) & (after[1:] - before[:-1] > tolerance)
    gaps = [0]
    for at in (np.flatnonzero(jumps) + 1).tolist():
        if after[at] - delays[max(gaps[-1], at - reach) : at].min() > tolerance[at - 1]:
            gaps.append(at)
    return sorted([*gaps[1:], *(np.flatnonzero(set_back) + 1).tolist()]), usual, jitter


def _least_around(values: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the least of the ``reach`` values that end at each one, and of those that start there."""
    from scipy.ndimage import minimum_filter1d

    return (
        minimum_filter1d(values, reach, mode="nearest", origin=(reach - 1) // 2),
        minimum_filter1d(values, reach, mode="nearest", origin=-(reach // 2)),
    )


def _common_slope(values: np.ndarray, breaks: list[int]) -> float:
    """Fit lines of one slope to the stretches between the breaks."""
    pieces = np.split(values, breaks)
    centred = np.concatenate([np.arange(len(piece)) - (len(piece) - 1) / 2 for piece in pieces])
    return float(centred @ values / max(centred @ centred, 1))


def _slope_error(values: np.ndarray, breaks: list[int], second: int) -> float:
    """Return the standard error of the slope of the longest stretch. Neighbours share their delay."""
    piece = max(np.split(values, breaks), key=len)
    means = piece[: len(piece) // second * second].reshape(-1, second).mean(axis=1)
    return float(means.std() * np.sqrt(12 / len(means)) / len(piece)) if len(means) > 2 else 0.0


def _moving_mean(values: np.ndarray, reach: int) -> np.ndarray:
    positions, sums = np.arange(len(values)), np.r_[0, np.cumsum(values)]
    first, last = np.maximum(positions - reach, 0), np.minimum(positions + reach + 1, len(values))
    return (sums[last] - sums[first]) / (last - first)
