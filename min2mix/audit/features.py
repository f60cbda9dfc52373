"""What the checks measure in a span of signal. None of it looks at the labels."""

import numpy as np
from scipy import fft, signal

from min2mix.audit.shuffling import centred
from min2mix.data.interference import remove_interference

Band = tuple[float, float]

# The cue's part of a trial: all of its start, and what is slower than this.
CUE_SECONDS, SLOW_HZ = 0.5, 4.0
RHYTHMS: dict[str, Band] = {"µ": (8, 13), "β": (13, 30)}
HIGHEST_SHARE = 0.45  # of the sampling rate; above it, amplifiers filter

_TINY = 1e-30


def band_power(x: np.ndarray, sfreq: float, bands: list[Band], stratum: np.ndarray) -> np.ndarray:
    """Return log power as (trials, channels, bands), leaving out the bands that the rate cannot carry.

    The channels are whitened in each stratum. Like a Laplacian, this removes what a channel shares with
    its neighbours and the reference, but it needs no positions.
    """
    hz, spectrum = _spectrum(x, sfreq, ("tukey", 0.25))
    powers = []
    for low, high in bands:
        z = spectrum[..., (hz >= low) & (hz < min(high, HIGHEST_SHARE * sfreq))]
        if z.size:
            z = np.concatenate([z.real, z.imag], axis=2)
            for own in stratum == np.unique(stratum)[:, None]:
                z[own] = _whitened(z[own], 0.03)
            powers.append(np.log(np.sum(z**2, axis=2) + _TINY))
    return np.stack(powers, axis=2)


def power_at(x: np.ndarray, sfreq: float, wanted: np.ndarray) -> np.ndarray:
    """Return each channel's log power within half a hertz of the wanted frequencies."""
    hz, spectrum = _spectrum(x, sfreq, "hann")
    near = np.abs(hz[:, None] - wanted).min(axis=1) <= 0.5
    return np.log(np.sum(np.abs(spectrum[..., near]) ** 2, axis=2) + _TINY)


def slow_wave(x: np.ndarray, sfreq: float, stratum: np.ndarray) -> np.ndarray:
    """Return the waveform up to 4 Hz as cosine coefficients, (trials, channels, coefficients), whitened."""
    waves = centred(fft.dct(x)[..., : n_slow(x.shape[2], sfreq)], stratum)
    waves /= np.median(np.abs(waves), axis=(0, 1)) + _TINY
    return _whitened(waves, 0.5)


def n_slow(n_samples: int, sfreq: float) -> int:
    """How many cosine coefficients of so many samples lie at 4 Hz or below."""
    return int(2 * SLOW_HZ * n_samples / sfreq) + 1


def _spectrum(x: np.ndarray, sfreq: float, taper: str | tuple[str, float]) -> tuple[np.ndarray, np.ndarray]:
    # Each span is cleaned alone, so that nothing after the cue is smeared into the time before it.
    tapered = remove_interference(x, sfreq) * signal.get_window(taper, x.shape[2])
    return fft.rfftfreq(x.shape[2], 1 / sfreq), fft.rfft(tapered)


def _whitened(x: np.ndarray, shrinkage: float) -> np.ndarray:
    """Decorrelate the channels, each staying as like itself as it can. Every trial has the same say."""
    unit = x / (np.linalg.norm(x, axis=(1, 2), keepdims=True) + _TINY)
    covariance = np.tensordot(unit, unit, ((0, 2), (0, 2)))
    variances, axes = np.linalg.eigh(covariance)
    floor = shrinkage * np.median(np.diag(covariance)) + _TINY
    return (axes / np.sqrt(np.abs(variances) + floor)) @ axes.T @ x
