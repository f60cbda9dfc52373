import warnings
from dataclasses import dataclass

import keras
import numpy as np
import pytest

import min2mix


@dataclass(kw_only=True, eq=False, repr=False)
class LogPower(min2mix.NetworkDecoder):
    """Its features lie far from where a batch-norm's moving statistics start."""

    momentum: float = 0.99

    def build_network(self, input_shape, n_classes):
        eeg = keras.Input(input_shape)
        power = keras.ops.log(keras.ops.mean(eeg**2, axis=1))
        normalised = keras.layers.BatchNormalization(momentum=self.momentum)(power + 50)
        return keras.Model(eeg, keras.layers.Dense(n_classes, "softmax")(normalised))


def fit(trials, momentum):
    return LogPower(momentum=momentum, epochs=8, patience=None, learning_rate=0.1).fit(trials)


@pytest.fixture
def trials():
    x, y = np.random.default_rng(0).normal(0, 10, (80, 1, 200)), np.arange(80) % 2
    return min2mix.Trials(x * (1 + y)[:, None, None], y, sfreq=100)


def test_a_network_that_gives_all_trials_one_class_after_learning_them_warns(trials):
    with pytest.warns(min2mix.InputWarning, match="most of its own training trials one class"):
        decoder = fit(trials, momentum=0.99)
    assert len(set(decoder.predict(trials))) == 1


def test_the_same_network_is_quiet_once_its_batch_norm_has_settled(trials):
    with warnings.catch_warnings(action="error", category=min2mix.InputWarning):
        assert fit(trials, momentum=0.1).score(trials) == 1
