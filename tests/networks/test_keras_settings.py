"""The user's ``keras.json`` and dtype policy change no layer and no network."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

import keras
import numpy as np
import pytest

from min2mix import layers, networks

pytestmark = pytest.mark.slow

SETTINGS = [("channels_first", "float64", "float64"), ("channels_first", "float16", "mixed_float16")]
SIZES = {"spectral_spatial_cnn": (4, 2, 3), "atcnet": (340, 3, 3)}


def keras_settings():
    return keras.config.image_data_format(), keras.config.floatx(), keras.config.dtype_policy().name


@contextmanager
def keras_set_to(*settings):
    def apply(data_format, floatx, policy):
        keras.config.set_image_data_format(data_format)
        keras.config.set_floatx(floatx)
        keras.config.set_dtype_policy(policy)

    before = keras_settings()
    apply(*settings)
    try:
        yield
        assert keras_settings() == settings
    finally:
        apply(*before)


@pytest.mark.parametrize("name", networks.__all__)
def test_a_network_is_the_same_under_any_settings(name):
    def build():
        return getattr(networks, name)(*SIZES.get(name, (120, 3, 3)))

    usual = build()
    x = np.random.default_rng(0).normal(size=(2, *usual.input_shape[1:])).astype("float32")
    expected = keras.tree.flatten(usual(x))
    for settings in SETTINGS:
        with keras_set_to(*settings):
            network = build()
            assert {layer.dtype_policy.name for layer in network.layers[1:]} == {"float32"}
            # Those of a multi-task model's own bookkeeping are tested with training.
            for layer, source in zip(network.layers, usual.layers, strict=True):
                layer.set_weights(source.get_weights())
                assert {weight.dtype for weight in layer.weights} <= {"float32"}
            for ours, theirs in zip(keras.tree.flatten(network(x)), expected, strict=True):
                np.testing.assert_array_equal(ours, theirs, strict=True)
            assert {output.dtype.name for output in keras.tree.flatten(network(x, training=True))} == {
                "float32"
            }


def test_a_layer_alone_is_pinned_unless_told_otherwise():
    with keras_set_to(*SETTINGS[0]):
        assert layers.TemporalConv(4, 3)(np.ones((1, 10, 2))).shape == (1, 8, 4)
        assert layers.AveragePool(2).dtype == "float32"
        asked = layers.TemporalConv(4, 3, 1, "valid", "channels_first", dtype="float64")
    assert (asked.data_format, asked.dtype) == ("channels_first", "float64")


@pytest.mark.parametrize("package", ["layers", "networks", "training"])
@pytest.mark.parametrize("source", ["file", "variable"])
def test_another_backend_gets_one_message(tmp_path, package, source):
    (tmp_path / "keras.json").write_text(json.dumps({"backend": "jax" if source == "file" else "tensorflow"}))
    environment = {
        **os.environ,
        "KERAS_HOME": str(tmp_path),
        "KERAS_BACKEND": "" if source == "file" else "jax",
    }
    program = f"import min2mix\ntry: min2mix.{package}\nexcept min2mix.InputError as error: print(error)"
    message = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert "set to 'jax'" in message
    assert "KERAS_BACKEND=tensorflow" in message
