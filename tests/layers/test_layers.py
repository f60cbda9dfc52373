import numpy as np
import pytest
import tensorflow as tf
from scipy import signal

from min2mix import layers

X = np.random.default_rng(0).normal(size=(2, 43, 3)).astype("float32")


def test_sinc_taps_are_scipy_s_band_pass():
    layer = layers.SincConv(4, 31, 250)
    layer.build((None, 100, 3, 1))
    np.testing.assert_allclose(layer.bands, [(4, 13), (13, 22), (22, 31), (31, 40)], atol=1e-4)
    for taps, band in zip(layer.kernel[:, 0, 0].numpy().T, layer.bands, strict=True):
        expected = signal.firwin(31, band, pass_zero=False, fs=250, scale=False)
        np.testing.assert_allclose(taps, expected / expected[15], atol=1e-5)


def test_variance_has_divisor_n_minus_one_and_its_gradient():
    x = tf.constant(X)
    with tf.GradientTape(persistent=True) as tape:
        tape.watch(x)
        ours = layers.Variance(4)(x)
        theirs = tf.math.reduce_variance(tf.reshape(x[:, :40], (2, 4, 10, 3)), axis=2) * 10 / 9
    np.testing.assert_allclose(ours, X[:, :40].reshape(2, 4, 10, 3).var(axis=2, ddof=1), rtol=1e-5)
    np.testing.assert_allclose(tape.gradient(ours, x), tape.gradient(theirs, x), atol=1e-6)


def test_adaptive_pool_by_hand():
    x = np.arange(5, dtype="float32").reshape(1, 5, 1)
    np.testing.assert_allclose(layers.AdaptivePool(2)(x)[0, :, 0], [1, 3])
    np.testing.assert_allclose(layers.AdaptivePool(2, restore=True)(x)[0, :, 0], [1, 1, 1, 3, 3])


def test_wavelets_keep_a_constant_in_the_approximation():
    bands = layers.WaveletBands(4)(np.ones((1, 64, 1), "float32"))[0]
    np.testing.assert_allclose(bands, [[4, 0, 0, 0, 0]] * 4, atol=1e-5)


def test_score_fusion_is_a_two_way_softmax():
    first, second = np.full((1, 1, 1), 2.0), np.full((1, 1, 1), 3.0)
    fused = layers.ScoreFusion()([first, second, np.log(first * 1.5), np.zeros((1, 1, 1))])
    assert float(fused[0, 0, 0]) == pytest.approx(0.75 * 2 * 0.25 * 3)


def test_dropout_masks_are_fair_fresh_and_uncorrelated():
    layer, ones = layers.Dropout(0.25, seed=0), np.ones((100, 1000), "float32")
    first, second = layer(ones, training=True).numpy(), layer(ones, training=True).numpy()
    np.testing.assert_allclose(np.unique(first), [0, 1 / 0.75])
    assert first.mean() == pytest.approx(1, abs=0.01)
    for other in (second, np.roll(first, 1, axis=0), np.roll(first, 1, axis=1)):
        assert abs(np.corrcoef(first.ravel(), other.ravel())[0, 1]) < 0.015
    np.testing.assert_array_equal(layer(ones), ones)
