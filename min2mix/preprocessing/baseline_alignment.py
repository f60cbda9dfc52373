"""Alignment that leaves a session's classes in it, however many trials of each there are."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from min2mix.data import Trials
from min2mix.preprocessing.rest import Rest, in_pieces, rest_of, sum_of_pieces
from min2mix.preprocessing.robust_alignment import RobustAlignment, isotropic_part, on_eigenvalues
from min2mix.preprocessing.steps import learned

# A short stretch gives a noisy covariance, so the prior counts for more than in the other alignments.
_PRIOR_TRIALS = 4.0
# About how far one person's sessions differ in any one direction of the log-covariance.
_SESSION_SPREAD = 0.15


@dataclass
class BaselineAlignment(RobustAlignment, stored_as="baseline-alignment"):
    """`RobustAlignment` by the first samples of each trial, before the imagery, and by any rest before them.

    The mean of whole trials of one class holds what marks that class, and whitening by it removes that.
    The baseline is the same for every class. Where the training classes do differ in it, as when a
    window starts late, the reference keeps the training mean in the directions of that difference.

    Parameters
    ----------
    band_pass : BandPass
    n_samples : int or None
        The length of the baseline. None takes the whole trial.
    """

    n_samples: int | None = None
    # Of shape (directions, channels x channels). The reference moves by 1 - length² along each.
    held: np.ndarray | None = learned()

    def fit_trials(self, trials: Trials) -> None:
        logs = self.summaries(trials.X, rest_of(trials))
        shapes = (logs - isotropic_part(logs, np)).reshape(len(logs), -1)
        self.prior = shapes.mean(axis=0).reshape(logs.shape[1:])
        sessions = trials.session_index
        for session in np.unique(sessions):
            shapes[sessions == session] -= shapes[sessions == session].mean(axis=0)
        self.held = _class_directions(shapes, trials.y)

    def covariances(self, x: Any, xp: Any = np) -> Any:
        return self.averaged(self.band_pass.first_samples(x, self.n_samples, xp), xp)

    def summaries(self, x: Any, rest: Rest | None, xp: Any = np) -> Any:
        """Average each trial's baseline with the pieces of rest before its cue."""
        own = super().summaries(x, None, xp)
        if rest is None or not self.n_samples:
            return own
        pieces = self.averaged(in_pieces(self.band_pass.apply(rest.x, xp), xp), xp)
        return (own + sum_of_pieces(pieces, rest, xp)) / (1 + xp.sum(rest.present, axis=1)[:, None, None])

    def reference(self, mean: Any, count: Any, xp: Any = np) -> Any:
        """Move from the prior towards the mean logarithm of ``count`` trials, and return a covariance."""
        prior = isotropic_part(mean, xp) + self.prior
        change = xp.reshape(mean - prior, (-1, self.prior.size))
        if self.held is not None:
            change = change - xp.matmul(xp.matmul(change, self.held.T), self.held)
        change = xp.reshape(change, (-1, *self.prior.shape) if len(mean.shape) > 2 else self.prior.shape)
        return on_eigenvalues(xp.exp, prior + change * count / (count + _PRIOR_TRIALS), xp)


def _class_directions(deviations: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The directions in which the classes' means differ, each the longer the more they do."""
    classes, counts = np.unique(y, return_counts=True)
    means = np.stack([deviations[y == label].mean(axis=0) for label in classes])
    means = (means - means.mean(axis=0)) / np.sqrt(len(classes))
    _, sizes, directions = np.linalg.svd(means, full_matrices=False)
    by_chance = deviations.var(axis=0).sum() * np.mean(1 / counts) / len(classes)
    excess = np.maximum(sizes**2 - by_chance, 0)
    held = np.sqrt(excess / (excess + _SESSION_SPREAD**2))[:, None] * directions
    return held[: len(classes) - 1].astype(np.float32)
