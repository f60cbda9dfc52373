"""What stock Keras would honour or refuse, the multi-task models honour or refuse too."""

import json
import zipfile

import keras
import numpy as np
import pytest

from min2mix import InputError, networks
from min2mix.errors import InputWarning
from min2mix.training import (
    CrossEntropy,
    GradientBlending,
    MultiTaskModel,
    Triplet,
    mined_triplets,
    triplet_batches,
    triplet_semihard_loss,
)

pytestmark = pytest.mark.slow

Y = np.arange(100) % 2
X = (np.random.default_rng(0).normal(size=(100, 3)) + Y[:, None]).astype("float32")
ONE_HOT = np.eye(2)[Y]


def small(dtype=None):
    x = keras.Input((3,))
    start = keras.initializers.GlorotUniform(0)
    embedding = keras.layers.Dense(2, kernel_initializer=start, dtype=dtype)(x)
    probabilities = keras.layers.Dense(2, "softmax", kernel_initializer=start)(embedding)
    outputs = {"embedding": embedding, "probabilities": probabilities}
    return MultiTaskModel(x, outputs, tasks=[Triplet(), CrossEntropy()])


@pytest.mark.parametrize(
    "how", [{}, {"jit_compile": True}, {"run_eagerly": True}, {"steps_per_execution": 2}], ids=str
)
def test_labels_1_and_2_are_an_error(how):
    model = small()
    model.compile("sgd", **how)
    with pytest.raises(InputError, match="from 0 to 1"):
        model.fit(X, Y + 1, batch_size=50, verbose=0)
    with pytest.raises(InputError, match="from 0 to 1"):
        model.evaluate(X, Y + 1, batch_size=50, verbose=0)
    assert np.isfinite(model.fit(X, Y, batch_size=50, verbose=0).history["loss"])


@pytest.mark.parametrize("y", [Y - 1, Y / 2, np.eye(3)[Y + 1], ONE_HOT * 0.8 + 0.1, ONE_HOT * Y[:, None]])
def test_other_stray_labels_are_an_error(y):
    model = small()
    model.compile("sgd", run_eagerly=True)
    with pytest.raises(InputError, match="one-hot rows of length 2"):
        model.train_on_batch(X, y)
    with pytest.raises(InputError, match="one-hot rows of length 2"):
        model.fit(X, Y, callbacks=[GradientBlending((X, y), 32)], verbose=0)


def test_a_loss_is_refused():
    with pytest.raises(InputError, match=r"its own losses \(triplet, crossentropy\)"):
        small().compile("adam", "mse")


def test_loss_weights_are_honoured_and_saved(tmp_path):
    model = small()
    model.compile("sgd", loss_weights=[5, 2])
    model.compile("sgd", loss_weights={"triplet": 0.25})
    model.save(tmp_path / "m.keras")
    logs = keras.saving.load_model(tmp_path / "m.keras").test_on_batch(X, Y, return_dict=True)
    assert logs["loss"] == pytest.approx(logs["triplet_loss"] / 4 + 2 * logs["crossentropy_loss"])
    for wrong in ([1], {"probabilities": 1}, [1, -1], [1, np.nan]):
        with pytest.raises(InputError, match="triplet, crossentropy"):
            model.compile("sgd", loss_weights=wrong)


def test_a_file_that_was_compiled_with_an_ignored_loss_still_opens(tmp_path):
    model = small()
    model.compile("sgd")
    model.save(tmp_path / "new.keras")
    with zipfile.ZipFile(tmp_path / "new.keras") as new, zipfile.ZipFile(tmp_path / "old.keras", "w") as old:
        config = json.loads(new.read("config.json"))
        config["compile_config"] |= {"loss": "mse", "loss_weights": [7]}
        for name in new.namelist():
            old.writestr(name, json.dumps(config) if name == "config.json" else new.read(name))
    loaded = keras.saving.load_model(tmp_path / "old.keras")
    assert loaded.compiled and loaded.task_weights.numpy().tolist() == [1, 1]


