"""Mains hum and drift: removing them from trials, and measuring them.

A trial is resampled and filtered alone, so both would leak into the rhythms at its edges. They are
removed by projection, which treats each trial alone and uses only what NumPy and ``keras.ops`` share.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

MAINS = (50, 60)

_HARMONICS = range(1, 6)
# Higher ones are too weak to be worth the risk of taking a rhythm for them.
_FOLDING_HARMONICS = range(1, 4)
# A harmonic above half the rate folds back, and may land among the rhythms. Below this it is drift.
_LOWEST_LINE = 1
# A rhythm at this frequency may be as strong as all other EEG, a slower one stronger, a faster far weaker.
_EVEN_HZ, _MOST_IN_ONE_RHYTHM = 13, 3.0
_LOWEST_HUM, _ABOVE_RHYTHMS = 30, 45
_TINY = 1e-12


class _Line(NamedTuple):
    """A harmonic above half the rate, which folds back."""

    basis: np.ndarray
    # The most power that a rhythm may have there, relative to all other EEG.
    share: float


def remove_interference(x: Any, sfreq: float, *, keep_slow: bool = False, xp: Any = np) -> Any:
    """Return float32 trials without their offset, drift, and hum at 50 and 60 Hz and its harmonics.

    Drift is a polynomial in time, of a degree that reaches about 0.5 Hz, or half that with ``keep_slow``.
    Hum is a sinusoid times such a polynomial, so each line may waver and lie 0.3 Hz off. A harmonic that
    folds back is removed only from a channel that has hum, and only as far as it stands out.
    """
    shape, n_times = x.shape, x.shape[-1]
    # Taking out the first sample keeps a large offset from costing precision.
    raw = xp.reshape(x - x[..., :1], (-1, n_times))
    basis, folded = _bases(n_times, sfreq, keep_slow)
    rows = raw - xp.matmul(xp.matmul(raw, basis), basis.T)
    for mains, lines in folded.items():
        hum = _energy(xp.matmul(raw, _hum_basis(n_times, sfreq, mains)), xp)
        has_hum = xp.clip(hum / _energy(rows, xp) - 1, 0, 1)
        if xp is not np or has_hum.any():
            rows = rows - has_hum * _standing_out(rows, lines, xp)
    return xp.reshape(rows, (-1, *shape[1:]))


def hum_size(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the amplitude of the hum in each trial and channel, in µV, at 50 or 60 Hz as is larger."""
    n_times = x.shape[-1]
    rows = (x - x[..., :1]).reshape(-1, n_times)
    energies = [_energy(rows @ _hum_basis(n_times, sfreq, mains), np) for mains in MAINS]
    return np.sqrt(2 * np.max(energies, axis=0) / n_times).reshape(x.shape[:-1])


def drift_size(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the steepness of the straight line through each trial and channel, in µV a second."""
    seconds = (np.arange(x.shape[-1], dtype=np.float32) - (x.shape[-1] - 1) / 2) / np.float32(sfreq)
    return np.abs((x - x[..., :1]) @ seconds) / max(seconds @ seconds, _TINY)


def _energy(rows: Any, xp: Any) -> Any:
    return xp.sum(rows * rows, axis=1, keepdims=True) + _TINY


def _standing_out(rows: Any, lines: list[_Line], xp: Any) -> Any:
    """The part of the signals that lies at these lines and is more than EEG would put there."""
    parts = [xp.matmul(xp.matmul(rows, line.basis), line.basis.T) for line in lines]
    eeg = _energy(rows - sum(parts), xp)
    return sum(
        part * xp.clip(_energy(part, xp) / (line.share * eeg) - 1, 0, 1)
        for line, part in zip(lines, parts, strict=True)
    )


@lru_cache(maxsize=16)
def _bases(n_times: int, sfreq: float, keep_slow: bool) -> tuple[np.ndarray, dict[int, list[_Line]]]:
    """The orthonormal basis of what is always removed, and the folded harmonics of each mains frequency."""
    seconds = n_times / sfreq
    landings = {mains: {_fold(order * mains, sfreq) for order in _FOLDING_HARMONICS} for mains in MAINS}
    always: set[float] = {
        order * mains for mains in MAINS for order in _HARMONICS if order * mains <= sfreq / 2
    }
    always |= {_fold(mains, sfreq) for mains in MAINS if _fold(mains, sfreq) >= _LOWEST_HUM}
    drift = _polynomials(n_times, max(1, int(0.75 * seconds)) if keep_slow else round(2 + seconds))
    hum = [_waves(n_times, sfreq, hz, round(3 + 2 * seconds)) for hz in sorted(always)]
    basis = _orthonormal([drift, *hum])

    folded: dict[int, list[_Line]] = {}
    for mains, harmonics in landings.items():
        taken = basis
        for hz in sorted(hz for hz in harmonics - always if hz > _LOWEST_LINE):
            # Above the rhythms a notch can afford to be wide.
            degree = round(3 + 3 * seconds) if hz > _ABOVE_RHYTHMS else round(2 + seconds)
            line = _orthonormal([_waves(n_times, sfreq, hz, degree)], apart_from=taken)
            of_rhythm = min(_MOST_IN_ONE_RHYTHM, (_EVEN_HZ / hz) ** 3)
            # White noise, like muscle, puts this share there. Three times as much does not yet stand out.
            of_noise = line.shape[1] / n_times
            folded.setdefault(mains, []).append(_Line(line, max(of_rhythm, 3 * of_noise)))
            taken = np.hstack([taken, line])
    return basis, folded


@lru_cache(maxsize=16)
def _hum_basis(n_times: int, sfreq: float, mains: int) -> np.ndarray:
    """The fundamental alone, apart from drift. It is zero where hum could not be told from a rhythm."""
    hz, seconds = _fold(mains, sfreq), n_times / sfreq
    if hz < _LOWEST_HUM:
        return np.zeros((n_times, 1), np.float32)
    drift = _orthonormal([_polynomials(n_times, round(2 + seconds))])
    return _orthonormal([_waves(n_times, sfreq, hz, round(1 + seconds))], apart_from=drift)


def _fold(hz: float, sfreq: float) -> float:
    return abs(hz - sfreq * round(hz / sfreq))


def _polynomials(n_times: int, degree: int) -> np.ndarray:
    return legvander(np.linspace(-1, 1, n_times), degree)


def _waves(n_times: int, sfreq: float, hz: float, degree: int) -> np.ndarray:
    phase = 2 * np.pi * hz * np.arange(n_times)[:, None] / sfreq
    envelopes = _polynomials(n_times, degree)
    return np.hstack([envelopes * np.cos(phase), envelopes * np.sin(phase)])


def _orthonormal(blocks: list[np.ndarray], apart_from: np.ndarray | None = None) -> np.ndarray:
    columns = np.hstack(blocks)
    if apart_from is not None:
        columns = columns - apart_from @ (apart_from.T @ columns)
    # Lines may coincide, and at half the rate a sine vanishes.
    directions, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.ascontiguousarray(directions[:, sizes > 1e-3 * len(columns) ** 0.5], np.float32)
