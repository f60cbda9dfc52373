"""Removing the bias that a classifier has for a whole session. docs/min2mix.md gives the reasoning."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from min2mix.data import Trials
from min2mix.data.quality import as_number
from min2mix.decoders.min2mix._rest_scores import RestScores
from min2mix.preprocessing.pooling import Session, SessionCorrection, pools_of
from min2mix.preprocessing.records import Record
from min2mix.preprocessing.rest import rest_of
from min2mix.preprocessing.steps import as_single

# The mean of a few trials says more about their classes than about the session.
_PRIOR_TRIALS, _PRIOR_TRIALS_IF_BALANCED = 8.0, 3.0
# People differ in what imagery of any class does to their rhythms, so rest shows only part of the bias.
_REST_WEIGHT = 0.55
# The squared bias that a session may have, in units of its trials' variance: a part that every session
# has, and one that shrinks with the number of trials, since the reference is estimated from them.
_STEADY_TOLERANCE, _TOLERANCE_A_TRIAL = 0.05, 11.0
_STEEPNESS = 3
_CLUSTER_STEPS = 3
_TINY = 1e-30

# The tolerance of release 0.2.0, which its file for any cap does not state.
FIXED_TOLERANCE = 0.4


@dataclass
class Bias(Record, stored_as="min2mix-bias"):
    """What training has shown of the mean logits of a session that has no bias."""

    # What each class counted for. A least-squares score for a class averages to that share.
    class_shares: np.ndarray
    # How far the mean moves if the classes are as frequent as in training, rather than as they counted.
    usual_mix: np.ndarray
    # The mean logits of rest, without the read-out's intercept. None if training had no rest.
    of_rest: np.ndarray | None = None
    # Files of versions 1 and 2 keep their rule: one tolerance, in units of the trials' spread.
    fixed_tolerance: float | None = None


def measure_bias(
    known: Bias,
    trials: Trials,
    weights: np.ndarray,
    logits: np.ndarray,
    left_in: np.ndarray,
    rest_scores: RestScores | None,
) -> Bias:
    """Bring ``known`` up to date with aligned training trials, their weights and their held-out logits.

    ``left_in`` is the bias that the read-out still has on them, as after calibration on few trials.
    """
    bias = replace(known, usual_mix=(logits.mean(axis=0) - np.average(logits, 0, weights)).astype(np.float32))
    scored = rest_scores and rest_scores(Session(trials.X, trials.marked_bad, rest_of(trials)))
    if scored and scored[1].any():
        bias.of_rest = (scored[0].sum(axis=0) / scored[1].sum() - left_in).astype(np.float32)
    return bias


@dataclass
class Centring(SessionCorrection):
    """Shift one session's logits so that their mean is that of a session without bias. It needs no labels.

    Rest shows the bias without showing a class, so what it shows is always removed. The remainder is
    removed while it is small beside the spread of the trials: trials that agree with each other more
    than they differ are mostly of one class. With ``balanced`` the caller has ruled that out.
    """

    bias: Bias
    gain: float
    rest_scores: RestScores | None
    balanced: bool

    def __call__(self, probabilities: Any, session: Session, xp: Any = np) -> Any:
        logits = xp.log(probabilities + _TINY)
        logits = _zero_mean(as_single(logits, xp), xp)
        pools = pools_of(session.bad, xp)
        count = xp.maximum(xp.sum(pools.members, axis=1, keepdims=True), 1)
        mean = xp.matmul(pools.members, logits) / count
        squares = xp.sum((logits[None] - mean[:, None]) ** 2, axis=2)
        spread = xp.sum(pools.members * squares, axis=1, keepdims=True) / count + 1e-12

        unbiased = _zero_mean(self.gain * self.bias.class_shares[None], np).astype(np.float32)
        shown = _trust(count, _PRIOR_TRIALS) * self._shown_by_rest(session, pools.members, xp)
        if self.balanced:
            shift = shown + _trust(count, _PRIOR_TRIALS_IF_BALANCED) * (mean - unbiased - shown)
        else:
            if self.bias.fixed_tolerance is None:
                mean = self._middle_of_classes(logits, pools.members, mean, unbiased, xp)
            remainder = self._beyond_usual_mix(mean - unbiased - shown, xp)
            shift = (
                shown + _trust(count, _PRIOR_TRIALS) * self._is_bias(remainder, spread, count, xp) * remainder
            )
        shift = xp.matmul(pools.serving, shift)
        odds = probabilities * xp.exp(xp.min(shift, axis=1, keepdims=True) - shift) + _TINY
        return odds / xp.sum(odds, axis=1, keepdims=True)

    def _shown_by_rest(self, session: Session, members: Any, xp: Any) -> Any:
        scored = self.rest_scores and self.rest_scores(session, xp)
        if not scored or self.bias.of_rest is None:
            return np.float32(0)
        sums, pieces = (xp.matmul(members, values) for values in scored)
        mean = sums / xp.maximum(pieces, 1) - self.bias.of_rest
        return _REST_WEIGHT * as_number(pieces > 0, xp) * _zero_mean(mean, xp)

    def _middle_of_classes(self, logits: Any, members: Any, mean: Any, unbiased: np.ndarray, xp: Any) -> Any:
        """The mean that the session would have with even classes, as far as its trials fall into clusters."""
        for _ in range(_CLUSTER_STEPS):
            odds = xp.exp(xp.clip(logits[None] - (mean - unbiased)[:, None], -40, 40))
            belongs = members[:, :, None] * odds / xp.sum(odds, axis=2, keepdims=True)
            belongs = belongs / (xp.sum(belongs, axis=1, keepdims=True) + _TINY)
            mean = xp.matmul(xp.sum(belongs * self.bias.class_shares.astype(np.float32), axis=2), logits)
        return mean

    def _beyond_usual_mix(self, offset: Any, xp: Any) -> Any:
        """Any mix of classes between an even one and that of training is no sign of bias."""
        mix = self.bias.usual_mix.astype(np.float32)
        return offset - xp.clip(xp.matmul(offset, mix[:, None]) / float(mix @ mix + 1e-12), 0, 1) * mix

    def _is_bias(self, offset: Any, spread: Any, count: Any, xp: Any) -> Any:
        """From 1 for an offset that a session may well have, to 0 for one that must be its class."""
        if self.bias.fixed_tolerance is not None:
            return xp.exp(-xp.sum(offset**2, axis=1, keepdims=True) / spread / self.bias.fixed_tolerance**2)
        n_classes = offset.shape[1]
        # A session of one class is offset towards that class, and in no other direction.
        towards_one = xp.max(offset, axis=1, keepdims=True) ** 2 * n_classes / (n_classes - 1)
        ratio = towards_one / spread / (_STEADY_TOLERANCE + _TOLERANCE_A_TRIAL / count)
        return xp.exp(-(xp.minimum(ratio, 10) ** _STEEPNESS))


def _trust(count: Any, prior_trials: float) -> Any:
    return (count - 1) / (count - 1 + prior_trials)


def _zero_mean(logits: Any, xp: Any) -> Any:
    return logits - xp.mean(logits, axis=1, keepdims=True)
