"""The multi-task models under plain ``compile`` and ``fit``."""

import subprocess
import sys

import keras
import numpy as np
import pytest

from min2mix import networks
from min2mix.training import GradientBlending, triplet_batches, triplet_semihard_loss

pytestmark = pytest.mark.slow

X = np.random.default_rng(0).normal(size=(24, 100, 4)).astype("float32")
Y = np.arange(24) % 2
TASKS = ("reconstruction", "triplet", "crossentropy")


@pytest.fixture(scope="module")
def trained():
    keras.utils.set_random_seed(0)
    model = networks.mixnet(100, 4)
    model.compile(keras.optimizers.Adam(0.3))
    blending = GradientBlending((X, Y), batch_size=8, warmup=1)
    history = model.fit(triplet_batches(X, Y, 8), epochs=3, callbacks=[blending], verbose=0, shuffle=False)
    return model, history.history


def test_history_has_each_loss_and_weight(trained):
    _, history = trained
    for task in TASKS:
        assert np.isfinite([history[f"{task}_loss"], history[f"val_{task}_loss"]]).all()
        assert history[f"{task}_weight"][0] == 1
    assert history["loss"][0] == pytest.approx(sum(history[f"{task}_loss"][0] for task in TASKS), rel=1e-5)
    assert sum(history[f"{task}_weight"][-1] for task in TASKS) == pytest.approx(1, abs=1e-3)


def test_evaluate_gives_the_losses_worked_out_by_hand(trained):
    model, _ = trained
    outputs = {name: value.numpy() for name, value in model(X).items()}
    expected = [
        np.mean((outputs["reconstruction"] - X) ** 2),
        float(triplet_semihard_loss(Y, outputs["embedding"])),
        -np.log(outputs["probabilities"][np.arange(24), Y]).mean(),
    ]
    logs = model.evaluate(X, Y, return_dict=True, verbose=0)
    np.testing.assert_allclose([logs[f"{task}_loss"] for task in TASKS], expected, rtol=1e-3)
    assert logs["loss"] == pytest.approx(np.dot(expected, model.task_weights.numpy()), rel=1e-3)


def test_max_norms_hold_after_large_steps(trained):
    model, _ = trained
    kernels = [weight.numpy() for weight in model.weights if weight.name == "kernel"]
    assert len(kernels) == 7
    for kernel in kernels:
        norms = np.linalg.norm(kernel.reshape(-1, kernel.shape[-1]), axis=0)
        limit = 2 if kernel.ndim == 3 else 0.5
        assert 0.8 * limit < norms.max() <= limit + 1e-5


def test_models_reload_in_a_new_process(trained, tmp_path):
    bands = np.repeat(X[..., None], 9, axis=3)
    models = {
        "mixnet": trained[0],
        "tsfcnet": networks.tsfcnet(100, 4),
        "sinc": networks.sinc_eegnet(100, 4, sfreq=100),
    }
    for name, model in models.items():
        model.save(tmp_path / f"{name}.keras")
        np.save(tmp_path / f"{name}.npy", bands if name == "tsfcnet" else X)
    script = """
import keras, numpy as np, min2mix.training
for name in ("mixnet", "tsfcnet", "sinc"):
    model, x = keras.saving.load_model(f"{name}.keras"), np.load(f"{name}.npy")
    output = model(x)
    np.savez(name, *model.get_weights(), p=output if name == "sinc" else output["probabilities"])
    if name == "mixnet":
        assert np.isfinite(model.fit(x, np.arange(24) % 2, verbose=0).history["triplet_loss"])
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for name, model in models.items():
        found, output = np.load(tmp_path / f"{name}.npz"), model(np.load(tmp_path / f"{name}.npy"))
        np.testing.assert_allclose(
            found["p"], output if name == "sinc" else output["probabilities"], atol=1e-6
        )
        for number, weight in enumerate(model.get_weights()):
            np.testing.assert_array_equal(found[f"arr_{number}"], weight)


def test_centres_move_by_their_own_rule():
    x = np.repeat(X[:6, ..., None], 9, axis=3)
    y = np.array([0, 0, 0, 0, 1, 1])
    model = networks.tsfcnet(100, 4, 3, n_filters=2)
    model.compile(keras.optimizers.SGD(0.0), run_eagerly=True)
    centres, features = model.tasks[0].centres.numpy(), model(x, training=True)["embedding"].numpy()
    logs = model.train_on_batch(x, y, return_dict=True)
    assert logs["center_loss"] == pytest.approx(np.sum((features - centres[y]) ** 2) / 12, rel=1e-4)
    assert logs["loss"] == pytest.approx(logs["crossentropy_loss"] + 1e-3 * logs["center_loss"], rel=1e-4)
    moves = [-0.01 * (centres[j] - features[y == j]).sum(axis=0) / (1 + np.sum(y == j)) / 6 for j in range(3)]
    np.testing.assert_allclose(model.tasks[0].centres.numpy() - centres, moves, atol=1e-6)
