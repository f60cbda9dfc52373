"""Alignment by a session's log-Euclidean mean covariance (Arsigny et al., 2007)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from min2mix.preprocessing.alignment import PRIOR_TRIALS, Alignment
from min2mix.preprocessing.steps import in_chunks

_FLOOR = 1e-8


@dataclass
class RobustAlignment(Alignment, stored_as="log-euclidean-alignment"):
    """`Alignment` that averages the logarithms of the trials' covariances.

    A few trials with artefacts dominate a plain mean, and the log-powers of all the others then share
    an offset that a classifier takes for a class. This mean puts the typical trial at zero.
    """

    ridge: float = field(default=0.015, kw_only=True)

    def fit(self, x: np.ndarray) -> None:
        mean = in_chunks(self.covariances, x).mean(axis=0)
        self.prior = mean - isotropic_part(mean, np)

    def averaged(self, filtered: Any, xp: Any = np) -> Any:
        """Return what is averaged over a session: here, each covariance's logarithm."""
        matrices = super().averaged(filtered, xp)
        # The ridge keeps directions that hold only noise from being blown up to full size.
        ridge = self.ridge * isotropic_part(matrices, xp) + _FLOOR * np.eye(
            filtered.shape[1], dtype=np.float32
        )
        return on_eigenvalues(xp.log, matrices + ridge, xp)

    def reference(self, mean: Any, count: Any, xp: Any = np) -> Any:
        """Blend the mean logarithm of ``count`` trials with the prior, and return it as a covariance."""
        prior = isotropic_part(mean, xp) + self.prior
        return on_eigenvalues(xp.exp, (count * mean + PRIOR_TRIALS * prior) / (count + PRIOR_TRIALS), xp)


def isotropic_part(matrices: Any, xp: Any) -> Any:
    """The multiple of the identity that has the same trace."""
    identity = np.eye(matrices.shape[-1], dtype=np.float32)
    return xp.sum(matrices * identity, axis=(-2, -1), keepdims=True) / len(identity) * identity


def on_eigenvalues(function: Callable[[Any], Any], matrices: Any, xp: Any) -> Any:
    values, vectors = xp.linalg.eigh(matrices)
    return xp.matmul(vectors * xp.expand_dims(function(values), -2), xp.swapaxes(vectors, -1, -2))
