import keras
import numpy as np
import pytest

from min2mix.training.schedules import Schedule, train
from min2mix.training.trainer import Optimiser, borrow_trainer, build_seeded

RNG = np.random.default_rng(0)
TRAINING = RNG.normal(size=(20, 30)).astype("float32"), np.arange(20) % 2
VALIDATION = RNG.normal(size=(11, 30)).astype("float32"), np.arange(11) % 2


def build():
    x = keras.Input((30,))
    return keras.Model(x, keras.layers.Dense(2, "softmax")(keras.layers.Dropout(0.1)(x)))


def run(seed=0, **settings):
    network = build_seeded(build, seed)
    schedule = Schedule(**{"epochs": 100, "batch_size": 8, "learning_rate": 0.02, **settings})
    with borrow_trainer("noise", build, Optimiser(), network) as trainer:
        return network, train(trainer, schedule, TRAINING, VALIDATION, seed)


def cross_entropy(network, data):
    return -np.log(network(data[0]).numpy()[np.arange(len(data[1])), data[1]]).mean()


def test_early_stopping_keeps_the_best_epoch():
    network, history = run(patience=7, plateau=3, min_learning_rate=0.008)
    losses = [row["val_loss"] for row in history]
    assert len(history) == np.argmin(losses) + 1 + 7
    assert cross_entropy(network, VALIDATION) == pytest.approx(min(losses), rel=1e-5)
    rates = np.array([row["learning_rate"] for row in history[-7:]])
    np.testing.assert_allclose(rates[3:6], max(rates[0] / 2, 0.008))
    assert rates[-1] == pytest.approx(0.008)


def test_without_patience_the_last_epoch_is_kept():
    network, history = run(patience=None, epochs=9)
    assert len(history) == 9
    assert cross_entropy(network, VALIDATION) == pytest.approx(history[-1]["val_loss"], rel=1e-5)


def test_the_second_phase_stops_at_the_first_phase_s_last_training_loss():
    _, history = run(patience=6, monitor="accuracy", final_epochs=500)
    first = [row for row in history if row["phase"] == 1]
    second = [row["val_loss"] for row in history if row["phase"] == 2]
    target = cross_entropy(run(patience=None, epochs=len(first))[0], TRAINING)
    assert second[-1] <= target < min(second[:-1])


def test_a_borrowed_trainer_remembers_nothing():
    _, first = run(patience=None, epochs=3)
    _, other = run(seed=1, patience=None, epochs=3)
    assert first == run(patience=None, epochs=3)[1] != other
