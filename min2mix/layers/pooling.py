"""Layers that shorten the time axis, which is axis 1."""

from math import ceil, gcd
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers._tiles import block_size, to_tiles
from min2mix.layers.base import Layer, Tileable
from min2mix.layers.switch import fast

_DAUBECHIES_4 = (
    *(-0.010597401785, 0.032883011667, 0.030841381836, -0.187034811719),
    *(-0.027983769417, 0.630880767930, 0.714846570553, 0.230377813309),
)


def _windows(x: tf.Tensor, size: int) -> tf.Tensor:
    count = x.shape[1] // size
    return tf.reshape(x[:, : count * size], (-1, count, size, *x.shape[2:]))


def _has_fast_path(layer: Any, x: tf.Tensor) -> bool:
    return (
        fast()
        and layer.padding == "valid"
        and layer.data_format == "channels_last"
        and x.shape[1] is not None
    )


def averaging_matrix(length: int, steps: int) -> np.ndarray:
    """Row i averages inputs floor(i x length / steps) up to ceil((i + 1) x length / steps)."""
    matrix = np.zeros((steps, length), np.float32)
    for row in range(steps):
        matrix[row, row * length // steps : ceil((row + 1) * length / steps)] = 1
    return matrix / matrix.sum(axis=1, keepdims=True)


@pinned.register_layer
class AveragePool(keras.layers.AveragePooling1D):
    """``AveragePooling1D`` as a reshape and a mean, whose gradient XLA computes far faster.

    Parameters
    ----------
    pool_size : int
        Steps in a window.
    strides : int, optional
        Steps between windows. By default their size.
    **kwargs
        The other arguments of ``keras.layers.AveragePooling1D``.

    Returns
    -------
    tensor of shape (batch, windows, maps)
        When called on (batch, time, maps).
    """

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        if not _has_fast_path(self, inputs):
            return super().call(inputs)
        (size,), (stride,) = self.pool_size, self.strides
        unit, steps = gcd(size, stride), (inputs.shape[1] - size) // stride + 1
        means = tf.reduce_mean(_windows(inputs, unit), axis=2) if unit > 1 else inputs
        shifted = [means[:, start :: stride // unit][:, :steps] for start in range(size // unit)]
        return tf.add_n(shifted) / len(shifted)


@pinned.register_layer
class MaxPool(keras.layers.MaxPooling1D):
    """``MaxPooling1D`` as a reshape and a maximum.

    Parameters
    ----------
    pool_size : int
        Steps in a window.
    **kwargs
        The other arguments of ``keras.layers.MaxPooling1D``.

    Returns
    -------
    tensor of shape (batch, windows, maps)
        When called on (batch, time, maps).
    """

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        if not _has_fast_path(self, inputs) or self.pool_size != self.strides:
            return super().call(inputs)
        return tf.reduce_max(_windows(inputs, self.pool_size[0]), axis=2)


@pinned.register_layer
class AdaptivePool(Layer):
    """Average time down to a given number of steps, whatever its length.

    Parameters
    ----------
    steps : int
        How many.
    restore : bool
        Then repeat each step, to give the full length again.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, steps or time, maps)
        When called on (batch, time, maps).
    """

    def __init__(self, steps: int, restore: bool = False, **kwargs: Any) -> None:
        super().__init__({"steps": steps, "restore": restore}, **kwargs)

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        length = inputs.shape[1]
        pooled = tf.einsum("st,btm->bsm", averaging_matrix(length, self.steps), inputs)
        if not self.restore:
            return pooled
        nearest = np.eye(self.steps, dtype=np.float32)[np.arange(length) * self.steps // length]
        return tf.einsum("ts,bsm->btm", nearest, pooled)


@pinned.register_layer
class Variance(Tileable, Layer):
    """The variance, with divisor n - 1, in equal windows of time. Leftover samples are dropped.

    Parameters
    ----------
    windows : int
        How many.
    log : bool
        Give the logarithm of the variance clipped to 1e-6 ... 1e6.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, windows, ...)
        When called on (batch, time, ...).
    """

    def __init__(self, windows: int, log: bool = False, **kwargs: Any) -> None:
        super().__init__({"windows": windows, "log": log}, **kwargs)

    def call(self, inputs: tf.Tensor, training: bool = False) -> tf.Tensor:
        steps = inputs.shape[1]
        size = steps // self.windows
        if fast() and training and self.tiled and steps % (self.windows * block_size(steps)) == 0:
            # Raw moments are precise enough after a batch-norm, which is where our networks use this path.
            x = to_tiles(inputs)
            squares = self._sums(tf.square(x)) - tf.square(self._sums(x)) / size
        else:
            x = _windows(inputs[:, : size * self.windows], size)
            # Deviations sum to zero, so no gradient flows through their mean.
            deviations = x - tf.stop_gradient(tf.reduce_mean(x, axis=2, keepdims=True))
            squares = tf.reduce_sum(tf.square(deviations), axis=2)
        variance = squares / (size - 1)
        return tf.math.log(tf.clip_by_value(variance, 1e-6, 1e6)) if self.log else variance

    def _sums(self, tiles: tf.Tensor) -> tf.Tensor:
        """The sum over each window, as (batch, windows, ...)."""
        block, *rest, count, _ = tiles.shape
        sums = tf.reduce_sum(tf.reshape(tiles, (block, -1)), axis=0)
        members = np.repeat(np.eye(self.windows, dtype=np.float32), count // self.windows, axis=1)
        return tf.transpose(tf.matmul(members, tf.reshape(sums, (*rest, count, -1))))


@pinned.register_layer
class WaveletBands(Layer):
    """Four levels of the periodic db4 wavelet transform, each averaged to one length.

    The last approximation and the details, coarse to fine, are joined along the maps.

    Parameters
    ----------
    steps : int
        That length.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, steps, 5 x maps)
        When called on (batch, time, maps).
    """

    def __init__(self, steps: int, **kwargs: Any) -> None:
        super().__init__({"steps": steps}, **kwargs)

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        _, length, maps = inputs.shape
        low = np.array(_DAUBECHIES_4)
        high = low[::-1] * (-1) ** np.arange(1, 9)
        approximation, details = np.eye(length), []
        for _ in range(4):
            reach = (2 * np.arange(len(approximation) // 2)[:, None] + np.arange(-3, 5)) % len(approximation)
            details.append(high @ approximation[reach])
            approximation = low @ approximation[reach]
        bands = [averaging_matrix(len(band), self.steps) @ band for band in (approximation, *details[::-1])]
        result = tf.einsum("sjt,btm->bsjm", np.stack(bands, axis=1).astype(np.float32), inputs)
        return tf.reshape(result, (-1, self.steps, 5 * maps))