def test_a_scaled_loss_takes_the_same_step():
    def after_a_step(optimiser, dtype=None):
        model = small(dtype)
        model.compile(optimiser)
        model.train_on_batch(X, Y)
        return model

    plain = after_a_step(keras.optimizers.SGD(0.5))
    scaled = after_a_step(keras.optimizers.LossScaleOptimizer(keras.optimizers.SGD(0.5)))
    mixed = after_a_step(keras.optimizers.SGD(0.5), "mixed_float16")
    assert np.abs(plain.get_weights()[0] - small().get_weights()[0]).max() > 0.05
    np.testing.assert_allclose(scaled.get_weights()[0], plain.get_weights()[0], atol=1e-6)
    assert isinstance(mixed.optimizer, keras.optimizers.LossScaleOptimizer)
    np.testing.assert_allclose(mixed.get_weights()[0], plain.get_weights()[0], atol=5e-3)


def test_one_hot_labels_give_the_same_batches_and_triplets():
    plain, one_hot = (triplet_batches(X, y, 8, sample_weight=np.ones(100)) for y in (Y, ONE_HOT))
    for (x, y, _), (same_x, rows, _) in zip(plain, one_hot, strict=True):
        np.testing.assert_array_equal(x, same_x)
        np.testing.assert_array_equal(np.eye(2)[y], rows)
    np.testing.assert_array_equal(*(next(mined_triplets(small(), batches)) for batches in (plain, one_hot)))
    assert triplet_semihard_loss(ONE_HOT, X) == triplet_semihard_loss(Y, X)


def test_blending_scores_triplets_however_small_its_share_of_a_step():
    model, seen = small(), []
    model.compile("adam")
    blending = GradientBlending((X[80:], ONE_HOT[80:]), batch_size=4, warmup=1)
    watch = keras.callbacks.LambdaCallback(
        on_train_batch_end=lambda batch, logs: seen.append(model.task_weights.numpy()[0])
    )
    model.fit(triplet_batches(X[:80], Y[:80], 4), epochs=3, callbacks=[blending, watch], verbose=0)
    for _ in range(20):
        assert np.sum(next(blending._batches)[1], axis=0).tolist() == [2, 2]
    assert np.mean([1e-3 < weight < 1 for weight in seen[20:]]) > 0.3
    with pytest.warns(InputWarning, match="hold no triplet"):
        model.fit(triplet_batches(X, Y, 4), callbacks=[GradientBlending((X[:2], Y[:2]), 4)], verbose=0)


@pytest.mark.parametrize("data", [(X,), (X, Y[:5]), (X[:0], Y[:0]), X])
def test_blending_names_bad_validation_data(data):
    with pytest.raises(InputError, match="validation_data must be"):
        GradientBlending(data, 8)


@pytest.mark.parametrize("name", networks.__all__)
def test_an_h5_file_restores_the_network_or_is_refused(name, tmp_path):
    model = getattr(networks, name)(*((3, 2) if name == "spectral_spatial_cnn" else (300, 2)))
    path = tmp_path / "m.h5"
    if name not in ("min2net", "mixnet", "eegnet", "eegnet_fusion", "deepconvnet", "fbcnet"):
        path.write_text("earlier")
        with pytest.raises(InputError, match=r"Save it as \.keras"):
            model.save(path)
        assert path.read_text() == "earlier"
        with pytest.raises(InputError, match=r"Save it as \.keras"):
            keras.saving.save_model(model, path)
        return
    if isinstance(model, MultiTaskModel):
        model.compile("adam", loss_weights=(0.5, 0.25, 2))
    model.save(path)
    loaded = keras.saving.load_model(path)
    assert type(loaded) is type(model) and loaded.compiled == model.compiled
    np.testing.assert_equal(loaded.get_weights(), model.get_weights())
    x = np.random.default_rng(0).normal(size=(2, *model.input_shape[1:]))
    keras.tree.map_structure(np.testing.assert_array_equal, loaded(x), model(x))
