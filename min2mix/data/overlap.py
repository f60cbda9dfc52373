"""Finding windows that were cut from one stretch of signal, and so share samples."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.ndimage import maximum_filter1d

from min2mix.data.trials import Trials

_CHANNELS_SEARCHED = 3
_TRIALS_A_CHUNK = 256
# A landmark is the sharpest bend within this many samples on either side.
_REACH = 8
# The waveform around it is rounded to so many levels: finely, to tell apart stretches of EEG that ride on a
# hum a thousand times their size, and coarsely, to match windows that were filtered or rounded one by one.
_FINE, _COARSE = 2048, 12
_TOLERANCE = 1e-4
# These bound the work on signals that repeat themselves nearly, but not quite.
_NEIGHBOURS_IN_TIME = 16
_MOST_MISSES = 50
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

    Equal samples show an overlap of a few dozen samples or more, also if each window was demeaned, detrended
    or scaled. Windows that were filtered one by one must overlap by half a second. Flat signal, and
    ``trials.before``, never count.
    """
    x = trials.X[:, _searched_channels(trials.X)]
    longest_lag = trials.shape[2] - _SHORTEST_SECONDS_BY_PHASE * trials.sfreq
    same_phases = partial(_same_phases, sfreq=trials.sfreq)

    def search(channels: np.ndarray) -> _Links:
        links, landmarks = _Links(x), _landmarks(channels)
        links.add(_sharing(landmarks, _FINE, fewest=1), _same_samples, _MOST_MISSES)
        similar = (pair for pair in _sharing(landmarks, _COARSE, fewest=2) if pair[2] <= longest_lag)
        links.add(similar, same_phases, _MOST_MISSES)
        return links

    # Most trials stand alone, and one channel that is never flat is enough to show that.
    links = search(x[:, :1])
    if any(links.neighbours) or (x.size and not np.ptp(x[:, 0], axis=1).all()):
        links = search(x)
    links.add(_close_in_time(trials, longest_lag), same_phases)
    return Stretches(*_laid_out(links.neighbours), trials.shape[2])


class _Links:
    """The overlaps found so far: for each trial, others that it overlaps and how much later they start."""

    def __init__(self, x: np.ndarray) -> None:
        self.neighbours: list[list[tuple[int, int]]] = [[] for _ in range(len(x))]
        self._x, self._joined = x, DisjointSet(range(len(x)))

    def add(
        self,
        pairs: Iterator[_Pair],
        agree: Callable[[np.ndarray, np.ndarray], bool],
        patience: float = np.inf,
    ) -> None:
        """Link the pairs whose signals agree, until so many in a row have not."""
        misses = 0
        for first, second, lag in pairs:
            if self._joined.connected(first, second):
                continue
            if agree(self._x[first, :, lag:], self._x[second, :, : self._x.shape[2] - lag]):
                self._joined.merge(first, second)
                self.neighbours[first].append((second, lag))
                self.neighbours[second].append((first, -lag))
                misses = 0
            elif (misses := misses + 1) >= patience:
                return


class _Landmarks(NamedTuple):
    trial: np.ndarray
    place: np.ndarray
    keys: dict[int, np.ndarray]  # hashes of the waveform around each, by the number of levels


def _searched_channels(X: np.ndarray) -> np.ndarray:
    """A few channels from across the cap, of those that are seldom flat."""
    if not X.size:
        return np.arange(0)
    live = np.count_nonzero(np.ptp(X[:, :, :: max(1, X.shape[2] // 7)], axis=2), axis=0)
    usable = np.flatnonzero(live >= 0.9 * live.max())
    return usable[np.unique(np.linspace(0, len(usable) - 1, _CHANNELS_SEARCHED).astype(int))]


def _landmarks(x: np.ndarray) -> _Landmarks:
    """Find the sharp bends of each channel."""
    width = 2 * _REACH + 1
    weights = np.random.default_rng(0).integers(2**62, size=width)
    found = [np.zeros((4, 0), int)]
    long_enough = x.shape[1] > 0 and x.shape[2] >= width + 2
    for first in range(0, len(x), _TRIALS_A_CHUNK) if long_enough else ():
        # Second differences ignore an offset and a trend, and dividing by the bend ignores a scale.
        with np.errstate(invalid="ignore", over="ignore"):
            bends = np.diff(x[first : first + _TRIALS_A_CHUNK], 2)
        bends[~np.isfinite(bends)] = 0
        size = np.abs(bends)
        is_landmark = (size == maximum_filter1d(size, width)) & (size > 0)
        trial, channel, place = np.nonzero(is_landmark[..., _REACH:-_REACH])
        around = np.lib.stride_tricks.sliding_window_view(bends, width, axis=2)[trial, channel, place]
        fine, coarse = (np.rint(around / around[:, [_REACH]] * n).astype(np.int64) for n in (_FINE, _COARSE))
        columns = np.stack([trial + first, place, fine @ weights + channel, coarse @ weights + channel])
        # A lone step in a flat signal looks like any other.
        found.append(columns[:, np.count_nonzero(fine, axis=1) > _REACH // 2])
    trial, place, fine, coarse = np.concatenate(found, axis=1)
    return _Landmarks(trial, place, {_FINE: fine, _COARSE: coarse})


def _sharing(landmarks: _Landmarks, levels: int, fewest: int) -> Iterator[_Pair]:
    """Pairs with at least so many landmarks in common, those with the most first."""
    trial, place, key = landmarks.trial, landmarks.place, landmarks.keys[levels]
    _, kind, occurrences = np.unique(key, return_inverse=True, return_counts=True)
    repeated = np.flatnonzero(occurrences[kind] > 1)
    # A landmark comes earlier in each later window, so this order puts neighbouring windows side by side.
    order = repeated[np.lexsort((-place[repeated], key[repeated]))]
    a, b = order[:-1], order[1:]
    shared = (key[a] == key[b]) & (trial[a] != trial[b])
    if not shared.any():
        return
    shape = (trial.max() + 1, trial.max() + 1, place.max() + 1)
    pairs = np.ravel_multi_index((trial[a][shared], trial[b][shared], (place[a] - place[b])[shared]), shape)
    pairs, votes = np.unique(pairs, return_counts=True)
    likeliest = pairs[np.argsort(-votes, kind="stable")[: np.sum(votes >= fewest)]]
    yield from zip(*(column.tolist() for column in np.unravel_index(likeliest, shape)), strict=True)


def _close_in_time(trials: Trials, longest_lag: float) -> Iterator[_Pair]:
    """Pairs that overlap if their onsets are of one recording. A session may have several."""
    timed = np.flatnonzero(np.isfinite(trials.onset))
    if len(timed) < 2:
        return
    session, start = trials.session_index, trials.onset * trials.sfreq
    order = timed[np.lexsort((start[timed], session[timed]))]
    for ahead in range(1, _NEIGHBOURS_IN_TIME + 1):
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
