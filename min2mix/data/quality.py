"""The one rule by which readers, decoders, exports and the audit judge a channel.

It looks at one trial at a time, so a verdict is the same in a file, a stream and a served request.
docs/signals.md states it in words.
"""

from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from min2mix.data.interference import drift_size, hum_size, remove_interference

__all__ = ["LARGE_DRIFT", "LARGE_HUM", "Fault", "drift_size", "hum_size", "judge_channels"]

# In µV and µV/s. From here on, a decoder that does not remove them loses several points on small signals.
LARGE_HUM = 20.0
LARGE_DRIFT = 10.0

_STILL_SECONDS = 0.1
_MOST_STILL, _MOST_CLIPPED = 0.1, 0.05
_RAIL_MICROVOLTS = 1e5
# Blinks and alpha differ too much over a sound scalp to be compared. This band differs least.
_LEVEL_BAND = (15, 40)
_USUAL_LEVEL = 4.0
_LOUD, _FAR_TOO_LOUD, _FAR_TOO_QUIET = 4.0, 8.0, 20.0
_CHUNK = 128


class Fault(IntEnum):
    """What is wrong with a channel in a trial. ``MARKED`` is for one that the recording itself calls bad."""

    NONE = 0
    FLAT = 1
    RAILED = 2
    NOISY = 3
    MARKED = 4


def judge_channels(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the `Fault` of each trial and channel of raw signals (trials, channels, samples) in µV.

    A channel that holds NaN counts as flat. Hum and drift are no fault, since they can be removed.
    """

    def judge(chunk: np.ndarray) -> np.ndarray:
        chunk = np.where(np.isfinite(chunk).all(axis=-1, keepdims=True), chunk, 0).astype(np.float32)
        return examine(chunk, sfreq).faults

    chunks = [judge(x[start : start + _CHUNK]) for start in range(0, len(x), _CHUNK)]
    return np.concatenate(chunks).astype(np.int8) if chunks else np.zeros(x.shape[:2], np.int8)


class Judged(NamedTuple):
    """Trials without their hum and drift, whose bad channels are known but still in place."""

    x: Any
    # The `Fault` of each trial and channel.
    faults: Any
    # How loud each trial's good channels are.
    level: Any


def examine(x: Any, sfreq: float, marked: Any = None, *, keep_slow: bool = False, xp: Any = np) -> Judged:
    """Apply the whole rule to raw trials, of which the channels in ``marked`` are known to be bad."""
    cleaned = remove_interference(x, sfreq, keep_slow=keep_slow, xp=xp)
    level, known = levels(cleaned, sfreq, xp), stuck(x, sfreq, xp)
    faults = find_faults(known if marked is None else xp.where(marked, int(Fault.MARKED), known), level, xp)
    return Judged(cleaned, faults, trial_levels(level, faults, xp))


def has_good_channel(bad: Any, xp: Any = np) -> Any:
    """Which trials can be used at all, given their ``bad`` channels as (trials, channels)."""
    return ~xp.all(bad, axis=1)


def stuck(x: Any, sfreq: float, xp: Any = np) -> Any:
    """The faults that show in raw samples: standing still, or at the end of the amplifier's range."""
    n_steps = x.shape[-1] - 1
    same = x[..., 1:] == x[..., :-1]
    length = min(n_steps, max(4, round(_STILL_SECONDS * sfreq)))
    blocks = xp.reshape(same[..., : n_steps // length * length], (-1, x.shape[1], n_steps // length, length))
    still = _share(xp.all(blocks, axis=-1), xp)

    highest, lowest = xp.max(x, axis=-1, keepdims=True), xp.min(x, axis=-1, keepdims=True)
    # A recorder fills a dropout with zeros, which is no rail even if it is the extreme.
    at_an_end = ((x == highest) | (x == lowest)) & (x != 0)
    clipped = _share(same & at_an_end[..., 1:], xp) > _MOST_CLIPPED
    can_be_rail = ((highest > lowest) | (xp.abs(highest) > _RAIL_MICROVOLTS))[..., 0]
    flat = xp.where(still >= _MOST_STILL, int(Fault.FLAT), int(Fault.NONE))
    return xp.where(clipped & can_be_rail, int(Fault.RAILED), flat)


def levels(cleaned: Any, sfreq: float, xp: Any = np) -> Any:
    """The RMS amplitude in 15-40 Hz of each trial and channel, once hum and drift are removed."""
    n_times = cleaned.shape[-1]
    weights = xp.matmul(xp.reshape(cleaned, (-1, n_times)), _band_basis(n_times, sfreq))
    return xp.reshape(xp.sqrt(xp.sum(weights * weights, axis=1) / n_times), (-1, cleaned.shape[1]))


def find_faults(known: Any, level: Any, xp: Any = np) -> Any:
    """Add to the ``known`` faults the channels whose level is far from that of the trial's sound ones."""
    sound = known == 0
    # Where the channels fall into a loud and a quiet camp, the one nearer to EEG's usual size is right.
    lower = quantile(level, sound, 0.25, xp)
    upper = -quantile(-level, sound, 0.25, xp)
    anchor = xp.minimum(xp.maximum(lower, _USUAL_LEVEL), upper)
    quiet, far_too_loud = level < anchor / _FAR_TOO_QUIET, level > anchor * _FAR_TOO_LOUD
    # Muscles make several channels at the rim loud at once, so a bad one must stand out from those too.
    loud = level > _LOUD * quantile(level, sound & ~quiet & ~far_too_loud, 0.85, xp)
    found = xp.where(quiet, int(Fault.FLAT), xp.where(loud | far_too_loud, int(Fault.NOISY), 0))
    return xp.where(sound, found, known)


def trial_levels(level: Any, faults: Any, xp: Any = np) -> Any:
    """The median level of each trial's good channels, and 0 where it has none."""
    good = faults == 0
    return xp.where(xp.any(good, axis=1), quantile(level, good, 0.5, xp)[:, 0], np.float32(0))


def quantile(values: Any, used: Any, share: float, xp: Any = np) -> Any:
    """Each row's quantile of the ``used`` values, rounded down to one of them, as (rows, 1)."""
    ordered = xp.sort(xp.where(used, values, np.float32(1e30)), axis=1)
    place = share * (xp.sum(as_number(used, xp), axis=1, keepdims=True) - 1)
    up_to_it = xp.cumsum(xp.ones_like(ordered), axis=1) - 1 <= xp.maximum(place, 0) + 1e-3
    return xp.max(xp.where(up_to_it, ordered, np.float32(-1e30)), axis=1, keepdims=True)


def as_number(mask: Any, xp: Any = np) -> Any:
    return mask.astype(np.float32) if xp is np else xp.cast(mask, "float32")


def _share(mask: Any, xp: Any) -> Any:
    return mask.mean(axis=-1) if xp is np else xp.mean(as_number(mask, xp), axis=-1)


@lru_cache(maxsize=16)
def _band_basis(n_times: int, sfreq: float) -> np.ndarray:
    """The orthonormal cosines of the discrete cosine transform that lie in the band."""
    hz = np.arange(n_times) * sfreq / (2 * n_times)
    orders = np.flatnonzero((hz >= min(_LEVEL_BAND[0], sfreq / 4)) & (hz < _LEVEL_BAND[1]))
    cosines = np.cos(np.pi * (np.arange(n_times)[:, None] + 0.5) * orders / n_times)
    return (cosines * np.sqrt(2 / n_times)).astype(np.float32)
