"""What the min2mix decoder expects of its read-out's weights before it sees a label.

A prior is a Gaussian's covariance, which `Priors.times` applies in the three steps of docs/min2mix.md:
tie neighbouring weights, oppose the two hemispheres, and share the variance out among the blocks.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from min2mix.data.channels import channel_key, is_electrode
from min2mix.decoders.min2mix.features import Features

_SMOOTHNESS_SECONDS = 0.35
_STEADY_VARIANCE = 2.0
_PEAK_SECONDS, _PEAK_WIDTH, _LATE_SIZE = 0.7, 1.4, 0.25
# Muscles and electrode contact move all bands at once, so a channel's level counts less than its spectrum.
_BROADBAND_VARIANCE = 0.3
# Each combination of these is one member of the ensemble. Shares are relative to that of band power.
_SYMMETRIC_VARIANCES = (0.1, 1.0)
_SHARES = {"correlations": (0.1, 1.0, 10.0), "slow": (0.3, 1.5)}
_PENALTIES = (1.0, 4.0, 16.0)


class Member(NamedTuple):
    """One ridge regression of the ensemble."""

    shares: dict[str, float]
    # Of what both hemispheres have in common, relative to that of what differs between them.
    symmetric_variance: float
    penalty: float


class Priors:
    """The prior of every member.

    Parameters
    ----------
    features : Features
    twins : array of shape (channels,)
        From `mirror_channels`. A channel that is its own twin is opposed to none.
    smooth : float
        The seconds between segments, or 0 to leave their weights independent.
    sample : array of shape (trials, features)
        Some training trials' features. They scale each block, so that a penalty suits any montage.
    """

    def __init__(self, features: Features, twins: np.ndarray, smooth: float, sample: np.ndarray) -> None:
        self._shapes, self._places = features.shapes, features.places
        n_segments, _, n_bands = self._shapes["segments"]
        self._over_time = smooth_in_time(n_segments, smooth)
        if smooth:
            self._over_time *= early_emphasis(features.segment_times - features.segment_times[0])
        self._over_bands = np.eye(n_bands, dtype=np.float32) - (1 - _BROADBAND_VARIANCE) / n_bands
        self._mirrored = np.concatenate([self._mirror_block(name, twins) for name in self._shapes])

        self.members = list(_members(list(self._shapes), mirror=(twins != np.arange(len(twins))).any()))
        symmetric = np.array([member.symmetric_variance for member in self.members], np.float32)
        self._opposition = ((1 - symmetric) / (1 + symmetric))[:, None, None]
        centred = sample - sample.mean(axis=0)
        spread = np.mean(centred * self._tie_neighbours(centred), axis=0)
        self._variances = np.array([self._share_out(member, spread) for member in self.members])[:, None]

    def __len__(self) -> int:
        return len(self.members)

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """Multiply (members, any, features) by each member's covariance."""
        return self._variances * self._oppose_twins(self._tie_neighbours(vectors))

    def _tie_neighbours(self, vectors: np.ndarray) -> np.ndarray:
        """Favour band-power weights that change slowly in time, and that cancel over a channel's bands."""
        rows = vectors.reshape(-1, vectors.shape[-1])
        blocks = {name: rows[:, place] for name, place in self._places.items()}
        blocks["segments"] = self._over_time @ blocks["segments"].reshape(len(rows), len(self._over_time), -1)
        for name in blocks.keys() & {"segments", "whole"}:
            blocks[name] = blocks[name].reshape(-1, len(self._over_bands)) @ self._over_bands
        return np.hstack([block.reshape(len(rows), -1) for block in blocks.values()]).reshape(vectors.shape)

    def _oppose_twins(self, vectors: np.ndarray) -> np.ndarray:
        """Favour opposite weights for a feature and its mirror image."""
        if not self._opposition.any():
            return vectors
        return vectors - self._opposition * np.take(vectors, self._mirrored, axis=-1)

    def _share_out(self, member: Member, spread: np.ndarray) -> np.ndarray:
        """Each weight's variance, such that each block gives its share of the variance of the scores."""
        variances = np.zeros(len(spread), np.float32)
        for name, share in member.shares.items():
            place = self._places[name]
            variances[place] = share / max(spread[place].sum(), 1e-12)
        return variances / np.float32(sum(member.shares.values()) * member.penalty)

    def _mirror_block(self, name: str, twins: np.ndarray) -> np.ndarray:
        """The position of the mirror image of each feature of a block."""
        place = self._places[name]
        positions = np.arange(place.start, place.stop).reshape(self._shapes[name])
        if name == "spatial":
            return positions.ravel()
        if name != "correlations":
            return positions[:, twins].ravel()
        first, second = np.triu_indices(len(twins), 1)
        of_pair = np.zeros((len(twins), len(twins)), int)
        of_pair[first, second] = of_pair[second, first] = positions
        return of_pair[twins[first], twins[second]]


def _members(blocks: Sequence[str], mirror: bool) -> Iterator[Member]:
    """A member reads band power in segments or over the whole trial, so cross-validation picks which."""
    powers = [name for name in blocks if name in ("segments", "whole")]
    others = [name for name in blocks if name in _SHARES]
    symmetric_variances = _SYMMETRIC_VARIANCES if mirror else (1.0,)
    shares_of_others = [
        dict(zip(others, shares, strict=True)) for shares in product(*(_SHARES[name] for name in others))
    ]
    for symmetric, power, shares, penalty in product(
        symmetric_variances, powers, shares_of_others, _PENALTIES
    ):
        yield Member({power: 1.0, **shares}, symmetric, penalty)


def smooth_in_time(n_segments: int, seconds: float) -> np.ndarray:
    """Covariance of one feature's weights over segments: a steady part, and one that changes slowly."""
    if not seconds:
        return np.eye(n_segments, dtype=np.float32)
    times = np.arange(n_segments, dtype=np.float32) * seconds
    return _STEADY_VARIANCE + np.exp(-(((times[:, None] - times) / _SMOOTHNESS_SECONDS) ** 2) / 2)


def early_emphasis(seconds: np.ndarray) -> np.ndarray:
    """Scales that covariance: rhythms weaken most soon after the imagery begins, at 0 ``seconds``."""
    size = _LATE_SIZE + (1 - _LATE_SIZE) * np.exp(-(((seconds - _PEAK_SECONDS) / _PEAK_WIDTH) ** 2) / 2)
    return np.outer(size, size).astype(np.float32)


def mirror_channels(names: Sequence[str]) -> np.ndarray:
    """Return the position of each channel's twin on the other side of the head, or its own if it has none."""
    keys = [channel_key(name) for name in names]

    def twin(position: int, key: str) -> int:
        other = re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), key)
        paired = is_electrode(key) and keys.count(key) == keys.count(other) == 1
        return keys.index(other) if paired else position

    return np.array([twin(position, key) for position, key in enumerate(keys)])
