"""Convolutions over (batch, time, electrodes, maps), where the maps start as frequency bands."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers._products import convolve, pad_time, same_padding
from min2mix.layers.base import Layer, initializer, norm_limit
from min2mix.layers.convolution import strided
from min2mix.layers.switch import fast


def _fold(x: tf.Tensor) -> tf.Tensor:
    """(batch, time, rows, maps) to (batch x rows, time, maps)."""
    return tf.reshape(tf.transpose(x, (0, 2, 1, 3)), (-1, x.shape[1], x.shape[3]))


def _unfold(x: tf.Tensor, rows: int) -> tf.Tensor:
    return tf.transpose(tf.reshape(x, (-1, rows, *x.shape[1:])), (0, 2, 1, 3))


@pinned.register_layer
class MixConv(Layer):
    """Split the maps into consecutive groups and filter each in time with its own kernel length.

    Parameters
    ----------
    taps : sequence of int
        One length a group.
    filters : int, optional
        Output maps of each group. By default as many as it takes.
    """

    def __init__(self, taps: Sequence[int], filters: int | None = None, **kwargs: Any) -> None:
        super().__init__({"taps": tuple(taps), "filters": filters}, **kwargs)

    def build(self, input_shape: Any) -> None:
        self.sizes = tuple(len(group) for group in np.array_split(range(input_shape[3]), len(self.taps)))
        self.convolutions = []
        for size, taps in zip(self.sizes, self.taps, strict=True):
            convolution = pinned.Conv2D(
                self.filters or size,
                (taps, 1),
                padding="same",
                use_bias=False,
                kernel_initializer=initializer(True),
            )
            convolution.build((*input_shape[:3], size))
            self.convolutions.append(convolution)

    def compute_output_shape(self, input_shape: Any) -> tuple:
        return (*input_shape[:3], self.filters * len(self.taps) if self.filters else input_shape[3])

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        groups = zip(self.convolutions, tf.split(inputs, list(self.sizes), axis=3), self.taps, strict=True)
        if not fast():
            return tf.concat([convolution(x) for convolution, x, _ in groups], axis=3)
        filtered = [
            convolve(pad_time(_fold(x), *same_padding(taps)), tf.convert_to_tensor(convolution.kernel)[:, 0])
            for convolution, x, taps in groups
        ]
        return _unfold(tf.concat(filtered, axis=2), inputs.shape[2])


@pinned.register_layer
class TimeFrequencyConv(Layer):
    """TSFCNet's convolution over two neighbouring bands and 16 samples, at every other step.

    The electrodes are its input maps. It gives (batch, steps, bands - 1, filters).
    """

    def __init__(self, filters: int, **kwargs: Any) -> None:
        super().__init__({"filters": filters}, **kwargs)

    def build(self, input_shape: Any) -> None:
        batch, steps, electrodes, bands = input_shape
        self.convolution = pinned.Conv2D(self.filters, (16, 2), (2, 1), kernel_initializer=initializer(True))
        self.convolution.build((batch, steps, bands, electrodes))

    def compute_output_shape(self, input_shape: Any) -> tuple:
        return (input_shape[0], (input_shape[1] - 16) // 2 + 1, input_shape[3] - 1, self.filters)

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        if not fast():
            return self.convolution(tf.transpose(inputs, (0, 1, 3, 2)))
        _, steps, electrodes, bands = inputs.shape
        x = tf.reshape(tf.transpose(inputs, (0, 3, 1, 2)), (-1, steps, electrodes))
        # Filtering each band as both the lower and the upper of a pair saves copying the input in pairs.
        kernel = tf.concat(tf.unstack(self.convolution.kernel, axis=1), axis=2)
        lower, upper = (_unfold(half, bands) for half in tf.split(strided(x, kernel, 2), 2, axis=2))
        return lower[:, :, :-1] + upper[:, :, 1:] + self.convolution.bias


@pinned.register_layer
class BandSpatialConv(Layer):
    """``depth`` spatial filters for each map: a depthwise convolution over all electrodes.

    It gives (batch, time, maps x depth).
    """

    def __init__(
        self, depth: int, max_norm: float | None = None, use_bias: bool = True, **kwargs: Any
    ) -> None:
        super().__init__({"depth": depth, "max_norm": max_norm, "use_bias": use_bias}, **kwargs)

    def build(self, input_shape: Any) -> None:
        bound = input_shape[2] ** -0.5
        self.convolution = pinned.DepthwiseConv2D(
            (1, input_shape[2]),
            depth_multiplier=self.depth,
            use_bias=self.use_bias,
            depthwise_initializer=keras.initializers.RandomUniform(-bound, bound),
            depthwise_constraint=norm_limit(self.max_norm, 1),
        )
        self.convolution.build(input_shape)

    def compute_output_shape(self, input_shape: Any) -> tuple:
        return (*input_shape[:2], input_shape[3] * self.depth)

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        if not fast():
            return self.convolution(inputs)[:, :, 0]
        _, steps, electrodes, maps = inputs.shape
        kernel = tf.convert_to_tensor(self.convolution.kernel)[0]
        if electrodes * maps <= 256:
            # A small matrix that is mostly zeros beats moving the maps to the front and back.
            blocks = kernel[:, :, None, :] * np.eye(maps, dtype=np.float32)[:, :, None]
            flat = tf.reshape(inputs, (-1, electrodes * maps)) @ tf.reshape(blocks, (electrodes * maps, -1))
        else:
            flat = tf.einsum("nem,emd->nmd", tf.reshape(inputs, (-1, electrodes, maps)), kernel)
        result = tf.reshape(flat, (-1, steps, maps * self.depth))
        return result + self.convolution.bias if self.use_bias else result
