"""Training under other settings and on other devices. The GPUs here are stand-ins."""

import os
import platform
import subprocess
import sys

import keras
import numpy as np
import pytest
import tensorflow as tf
from tensorflow.python.framework.config import disable_op_determinism

import min2mix
from tests.training.small import TRIALS, Small

pytestmark = pytest.mark.slow

GPUS = [tf.config.PhysicalDevice(f"/physical_device:GPU:{number}", "GPU") for number in range(2)]


@pytest.fixture
def compiled_by_xla(monkeypatch):
    """Whether each function that is made from now on asks for XLA."""
    asked, function = [], tf.function

    def noting(*arguments, **options):
        asked.append(bool(options.get("jit_compile")))
        return function(*arguments, **options)

    monkeypatch.setattr(tf, "function", noting)
    return asked


@pytest.fixture
def gpus(monkeypatch):
    listed = tf.config.list_physical_devices
    monkeypatch.setattr(
        tf.config, "list_physical_devices", lambda kind=None: GPUS if kind == "GPU" else listed(kind)
    )


def test_op_determinism_trains_without_xla_and_learns_the_same(compiled_by_xla):
    class Own(Small):
        def middle(self, x):
            return x * 0.37

    usual = Own(epochs=2).fit(TRIALS).history_
    assert any(compiled_by_xla)
    compiled_by_xla.clear()
    tf.config.experimental.enable_op_determinism()
    try:
        deterministic = Own(epochs=2).fit(TRIALS).history_
    finally:
        disable_op_determinism()
    assert compiled_by_xla and not any(compiled_by_xla)
    np.testing.assert_allclose(deterministic["loss"], usual["loss"], rtol=1e-4)


def test_an_apple_gpu_trains_without_xla(gpus, compiled_by_xla, monkeypatch):
    class Own(Small):
        def middle(self, x):
            return x * 0.41

    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "processor", lambda: "arm")
    Own(epochs=1).fit(TRIALS)
    assert compiled_by_xla and not any(compiled_by_xla)


def test_an_operation_that_xla_lacks_trains_without_it():
    class ThroughNumPy(keras.layers.Layer):
        def call(self, x):
            return x + tf.reshape(tf.numpy_function(lambda: np.float32(0), [], tf.float32), ())

        def compute_output_shape(self, shape):
            return shape

    class Own(Small):
        def middle(self, x):
            return ThroughNumPy()(x)

    losses = [kind(epochs=2).fit(TRIALS).history_["loss"] for kind in (Own, Small)]
    np.testing.assert_allclose(*losses, rtol=1e-4)


def printed(program, **variables):
    inherited = {name: value for name, value in os.environ.items() if name != "TF_FORCE_GPU_ALLOW_GROWTH"}
    return subprocess.check_output([sys.executable, "-c", program], env=inherited | variables, text=True)


@pytest.mark.parametrize(
    ("package", "variables", "expected"),
    [
        *((package, {}, "true") for package in ("layers", "networks", "training")),
        ("networks", {"TF_FORCE_GPU_ALLOW_GROWTH": "false"}, "false"),
    ],
)
def test_gpu_memory_is_let_grow_before_tensorflow_is_even_imported(package, variables, expected):
    program = f"""
import os, sys
sys.modules["tensorflow"] = sys.modules["keras"] = None
try:
    import min2mix.{package}
except ImportError:
    print(os.environ["TF_FORCE_GPU_ALLOW_GROWTH"])
"""
    assert printed(program, **variables).split() == [expected]


def test_one_variable_turns_determinism_on():
    program = """
from min2mix import networks
from min2mix.training.compiling import allows_xla
from tensorflow.python.framework.config import is_op_determinism_enabled
print(is_op_determinism_enabled(), allows_xla(networks.eegnet(64, 2)))
"""
    assert printed(program, TF_DETERMINISTIC_OPS="1").split() == ["True", "False"]


@pytest.fixture
def other_keras_settings():
    def switch():
        keras.config.set_floatx("float64")
        keras.config.set_dtype_policy("float64")
        keras.config.set_image_data_format("channels_first")

    yield switch
    keras.config.set_floatx("float32")
    keras.config.set_dtype_policy("float32")
    keras.config.set_image_data_format("channels_last")


def test_keras_settings_change_neither_training_nor_prediction(other_keras_settings):
    def fitted():
        # A callback makes each fit compile steps of its own.
        decoder = min2mix.MixNet(epochs=3, warmup=1, bands=((8, 30),), batch_size=16)
        decoder.fit(TRIALS, callbacks=[keras.callbacks.Callback()])
        return decoder.history_, decoder.predict_proba(TRIALS), decoder.predict_proba(TRIALS[:1])

    usual = fitted()
    other_keras_settings()
    for one, other in zip(usual, fitted(), strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-4)
    assert (keras.config.floatx(), keras.config.image_data_format()) == ("float64", "channels_first")


def test_a_user_s_own_network_follows_their_precision(other_keras_settings):
    other_keras_settings()
    decoder = Small(epochs=3, learning_rate=0.01).fit(TRIALS)
    assert decoder.model_.weights[0].dtype == "float64"
    assert decoder.history_["loss"].iloc[-1] < decoder.history_["loss"].iloc[0]
    np.testing.assert_allclose(
        decoder.predict_proba(TRIALS[:1]), decoder.predict_proba(TRIALS)[:1], atol=1e-6
    )
