import keras
import numpy as np
import pytest
import tensorflow as tf

from min2mix import networks
from min2mix.training import GradientBlending, triplet_batches
from min2mix.training.batches import shuffled_batches
from min2mix.training.building import build_seeded
from min2mix.training.reuse import trainer_for
from min2mix.training.schedules import Schedule, train
from min2mix.training.trainer import Optimiser, Trainer

pytestmark = pytest.mark.slow

RNG = np.random.default_rng(0)
TRAINING = RNG.normal(size=(20, 30)).astype("float32"), np.arange(20) % 2
VALIDATION = RNG.normal(size=(11, 30)).astype("float32"), np.arange(11) % 2


def build():
    x = keras.Input((30,))
    return keras.Model(x, keras.layers.Dense(2, "softmax")(keras.layers.Dropout(0.1)(x)))


def run(seed=0, **settings):
    network = build_seeded(build, seed)
    schedule = Schedule(**{"epochs": 100, "batch_size": 8, "learning_rate": 0.02, **settings})
    with trainer_for(network, Optimiser(), build) as trainer:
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


def test_the_rate_falls_when_the_loss_improves_by_less_than_the_authors_min_delta():
    network = build_seeded(build, 0)
    schedule = Schedule(epochs=7, batch_size=20, learning_rate=1e-6, patience=None, plateau=3)
    with trainer_for(network, Optimiser(), build) as trainer:
        history = train(trainer, schedule, TRAINING, TRAINING, 0)
    gains = -np.diff([row["val_loss"] for row in history])
    assert gains.min() > 0 and gains.sum() < 1e-4
    np.testing.assert_allclose([row["learning_rate"] for row in history], [1e-6] * 4 + [5e-7] * 3, rtol=1e-6)


@pytest.mark.parametrize(("bias_correction", "rates"), [(True, 1), (False, 0.1 / 0.001**0.5)])
def test_the_size_of_adam_s_first_step(bias_correction, rates):
    network, _ = run(patience=None, epochs=1, batch_size=20, bias_correction=bias_correction)
    moves = network.get_weights()[0] - build_seeded(build, 0).get_weights()[0]
    np.testing.assert_allclose(abs(moves), rates * 0.02, rtol=1e-2)


def test_a_plain_shuffle_holds_each_trial_once_and_ends_with_a_short_batch():
    batches = shuffled_batches([np.arange(20)], 8, seed=0)
    first, second = ([rows.tolist() for (rows,) in batches.as_numpy_iterator()] for _ in range(2))
    assert list(map(len, first)) == [8, 8, 4] and first != second
    assert sorted(np.concatenate(first)) == sorted(np.concatenate(second)) == list(range(20))


@pytest.mark.filterwarnings("ignore:`shuffle=True`")
def test_the_loop_gives_the_weights_of_model_fit_from_the_same_batches():
    x, y = RNG.normal(size=(30, 40, 2)).astype("float32"), np.arange(30) % 2
    training, validation = (x[:18], y[:18]), (x[18:], y[18:])
    ours, theirs = (build_seeded(lambda: networks.mixnet(40, 2), 0) for _ in range(2))
    schedule = Schedule(
        epochs=4, batch_size=8, learning_rate=0.01, patience=None, blending="released", warmup=1
    )
    # Without XLA, which would take most of this test's time.
    ours.layers[1].supports_jit = False
    with trainer_for(ours, Optimiser()) as trainer:
        history = train(trainer, schedule, training, validation, seed=5)

    theirs.compile(keras.optimizers.Adam(0.01, epsilon=1e-8), jit_compile=False)
    blending = GradientBlending(validation, 8, warmup=1, seed=5)
    logs = theirs.fit(triplet_batches(*training, 8, 5), epochs=4, callbacks=[blending], verbose=0).history
    assert len(set(logs["triplet_weight"]) | set(logs["crossentropy_weight"])) > 1
    for name, values in logs.items():
        np.testing.assert_allclose([row[name] for row in history], values, rtol=1e-4, err_msg=name)
    for one, other in zip(ours.get_weights(), theirs.get_weights(), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-5)


def test_training_starts_no_autotuner(monkeypatch):
    """Closing an iterator can wait many seconds for that thread to wake."""
    iterated, original = [], tf.data.Dataset.__iter__
    monkeypatch.setattr(tf.data.Dataset, "__iter__", lambda self: iterated.append(self) or original(self))
    x = np.random.default_rng(0).normal(size=(16, 40, 2)).astype("float32")
    y = np.arange(16) % 2
    trainer = Trainer(networks.mixnet(40, 2), Optimiser())
    trainer.model.run_eagerly = True
    for blending in ("released", None):
        schedule = Schedule(epochs=1, batch_size=8, learning_rate=1e-3, patience=1, blending=blending)
        train(trainer, schedule, (x, y), (x, y), seed=0)
    assert [batches.options().autotune.enabled for batches in iterated] == [False] * 4
