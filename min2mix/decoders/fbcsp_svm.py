"""The classical baseline of the MIN2Net and MixNet papers."""

import warnings
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics.pairwise import pairwise_kernels
from sklearn.svm import SVC

from min2mix.data import Trials
from min2mix.decoders._csp import CSPDecoder
from min2mix.decoders.base import Examples
from min2mix.preprocessing import LogVariance, SelectFeatures, Step

_KERNELS = [("rbf", 0.01), ("rbf", 0.001), ("sigmoid", 0.01), ("sigmoid", 0.001), ("linear", 1.0)]
_GRID = [
    {"kernel": kernel, "gamma": gamma, "C": 10.0**power}
    for kernel, gamma in _KERNELS
    for power in range(-3, 4)
]
# A linear kernel with a large C can take minutes to settle on thousands of overlapping trials.
_MAX_ITERATIONS = 200_000


@dataclass(kw_only=True, eq=False, repr=False)
class FBCSPSVM(CSPDecoder):
    """Filter-bank common spatial patterns (Ang et al., 2008) with a support vector machine.

    Kernel, C and gamma are chosen by validation accuracy. Probabilities are a softmax of the machine's
    scores: they rank trials, and are not calibrated. ``calibrate`` keeps the spatial filters and trains
    the machine again on the old features and the new, which count for at least a third.

    Parameters
    ----------
    n_components : int
        CSP filters a band.
    bands : sequence of (float, float)
    n_features : int
        How many log-variances to keep, by mutual information with the label.

    Attributes
    ----------
    best_params_ : dict
        The chosen kernel, C and gamma.

    See `Decoder` for the other options.
    """

    n_features: int = 8

    def _steps(self, trials: Trials) -> list[Step]:
        return [self._csp(trials), LogVariance(), SelectFeatures(self.n_features)]

    def _fit(self, training: Examples, validation: Examples, seed: int) -> None:
        machines = [_machine(params, training) for params in _GRID]
        best = int(np.argmax([machine.score(*validation) for machine in machines]))
        self.best_params_ = dict(_GRID[best])
        self._keep(machines[best], training)

    def _calibrate(self, trials: Trials, seed: int) -> None:
        new, _ = self._examples(trials, np.zeros(len(trials), bool), seed)
        old = Examples(self.features_, self.feature_classes_)
        weights = np.repeat([1.0, max(1.0, len(old.y) / len(new.y) / 2)], [len(old.y), len(new.y)])
        both = old.joined(new)
        self._keep(_machine(self.best_params_, both, weights), both)

    def _keep(self, machine: SVC, training: Examples) -> None:
        """Copy the machine into plain arrays: one row of weights for each pair of classes."""
        self.support_vectors_: np.ndarray = machine.support_vectors_
        self.features_: np.ndarray = training.x
        self.feature_classes_: np.ndarray = training.y
        own = training.y[machine.support_] == np.arange(len(self.classes_))[:, None]
        # scikit-learn turns the sign round for two classes only.
        sign = -1 if len(self.classes_) == 2 else 1
        dual = sign * machine.dual_coef_
        self.pair_weights_ = np.array([own[i] * dual[j - 1] + own[j] * dual[i] for i, j in self._pairs()])
        self.pair_offsets_ = sign * machine.intercept_

    def _probabilities(self, x: np.ndarray) -> np.ndarray:
        kernel, gamma = self.best_params_["kernel"], self.best_params_["gamma"]
        similarity = pairwise_kernels(
            x.astype(float), self.support_vectors_, kernel, filter_params=True, gamma=gamma, coef0=0
        )
        margins = similarity @ self.pair_weights_.T + self.pair_offsets_
        sides = np.eye(len(self.classes_))[self._pairs()]
        confidence = margins @ (sides[:, 0] - sides[:, 1])
        if len(self.classes_) == 2:
            return softmax(confidence, axis=1)
        # Votes decide, and confidence breaks their ties.
        votes = (margins > 0) @ sides[:, 0] + (margins <= 0) @ sides[:, 1]
        return softmax(votes + confidence / (3 * (np.abs(confidence) + 1)), axis=1)

    def _pairs(self) -> np.ndarray:
        return np.array(list(combinations(range(len(self.classes_)), 2)))


def _machine(params: dict[str, Any], training: Examples, weights: np.ndarray | None = None) -> SVC:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return SVC(**params, max_iter=_MAX_ITERATIONS, break_ties=True).fit(*training, sample_weight=weights)
