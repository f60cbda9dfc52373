"""Models that release 0.1.0 saved with Keras 3.16, and its order of weights, which decoder files rely on."""

import json
from pathlib import Path

import keras
import numpy as np
import pytest

from min2mix import networks

FOLDER = Path(__file__).parents[1] / "formats" / "keras-0.1.0"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
BUILDERS = {
    "tsfcnet": lambda: networks.tsfcnet(40, 3, 2, n_bands=3, n_filters=2),
    "mixnet": lambda: networks.mixnet(40, 2, 2),
    "fbmsnet": lambda: networks.fbmsnet(40, 2, 2, n_bands=4),
}


@pytest.mark.skipif(
    tuple(map(int, keras.__version__.split(".")[:2])) < (3, 16), reason="Keras opens no newer Keras's files"
)
@pytest.mark.parametrize("name", BUILDERS)
def test_a_released_model_opens_and_its_weights_fit_the_network_of_today(name):
    saved, built = keras.saving.load_model(FOLDER / f"{name}.keras"), BUILDERS[name]()
    built.set_weights(saved.get_weights())
    by_name = BUILDERS[name]()
    by_name.load_weights(FOLDER / f"{name}.keras")
    shape = (4, *saved.input_shape[1:])
    x = np.sin(np.arange(np.prod(shape)) ** 2.0).reshape(shape).astype("float32")
    for model in (saved, built, by_name):
        np.testing.assert_allclose(model(x)["probabilities"], EXPECTED[name]["probabilities"], atol=1e-5)


@pytest.mark.parametrize("name", BUILDERS)
def test_the_weights_of_the_tasks_are_listed_and_saved_on_every_keras(name, tmp_path):
    model = BUILDERS[name]()
    assert [list(weight.shape) for weight in model.weights] == EXPECTED[name]["shapes"]
    model.set_weights([weight + 1 for weight in model.get_weights()])
    model.save(tmp_path / "model.keras")
    opened = keras.saving.load_model(tmp_path / "model.keras")
    for ours, theirs in zip(opened.get_weights(), model.get_weights(), strict=True):
        np.testing.assert_array_equal(ours, theirs)
