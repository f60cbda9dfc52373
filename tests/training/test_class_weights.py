"""Class and sample weights, in a schedule and under plain ``fit``."""

import keras
import numpy as np
import pytest

from min2mix.training import CrossEntropy, MultiTaskModel
from min2mix.training.schedules import Schedule, train
from min2mix.training.trainer import Optimiser, Trainer, restore, snapshot

pytestmark = pytest.mark.slow

# The inputs say nothing, so the best guess is the weighted share of each class.
X = np.zeros((40, 1), "float32")
Y = np.array([0, 0, 0, 1] * 10)


def guesser():
    x = keras.Input((1,))
    return MultiTaskModel(x, {"probabilities": keras.layers.Dense(2, "softmax")(x)}, tasks=[CrossEntropy()])


def guess(model):
    return float(model(X[:1])["probabilities"][0, 1])


def test_a_schedule_weighs_the_loss_and_the_monitored_accuracy_with_one_trace():
    model = guesser()
    trainer, start = Trainer(model, Optimiser()), snapshot(model.variables)

    def run(**settings):
        restore(model.variables, start)
        trainer.start_from(model)
        schedule = Schedule(epochs=100, batch_size=40, learning_rate=0.1, **{"patience": None, **settings})
        return train(trainer, schedule, (X, Y), (X[:12], Y[:12]), seed=0)

    plain = run()
    assert guess(model) == pytest.approx(1 / 4, abs=0.01)
    assert run(class_weights=(1.0, 1.0)) == plain
    last = run(class_weights=(1.0, 9.0))[-1]
    assert guess(model) == pytest.approx(3 / 4, abs=0.01)
    assert last["val_loss"] == pytest.approx(-(3 * np.log(1 / 4) + 9 * np.log(3 / 4)) / 4, rel=1e-3)
    assert (last["val_accuracy"], last["val_weighted_accuracy"]) == pytest.approx((1 / 4, 3 / 4))

    # From a start that favours the common class, plain accuracy would keep the first epoch.
    start[1] = np.array([1, -1], "float32")
    run(class_weights=(1.0, 9.0), monitor="accuracy", patience=50)
    assert guess(model) > 0.5
    assert len(trainer._train._graphs) == len(trainer._test._graphs) == 1


@pytest.mark.parametrize(
    "weights",
    [
        {"class_weight": {0: 1, 1: 9}},
        {"sample_weight": 1.0 + 8 * Y},
        {"sample_weight": 1.0 + 8 * Y[:, None]},
    ],
)
def test_fit_honours_weights(weights):
    model = guesser()
    model.compile(keras.optimizers.SGD(0.5), weighted_metrics=[keras.metrics.SparseCategoricalAccuracy()])
    history = model.fit(X, Y, batch_size=40, epochs=10, verbose=0, **weights).history
    assert guess(model) == pytest.approx(3 / 4, abs=0.01)
    assert history["sparse_categorical_accuracy"][-1] == pytest.approx(3 / 4)
