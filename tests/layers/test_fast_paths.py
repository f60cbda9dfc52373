"""Each fast path against the stock Keras operation, in output, gradients and batch-norm statistics."""

import keras
import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given, settings, strategies as st

from min2mix import layers, networks
from min2mix.layers import _products, _tiles
from min2mix.layers.base import tiled

pytestmark = pytest.mark.slow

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
    "time-frequency cropped": (lambda: layers.TimeFrequencyConv(2), (2, 101, 2, 3)),
    "band-spatial": (lambda: layers.BandSpatialConv(3), BANDS),
    "band-spatial uneven": (lambda: layers.BandSpatialConv(1, use_bias=False), (3, 53, 30, 9)),
    "mixconv spectral uneven": (lambda: layers.MixConv((32,), 32), (2, 53, 3, 8)),
    "tiled batch-norm": (lambda: tiled(layers.BatchNorm(momentum=0.1)), BANDS),
    "tiled variance": (lambda: tiled(layers.Variance(2, log=True)), (3, 100, 4, 9)),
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


@pytest.mark.parametrize("use_bias", [True, False])
@pytest.mark.parametrize("shape", [BANDS, (3, 53, 22, 2)])
def test_spatial_filters_know_the_moments_of_their_output(shape, use_bias):
    rng = np.random.default_rng(0)
    # Like real electrodes, these share most of their signal.
    x = (rng.normal(3, 1, shape) + rng.normal(0, 10, (*shape[:2], 1, shape[3]))).astype("float32")
    layer = layers.BandSpatialConv(3, use_bias=use_bias, moments=True)
    layer(x)
    layer.set_weights([w + rng.uniform(0, 0.1, w.shape) for w in layer.get_weights()])
    output, (mean, variance) = layer(x, training=True)
    assert_close(mean, np.mean(output, (0, 1), float))
    np.testing.assert_allclose(variance, np.var(output, (0, 1), float), rtol=1e-3)


@pytest.mark.parametrize("n_times", [100, 53])
@pytest.mark.parametrize("name", ["fbcnet", "fbmsnet", "eegnex", "tsfcnet"])
def test_a_network_in_tiles_equals_stock_in_a_graph_for_any_batch(name, n_times):
    network = getattr(networks, name)(n_times, 3, **({"dropout": 0} if name == "eegnex" else {}))
    x = np.random.default_rng(0).normal(size=(4, *network.input_shape[1:])).astype("float32")

    def step(x):
        with tf.GradientTape() as tape:
            tape.watch(x)
            probabilities = keras.tree.flatten(network(x, training=True))[-1]
            loss = tf.reduce_sum(probabilities * np.eye(4, 2, dtype="float32"))
        by_input, *by_weight = tape.gradient(loss, [x, *network.trainable_weights])
        # Joined, since the gradient of a bias before a batch-norm is only rounding.
        return probabilities, by_input, tf.concat([tf.reshape(part, [-1]) for part in by_weight], 0)

    with layers.stock_path():
        expected = step(tf.constant(x))
    graph = tf.function(step, input_signature=[tf.TensorSpec(network.input_shape)], autograph=False)
    for ours, theirs in zip(graph(x), expected, strict=True):
        assert_close(ours, theirs)


def test_a_saved_layer_stays_tiled():
    for layer in (layers.BatchNorm(), layers.TemporalConv(2, 1), layers.Variance(2)):
        assert not type(layer).from_config(layer.get_config()).tiled
        assert type(layer).from_config(tiled(layer).get_config()).tiled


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
    tiles = _tiles.convolve_tiles(_tiles.to_tiles(tf.constant(x[:, :, None])), tf.constant(kernel), 0)
    assert_close(_tiles.from_tiles(tiles, steps)[:, :, 0], expected)
    first = windows[:, :, 0].reshape(-1, taps)
    means, products = _products.lag_moments(tf.constant(x[:, :, 0]), taps)
    assert_close(means, first.mean(axis=0))
    assert_close(products, first.T @ first / len(first))
