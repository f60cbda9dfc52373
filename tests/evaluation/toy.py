"""A decoder that fits in a millisecond and can be made to misbehave, and data for it."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import softmax

from min2mix import Trials
from min2mix.decoders import Decoder


def toy_trials(subjects=3, sessions=2, trials=20, pieces=1, seed=0):
    """Noise whose first channel is louder in one class. ``pieces`` neighbours make up one group."""
    rng = np.random.default_rng(seed)
    count = subjects * sessions * trials
    y = np.concatenate(
        [rng.permutation(np.resize(["left", "right"], trials)) for _ in range(count // trials)]
    )
    y = np.repeat(y, pieces)
    X = 10 * rng.standard_normal((len(y), 2, 100))
    X[y == "right", 0] *= 1.15
    session = np.tile(np.repeat(np.arange(1, sessions + 1), trials * pieces), subjects)
    subject = np.repeat(np.arange(1, subjects + 1), sessions * trials * pieces)
    return Trials(X, y, 100, ["C3", "C4"], subject, session, group=np.arange(len(y)) // pieces)


@dataclass(kw_only=True, eq=False, repr=False)
class Toy(Decoder):
    """Nearest mean of log-variance. Its output depends on its seed and on every label it is given."""

    revision = 1

    contrary: bool = False

    def _steps(self, trials):
        return []

    def _fit(self, training, validation, seed):
        _misbehave(self.random_state)
        self.means_ = _means(*training.joined(validation)) + np.random.default_rng(seed).normal(0, 0.01, 2)

    def _calibrate(self, trials, seed):
        self.means_ = (self.means_ + _means(trials.X, trials.y)) / 2

    def _probabilities(self, x):
        distances = np.square(np.log(x.var(axis=2))[:, None] - self.means_).sum(axis=2)
        return softmax((10 if self.contrary else -10) * distances, axis=1)


def _means(x, y):
    return np.array([np.log(x[y == label].var(axis=2)).mean(axis=0) for label in np.unique(y)])


def _misbehave(fold):
    """Obey files named ``<fault>-<fold>`` in the folder TOY_FAULTS, which no stored key depends on."""
    if "TOY_FAULTS" not in os.environ:
        return
    folder = Path(os.environ["TOY_FAULTS"])
    if (folder / f"raise-{fold}").exists():
        raise ZeroDivisionError("as asked")
    if (folder / f"die-{fold}").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    if (folder / f"wait-{fold}").exists():
        (folder / f"waiting-{os.getpid()}").touch()
    while (folder / f"wait-{fold}").exists():
        time.sleep(0.02)
