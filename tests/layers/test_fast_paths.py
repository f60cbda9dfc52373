"""Each fast path against the stock Keras operation, in output, gradients and batch-norm statistics."""

import keras
import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given, settings, strategies as st

from min2mix import layers
from min2mix.layers import _products

SIGNALS, BANDS = (3, 203, 5), (3, 70, 4, 9)
CASES = {
    "spectral": (
        lambda: layers.TemporalConv(18, 64, padding="same", activation=layers.fast_elu),
        (3, 400, 18),
    ),
    "encoder in blocks": (lambda: layers.EncoderBlock(18, 64, 4), (3, 400, 18)),
    "encoder uneven": (lambda: layers.EncoderBlock(18, 64, 3), (3, 301, 18)),
    "encoder narrow": (lambda: layers.EncoderBlock(3, 32, 4), SIGNALS),
    "banded": (lambda: layers.TemporalConv(3, 64, padding="same"), SIGNALS),
    "short": (lambda: layers.TemporalConv(70, 3), SIGNALS),
    "pointwise": (lambda: layers.TemporalConv(7, 1), SIGNALS),
    "dilated": (lambda: layers.TemporalConv(4, 16, padding="same", dilation_rate=2), SIGNALS),
    "causal": (lambda: layers.TemporalConv(4, 4, padding="causal", dilation_rate=2), SIGNALS),
    "depthwise short": (lambda: layers.DepthwiseTemporalConv(6, padding="same"), SIGNALS),
    "depthwise long": (lambda: layers.DepthwiseTemporalConv(31), SIGNALS),
    "transposed": (
        lambda: layers.TransposedTemporalConv(9, 64, 4, "same", activation=layers.fast_elu),
        (3, 25, 9),
    ),
    "transposed odd": (lambda: layers.TransposedTemporalConv(2, 32, 3, "same"), SIGNALS),
    "transposed stride 1": (lambda: layers.TransposedTemporalConv(2, 32, 1, "same"), SIGNALS),
    "average": (lambda: layers.AveragePool(4), SIGNALS),
    "average overlapping": (lambda: layers.AveragePool(75, 15), SIGNALS),
    "average coprime": (lambda: layers.AveragePool(3, 2), SIGNALS),
    "batch-norm": (lambda: layers.BatchNorm(momentum=0.1), BANDS),
    "maximum": (lambda: layers.MaxPool(3), SIGNALS),
    "stem merged": (lambda: layers.TemporalDepthwiseStem(4, 16, 2), SIGNALS),
    "stem reordered": (lambda: layers.TemporalDepthwiseStem(4, 50, 2), (3, 203, 22)),
    "stem sinc": (lambda: layers.TemporalDepthwiseStem(4, 31, 2, sinc_sfreq=250), (3, 203, 22)),
    "stem shallow": (lambda: layers.TemporalSpatialStem(6, 25, spatial_bias=True), SIGNALS),
    "mixconv": (lambda: layers.MixConv((15, 31, 63, 125)), BANDS),
    "mixconv short": (lambda: layers.MixConv((3, 5)), BANDS),
    "time-frequency": (lambda: layers.TimeFrequencyConv(5), (3, 71, 4, 9)),
    "time-frequency spectral": (lambda: layers.TimeFrequencyConv(36), (2, 300, 22, 3)),
    "band-spatial few": (lambda: layers.BandSpatialConv(3), BANDS),
    "band-spatial many": (lambda: layers.BandSpatialConv(3), (3, 20, 30, 9)),
}


def run(layer, x, training):
    x = tf.constant(x)
    before = layer.get_weights()
    with tf.GradientTape() as tape:
        tape.watch(x)
        output = layer(x, training=training)
        loss = tf.reduce_sum(output * np.random.default_rng(1).normal(size=output.shape).astype("float32"))
    results = [output, *tape.gradient(loss, [x, *layer.trainable_weights]), *layer.get_weights()]
    layer.set_weights(before)
    return results


def assert_close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, atol=3e-4 * np.abs(theirs).max() + 1e-6)


@pytest.mark.parametrize("training", [True, False])
@pytest.mark.parametrize("case", CASES)
def test_fast_path_equals_stock(case, training):
    make, shape = CASES[case]
    rng = np.random.default_rng(0)
    x = rng.normal(0.5, 2, shape).astype("float32")
    layer = make()
    layer(x)
    # Kernels stay centred, so that activations meet both signs.
    layer.set_weights([w + rng.uniform(0, 0.1, w.shape) - 0.05 * (w.ndim > 2) for w in layer.get_weights()])
    with layers.stock_path():
        expected = run(layer, x, training)
    for ours, theirs in zip(run(layer, x, training), expected, strict=True):
        assert_close(ours, theirs)


@pytest.mark.parametrize("case", CASES)
def test_the_fast_path_is_really_taken(case):
    make, shape = CASES[case]
    layer = make()
    layer.build(shape)
    graph = tf.function(layer).get_concrete_function(tf.TensorSpec(shape)).graph
    assert not [op.type for op in graph.get_operations() if "Conv" in op.type or "Pool" in op.type]


def test_the_stock_path_is_keras_own_layer():
    x = np.random.default_rng(0).normal(size=SIGNALS).astype("float32")
    ours, theirs = layers.TemporalConv(3, 64, padding="same"), keras.layers.Conv1D(3, 64, padding="same")
    ours(x), theirs(x)
    theirs.set_weights(ours.get_weights())
    with layers.stock_path():
        np.testing.assert_array_equal(ours(x), theirs(x))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(2, 70), st.integers(1, 200), st.integers(1, 4), st.integers(1, 4))
def test_products_at_any_size(taps, steps, inputs, outputs):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(2, steps + taps - 1, inputs)).astype("float32")
    kernel = rng.normal(size=(taps, inputs, outputs)).astype("float32")
    windows = np.lib.stride_tricks.sliding_window_view(x, taps, axis=1)
    expected = np.einsum("btik,kio->bto", windows, kernel)
    assert_close(_products.spectral(tf.constant(x), tf.constant(kernel)), expected)
    assert_close(_products.banded(tf.constant(x[None]), tf.constant(kernel[None]))[0], expected)
    first = windows[:, :, 0].reshape(-1, taps)
    means, products = _products.lag_moments(tf.constant(x[:, :, 0]), taps)
    assert_close(means, first.mean(axis=0))
    assert_close(products, first.T @ first / len(first))
