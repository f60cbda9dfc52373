"""What the min2mix decoder expects of its read-out's weights before it sees a label."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from min2mix.data.channels import channel_key, is_electrode

_SMOOTHNESS_SECONDS = 0.35
_STEADY_VARIANCE = 2.0
# Muscles and electrode contact move all bands at once, so a channel's level counts less than its spectrum.
_BROADBAND_VARIANCE = 0.3
# Each combination of these is one member of the ensemble.
_SYMMETRIC_VARIANCES = (0.1, 1.0)
_CORRELATION_VARIANCES = (0.1, 1.0, 10.0)
_PENALTIES = (1.0, 4.0, 16.0)


def mirror_channels(names: Sequence[str]) -> np.ndarray:
    """Return the position of each channel's twin on the other side of the head, or its own if it has none."""
    keys = [channel_key(name) for name in names]

    def twin(position: int, key: str) -> int:
        other = re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), key)
        paired = is_electrode(key) and keys.count(key) == keys.count(other) == 1
        return keys.index(other) if paired else position

    return np.array([twin(position, key) for position, key in enumerate(keys)])


def smooth_in_time(n_segments: int, seconds: float) -> np.ndarray:
    """Covariance of one feature's weights over segments: a steady part, and one that changes slowly."""
    times = np.arange(n_segments) * seconds
    return _STEADY_VARIANCE + np.exp(-(((times[:, None] - times) / _SMOOTHNESS_SECONDS) ** 2) / 2)


@dataclass
class Priors:
    """Gaussian priors on the weights, one for each member of the ensemble.

    Members differ in how much they rely on correlations beside powers, on what both hemispheres share
    beside what differs between them, and in their overall strength.

    Parameters
    ----------
    over_time : array of shape (segments, segments)
        Covariance of the weights of one channel and band.
    twins : array of shape (channels,)
        From `mirror_channels`.
    n_bands : int
    sample : array of shape (trials, features)
        Centred embeddings. They scale the priors so that a penalty means the same for any montage.
    """

    over_time: np.ndarray
    twins: np.ndarray
    n_bands: int
    sample: np.ndarray

    def __post_init__(self) -> None:
        self.over_time = self.over_time.astype(np.float32)
        self._over_bands = np.eye(self.n_bands, dtype=np.float32) - (1 - _BROADBAND_VARIANCE) / self.n_bands
        powers = np.arange(len(self.over_time) * len(self.twins) * self.n_bands)
        self._n_powers = len(powers)
        n_features = self.sample.shape[1]
        mirrored_powers = powers.reshape(-1, len(self.twins), self.n_bands)[:, self.twins].ravel()
        self._mirrored = np.append(mirrored_powers, len(powers) + self._mirrored_pairs())[:n_features]

        is_power = np.arange(n_features) < len(powers)
        variance = np.mean(self.sample * self._smoothed(self.sample), axis=0)
        power, correlation = (part / max(variance[part].sum(), 1e-12) for part in (is_power, ~is_power))
        members = product(
            _SYMMETRIC_VARIANCES if (self.twins != np.arange(len(self.twins))).any() else (1.0,),
            _CORRELATION_VARIANCES if correlation.any() else (0.0,),
            _PENALTIES,
        )
        symmetric, shares, penalty = np.array(list(members), np.float32).T[..., None, None]
        self._variances = ((power + shares * correlation) / (1 + shares) / penalty).astype(np.float32)
        self._opposition = (1 - symmetric) / (1 + symmetric)

    def __len__(self) -> int:
        return len(self._variances)

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """Multiply (members, any, features) by each member's covariance."""
        smoothed = self._smoothed(vectors)
        return self._variances * (smoothed - self._opposition * np.take(smoothed, self._mirrored, axis=-1))

    def _smoothed(self, vectors: np.ndarray) -> np.ndarray:
        leading = vectors.shape[:-1]
        powers = self.over_time @ vectors[..., : self._n_powers].reshape(*leading, len(self.over_time), -1)
        powers = powers.reshape(-1, self.n_bands) @ self._over_bands
        return np.concatenate([powers.reshape(*leading, -1), vectors[..., self._n_powers :]], axis=-1)

    def _mirrored_pairs(self) -> np.ndarray:
        first, second = np.triu_indices(len(self.twins), 1)
        places = np.zeros((len(self.twins), len(self.twins)), int)
        places[first, second] = places[second, first] = np.arange(len(first))
        return places[self.twins[first], self.twins[second]]
