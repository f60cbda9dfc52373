"""Finding windows that were cut from one stretch of signal, and so share samples."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.ndimage import maximum_filter1d

from min2mix.data.trials import Trials

_CHANNELS_SEARCHED = 3
_TRIALS_A_CHUNK = 512
# A landmark is the sharpest bend within this many samples on either side.
_REACH = 8
# Fine enough to tell apart stretches of EEG that ride on a hum a thousand times their size.
_LEVELS = 2048
_TOLERANCE = 1e-4
# Bounds the work on signals that repeat themselves nearly, but not quite.
_CANDIDATES_A_TRIAL = 16
_RHYTHMS = (8, 30)
_SHORTEST_SECONDS_BY_PHASE = 0.5
_PHASE_AGREEMENT = 0.8

_Pair = tuple[int, int, int]  # Two trials, and how many samples after the first the second starts.


class Stretches(NamedTuple):
    """For each trial, the stretch of signal that it is a window of, and its first sample's place in that."""

    stretch: np.ndarray
    start: np.ndarray
    length: int  # of every window

    @property
    def overlapping(self) -> np.ndarray:
        """Mark the trials that share samples with another."""
        return np.bincount(self.stretch)[self.stretch] > 1

    def clear_of(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Those of the trials at ``rows`` that share no sample with any at ``others``."""
        # On this line, stretches lie too far apart to touch.
        line = self.stretch * (np.ptp(self.start) + self.length) + self.start
        taken = np.sort(line[others])
        first = np.searchsorted(taken, line[rows] - self.length, "right")
        return rows[first == np.searchsorted(taken, line[rows] + self.length)]


def find_stretches(trials: Trials) -> Stretches:
    """Piece overlapping windows together, in whatever order they come.

    The signals show an overlap of a few dozen samples or more, also if each window was demeaned, detrended
    or scaled. Windows that were filtered one by one are found if they have onsets. Flat signal, and
    ``trials.before``, never count.
    """
    joined = DisjointSet(range(len(trials)))
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(len(trials))]
    x = trials.X[:, _searched_channels(trials.X)]

    def join(pairs: Iterator[_Pair], agree: Callable[[np.ndarray, np.ndarray], bool]) -> None:
        for first, second, lag in pairs:
            if joined.connected(first, second):
                continue
            if agree(x[first, :, lag:], x[second, :, : x.shape[2] - lag]):
                joined.merge(first, second)
                neighbours[first].append((second, lag))
                neighbours[second].append((first, -lag))

    join(_sharing_a_landmark(x), _same_samples)
    join(_close_in_time(trials), lambda a, b: _same_phases(a, b, trials.sfreq))
    return Stretches(*_laid_out(neighbours), trials.shape[2])


def _searched_channels(X: np.ndarray) -> np.ndarray:
    """A few channels from across the cap, of those that are seldom flat."""
    if not X.size:
        return np.arange(0)
    live = np.count_nonzero(np.ptp(X[:, :, :: max(1, X.shape[2] // 7)], axis=2), axis=0)
    usable = np.flatnonzero(live >= 0.9 * live.max())
    return usable[np.unique(np.linspace(0, len(usable) - 1, _CHANNELS_SEARCHED).astype(int))]


def _sharing_a_landmark(x: np.ndarray) -> Iterator[_Pair]:
    """Pairs that may overlap, those with the most landmarks in common first."""
    count, channels, length = x.shape
    if count < 2 or not channels or length < 2 * _REACH + 3:
        return
    found = [
        _landmarks(x[first : first + _TRIALS_A_CHUNK, channel], first)
        for channel in range(channels)
        for first in range(0, count, _TRIALS_A_CHUNK)
    ]
    key, trial, place = map(np.concatenate, zip(*found, strict=True))
    _, kind, occurrences = np.unique(key, return_inverse=True, return_counts=True)
    repeated = np.flatnonzero(occurrences[kind] > 1)
    # A landmark comes earlier in each later window, so this order puts neighbouring windows side by side.
    order = repeated[np.lexsort((-place[repeated], key[repeated]))]
    a, b = order[:-1], order[1:]
    shared = (key[a] == key[b]) & (trial[a] != trial[b])
    shape = (count, count, length)
    pairs = np.ravel_multi_index((trial[a][shared], trial[b][shared], (place[a] - place[b])[shared]), shape)
    pairs, votes = np.unique(pairs, return_counts=True)
    likeliest = pairs[np.argsort(-votes, kind="stable")[: _CANDIDATES_A_TRIAL * count]]
    yield from zip(*(column.tolist() for column in np.unravel_index(likeliest, shape)), strict=True)


def _landmarks(x: np.ndarray, first_trial: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A hash of the waveform around each sharp bend of one channel, with its trial and sample."""
    # Second differences ignore an offset and a trend, and dividing by the bend ignores a scale.
    with np.errstate(invalid="ignore", over="ignore"):
        bends = np.nan_to_num(np.diff(x, 2), posinf=0, neginf=0)
    size = np.abs(bends)
    is_landmark = (size == maximum_filter1d(size, 2 * _REACH + 1)) & (size > 0)
    trial, place = np.nonzero(is_landmark[:, _REACH:-_REACH])
    around = np.lib.stride_tricks.sliding_window_view(bends, 2 * _REACH + 1, axis=1)[trial, place]
    levels = np.rint(around / around[:, [_REACH]] * _LEVELS).astype(np.int64)
    varied = np.count_nonzero(levels, axis=1) > _REACH // 2
    key = levels @ np.random.default_rng(0).integers(2**62, size=levels.shape[1])
    return key[varied], trial[varied] + first_trial, place[varied]


def _close_in_time(trials: Trials) -> Iterator[_Pair]:
    """Pairs that overlap if their onsets are of one recording. A session may have several."""
    timed = np.flatnonzero(np.isfinite(trials.onset))
    if len(timed) < 2:
        return
    session, start = trials.session_index, trials.onset * trials.sfreq
    order = timed[np.lexsort((start[timed], session[timed]))]
    longest_lag = trials.shape[2] - _SHORTEST_SECONDS_BY_PHASE * trials.sfreq
    for ahead in range(1, _CANDIDATES_A_TRIAL + 1):
        a, b = order[:-ahead], order[ahead:]
        lag = np.rint(start[b] - start[a]).astype(int)
        close = (session[a] == session[b]) & (lag <= longest_lag)
        yield from zip(a[close].tolist(), b[close].tolist(), lag[close].tolist(), strict=True)


def _same_samples(a: np.ndarray, b: np.ndarray) -> bool:
    """Tell whether most channels are equal but for an offset, a trend, a scale and rounding."""
    both = np.stack([a, b]).astype(float)
    bends = np.diff(both, 2)
    size = np.sqrt(np.mean(bends**2, axis=2))
    live = (size > 0).all(axis=0)
    shapes = bends[:, live] / size[:, live, None]
    rounding = 4 * np.finfo(np.float32).eps * (np.abs(both[:, live]).max(axis=2) / size[:, live]).sum(axis=0)
    equal = np.sqrt(np.mean((shapes[0] - shapes[1]) ** 2, axis=1)) < _TOLERANCE + np.minimum(rounding, 0.01)
    return bool(equal.sum() > live.sum() / 2)


def _same_phases(a: np.ndarray, b: np.ndarray, sfreq: float) -> bool:
    """Tell whether the rhythms are in phase at nearly every frequency, which hum and drift cannot feign."""
    frequencies = np.fft.rfftfreq(a.shape[1], 1 / sfreq)
    in_band = (frequencies >= _RHYTHMS[0]) & (frequencies <= _RHYTHMS[1])
    steps = np.diff([a, b])
    # The edges of a dropout would be in phase at every frequency.
    unbroken = (maximum_filter1d(np.abs(steps), 2 * _REACH + 1) > 0).all(axis=(0, 2))
    spectra = np.fft.rfft(steps[:, unbroken] * np.hanning(a.shape[1] - 1), a.shape[1])[..., in_band]
    cross = spectra[0] * spectra[1].conj()
    cross = cross[np.abs(cross) > 0]
    return bool(cross.size and np.mean(cross.real / np.abs(cross)) > _PHASE_AGREEMENT)


def _laid_out(neighbours: list[list[tuple[int, int]]]) -> tuple[np.ndarray, np.ndarray]:
    stretch, start = np.full(len(neighbours), -1), np.zeros(len(neighbours), int)
    for root in range(len(neighbours)):
        if stretch[root] >= 0:
            continue
        stretch[root], waiting = root, [root]
        while waiting:
            trial = waiting.pop()
            for other, lag in neighbours[trial]:
                if stretch[other] < 0:
                    stretch[other], start[other] = root, start[trial] + lag
                    waiting.append(other)
    return stretch, start
