"""Convolutions over (batch, time, electrodes, maps), where the maps start as frequency bands."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers._products import pad_time, same_padding
from min2mix.layers._tiles import (
    block_size,
    convolve_tiles,
    filtered_spectra,
    from_spectra,
    from_tiles,
    mix_tiles,
    settled,
    to_tiles,
)
from min2mix.layers.base import Layer, initializer, norm_limit
from min2mix.layers.switch import fast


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
        if not fast():
            groups = zip(self.convolutions, tf.split(inputs, list(self.sizes), axis=3), strict=True)
            return tf.concat([convolution(x) for convolution, x in groups], axis=3)
        groups = tf.split(settled(to_tiles(inputs)), list(self.sizes), axis=1)
        filtered = [
            convolve_tiles(x, convolution.kernel[:, 0], same_padding(taps)[0])
            for convolution, x, taps in zip(self.convolutions, groups, self.taps, strict=True)
        ]
        return from_tiles(tf.concat(filtered, axis=1), inputs.shape[1])


@pinned.register_layer
class Shortcut(keras.layers.Add):
    """``Add`` for a `MixConv`'s normalised output and its input, which stays in their layout."""

    def call(self, inputs: Sequence[tf.Tensor]) -> tf.Tensor:
        if not (fast() and tf.inside_function()):
            return super().call(inputs)
        filtered, unfiltered = inputs
        return from_tiles(settled(to_tiles(filtered) + settled(to_tiles(unfiltered))), filtered.shape[1])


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
        _, length, electrodes, bands = inputs.shape
        steps = (length - 16) // 2 + 1
        block = block_size(steps)
        count = ceil(steps / block)
        # Two samples in a row become one with twice the maps, which turns the stride into 8 plain taps.
        # The batch stays last while time is cut into other blocks, which keeps those moves cheap.
        x = tf.transpose(to_tiles(inputs), (3, 0, 2, 1, 4))
        x = tf.reshape(x, (x.shape[0] * x.shape[1], -1))[: 2 * block * (count + 1)]
        x = pad_time(x, 0, 2 * block * (count + 1) - x.shape[0], axis=0)
        x = tf.transpose(tf.reshape(x, (count + 1, block, 2 * electrodes, bands, -1)), (1, 2, 3, 0, 4))
        # Filtering each band as both the lower and the upper of a pair saves copying the input in pairs.
        kernel = tf.reshape(tf.transpose(self.convolution.kernel, (0, 2, 1, 3)), (8, 2 * electrodes, -1))
        spectra = filtered_spectra(x, kernel, 0, count)
        spectra = tf.reshape(spectra, (2 * spectra.shape[0], 2, self.filters, bands, -1))
        result = from_spectra(spectra[:, 0, :, :-1] + spectra[:, 1, :, 1:], block, 8)
        bias = tf.tile(self.convolution.bias, [block])
        result = tf.reshape(result, (block * self.filters, -1)) + bias[:, None]
        return from_tiles(tf.reshape(result, (block, self.filters, bands - 1, count, -1)), steps)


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
        matrices = tf.transpose(self.convolution.kernel[0], (1, 2, 0))
        return from_tiles(mix_tiles(to_tiles(inputs), matrices, self.convolution.bias), inputs.shape[1])
