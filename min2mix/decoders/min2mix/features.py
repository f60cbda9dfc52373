"""The min2mix decoder's fixed features, in NumPy. networks/min2mix.py builds the same from Keras layers."""

from dataclasses import dataclass
from math import ceil
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from min2mix.preprocessing.alignment import IMAGERY_BEGINS
from min2mix.preprocessing.filters import BLOCK, BandPass, block_filters
from min2mix.preprocessing.records import Record
from min2mix.preprocessing.steps import learned

BANDS = ((6, 10), (8, 11), (10, 13), (12, 15), (14, 18), (17, 22), (20, 26), (24, 30), (28, 35), (33, 40))
SLOW_BAND = (0, 7)
SPATIAL_BANDS = ((8, 14), (14, 30), (8, 30))

_SLOW_SECONDS = 1.2
_SLOW_SFREQ = 16
_VALUES_A_CHUNK = 2**17


@dataclass
class Features(Record, stored_as="min2mix-features"):
    """Turns whitened trials (trials, time, channels) into the blocks of features that `shapes` lists.

    With ``slow_samples`` the trials have a last axis of two: the band-passed signal, then the slow one.
    """

    sfreq: float
    n_times: int
    n_channels: int
    n_segments: int
    n_skipped: int
    squash: bool
    correlations: bool
    whole: bool
    slow_samples: tuple[int, int, int] | None
    bands: tuple[tuple[float, float], ...] = BANDS
    correlation_band: tuple[float, float] = (8, 30)
    power_floor: float = 1e-5
    # Log-powers and the slow waveform are measured in these units, about which tanh begins to bend.
    power_unit: float = 2.251**0.5
    slow_unit: float = 3.0
    whitening: np.ndarray | None = learned()
    typical_power: np.ndarray = learned()
    # Of shape (bands, channels, filters), for `SPATIAL_BANDS`.
    spatial_filters: np.ndarray | None = learned()

    @classmethod
    def for_trials(
        cls,
        sfreq: float,
        n_times: int,
        n_channels: int,
        tmin: float,
        *,
        segment: float,
        squash: bool,
        correlations: bool,
        whole: bool = False,
        slow: bool = False,
    ) -> Self:
        """Lay the features out for trials that start ``tmin`` seconds after the cue."""
        n_segments = int(np.clip(round(n_times / sfreq / segment), 1, n_times)) if segment else 1
        cue_segments = round((IMAGERY_BEGINS - tmin) * sfreq / (n_times // n_segments))
        n_skipped = int(np.clip(cue_segments, 0, n_segments // 2))
        cue = int(np.clip(round(-tmin * sfreq), 0, max(0, n_times - round(_SLOW_SECONDS * sfreq))))
        slow_samples = cue, min(n_times, cue + round(_SLOW_SECONDS * sfreq)), round(sfreq / _SLOW_SFREQ)
        return cls(
            sfreq,
            n_times,
            n_channels,
            n_segments,
            n_skipped,
            squash,
            correlations=correlations and n_channels > 1,
            whole=whole and n_segments - n_skipped > 1,
            slow_samples=slow_samples if slow else None,
            typical_power=np.zeros(n_channels * len(BANDS), np.float32),
        )

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The blocks in their order. Correlations are in the order of `numpy.triu_indices`."""
        channels, bands = self.n_channels, len(self.bands)
        shapes = {
            "segments": (self.n_segments - self.n_skipped, channels, bands),
            "whole": self.whole and (1, channels, bands),
            "correlations": self.correlations and (channels * (channels - 1) // 2,),
            "slow": self.slow_samples and (len(range(*self.slow_samples)), channels, 1),
            "spatial": self.spatial_filters is not None and self.spatial_filters[:, 0].shape,
        }
        return {name: shape for name, shape in shapes.items() if shape}

    @property
    def places(self) -> dict[str, slice]:
        """Where each block lies among the features."""
        edges = np.cumsum([0, *map(np.prod, self.shapes.values())]).tolist()
        return dict(zip(self.shapes, map(slice, edges, edges[1:]), strict=False))

    @property
    def segment_times(self) -> np.ndarray:
        """The middle of each segment that is read, in seconds from a trial's start."""
        return (
            (np.arange(self.n_skipped, self.n_segments) + 0.5)
            * (self.n_times // self.n_segments)
            / self.sfreq
        )

    @property
    def first_sample(self) -> int:
        """Where the first segment that is read begins."""
        return self.n_skipped * (self.n_times // self.n_segments)

    @property
    def size(self) -> int:
        return int(sum(map(np.prod, self.shapes.values())))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        # Chunks that fit the processor's cache are several times quicker than large ones.
        step = max(1, _VALUES_A_CHUNK // x[0].size)
        return np.concatenate([self._of_chunk(x[start : start + step]) for start in range(0, len(x), step)])

    def fit_typical_power(self, x: np.ndarray) -> None:
        """Measure each channel's and band's log-power from its mean over these trials."""
        powers = [self._power(self._filtered(self.signals(trial[None])[0])) for trial in x]
        self.typical_power = np.log(np.concatenate(powers)).mean(axis=(0, 1))

    def _of_chunk(self, x: np.ndarray) -> np.ndarray:
        signals, slow = self.signals(x)
        filtered = self._filtered(signals)
        power = self._power(filtered)[:, self.n_skipped :]
        blocks = [self.relative(power)]
        if self.whole:
            blocks.append(self.relative(power.mean(axis=1)))
        if self.correlations:
            rhythms = filtered[-1, :, :, self.first_sample :]
            blocks.append(_correlations(rhythms))
        if self.slow_samples:
            wave = slow[:, :, slice(*self.slow_samples)].swapaxes(1, 2)
            blocks.append(np.tanh((wave - wave.mean(axis=1, keepdims=True)) / self.slow_unit))
        if self.spatial_filters is not None:
            blocks.append(self.spatial_powers(signals, self.first_sample))
        return np.concatenate([block.reshape(len(x), -1) for block in blocks], axis=1)

    def signals(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The band-passed and the slow signals, each as (trials, channels, time)."""
        signals = x.reshape(*x.shape[:3], -1).transpose(3, 0, 2, 1)
        if self.whitening is not None:
            signals = self.whitening.T @ signals
        return signals[0], signals[-1]

    def _filtered(self, signals: np.ndarray) -> np.ndarray:
        """Every band, and last that of the correlations, as (bands, trials, channels, time)."""
        filters = block_filters(self.bands, self.correlation_band, self.sfreq)
        reach = filters.shape[1]
        half, n_blocks = (reach - BLOCK) // 2, ceil(self.n_times / BLOCK)
        padded = np.zeros((*signals.shape[:2], n_blocks * BLOCK + 2 * half), np.float32)
        padded[:, :, half : half + self.n_times] = signals
        frames = sliding_window_view(padded, reach, axis=2)[:, :, ::BLOCK].reshape(-1, reach)
        return (frames @ filters).reshape(len(filters), *signals.shape[:2], -1)[..., : self.n_times]

    def _power(self, filtered: np.ndarray) -> np.ndarray:
        """As (trials, segments, channels x bands)."""
        length = self.n_times // self.n_segments
        n_whole = self.n_times // length
        segments = filtered[:-1, :, :, : n_whole * length].reshape(*filtered[:-1].shape[:3], n_whole, length)
        power = np.einsum("...i,...i", segments, segments).transpose(1, 3, 2, 0)[:, : self.n_segments]
        return power.reshape(*power.shape[:2], -1) / length + self.power_floor

    def spatial_powers(self, signals: Any, first: int, xp: Any = np) -> Any:
        """The log-power behind each learned filter, from sample ``first`` of (trials, channels, time) on."""
        assert self.spatial_filters is not None
        powers = []
        for band, filters in zip(SPATIAL_BANDS, self.spatial_filters, strict=True):
            sources = BandPass(band, self.sfreq).apply(xp.matmul(filters.T, signals), xp)[:, :, first:]
            powers.append(xp.mean(sources * sources, axis=2))
        return xp.log(xp.concatenate(powers, axis=1) + self.power_floor)

    def relative(self, power: Any, xp: Any = np) -> Any:
        """The features of powers whose last axis is channels x bands."""
        relative = (xp.log(power) - self.typical_power) / self.power_unit
        return xp.tanh(relative) if self.squash else relative


def _correlations(signals: np.ndarray) -> np.ndarray:
    products = signals @ signals.swapaxes(1, 2)
    norms = np.sqrt(np.maximum(np.diagonal(products, axis1=1, axis2=2), 1e-14))
    above_diagonal = ~np.tri(signals.shape[1], dtype=bool)
    return (products / norms[:, :, None] / norms[:, None])[:, above_diagonal]
