"""Convolutions over (batch, time, electrodes, maps), where the maps start as frequency bands."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers._products import same_padding
from min2mix.layers._tiles import (
    block_size,
    convolve_tiles,
    filtered_spectra,
    from_spectra,
    from_tiles,
    mix_tiles,
    pick_from_tiles,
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
        One length a group. The padding is same.
    filters : int, optional
        Output maps of each group. By default as many as it takes.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time, electrodes, maps of all groups)
        When called on (batch, time, electrodes, maps).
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

    The electrodes are its input maps.

    Parameters
    ----------
    filters : int
        Output maps.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, (time - 16) // 2 + 1, bands - 1, filters)
        When called on (batch, time, electrodes, bands).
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
        frames = pick_from_tiles(to_tiles(inputs), 2 * block * np.arange(count), 2 * (block + 7))
        # Filtering each band as both the lower and the upper of a pair saves copying the input in pairs.
        kernel = tf.reshape(tf.transpose(self.convolution.kernel, (0, 2, 1, 3)), (8, 2 * electrodes, -1))
        spectra = filtered_spectra(frames, kernel, block)
        spectra = tf.reshape(spectra, (2 * spectra.shape[0], 2, self.filters, bands, -1))
        result = from_spectra(spectra[:, 0, :, :-1] + spectra[:, 1, :, 1:], block, 8)
        bias = tf.tile(self.convolution.bias, [block])
        result = tf.reshape(result, (block * self.filters, -1)) + bias[:, None]
        return from_tiles(tf.reshape(result, (block, self.filters, bands - 1, count, -1)), steps)


@pinned.register_layer
class BandSpatialConv(Layer):
    """Spatial filters for each map: a depthwise convolution over all electrodes.

    Parameters
    ----------
    depth : int
        Filters for each map.
    max_norm : float, optional
        Limit on each filter.
    use_bias : bool
        Whether each filter has a bias.
    moments : bool
        Also give what the `BatchNorm` after it takes under that name: the output's mean and variance, found
        from the far smaller input. They are worked out only on the fast path in training, where that layer
        reads them, and are otherwise zeros.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time, maps x depth)
        When called on (batch, time, electrodes, maps). With ``moments``, a list of that and the moments.
    """

    def __init__(
        self,
        depth: int,
        max_norm: float | None = None,
        use_bias: bool = True,
        *,
        moments: bool = False,
        **kwargs: Any,
    ) -> None:
        settings = {"depth": depth, "max_norm": max_norm, "use_bias": use_bias, "moments": moments}
        super().__init__(settings, **kwargs)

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

    def compute_output_shape(self, input_shape: Any) -> Any:
        shape = (*input_shape[:2], input_shape[3] * self.depth)
        return [shape, (2, shape[2])] if self.moments else shape

    def call(self, inputs: tf.Tensor, training: bool = False) -> Any:
        moments = tf.zeros((2, inputs.shape[3] * self.depth))
        if fast():
            tiles, matrices = to_tiles(inputs), tf.transpose(self.convolution.kernel[0], (1, 2, 0))
            outputs = from_tiles(mix_tiles(tiles, matrices, self.convolution.bias), inputs.shape[1])
            if self.moments and training:
                moments = self._moments(tiles, matrices, tf.shape(inputs)[0] * inputs.shape[1])
        else:
            outputs = self.convolution(inputs)[:, :, 0]
        return [outputs, moments] if self.moments else outputs

    def _moments(self, tiles: tf.Tensor, matrices: tf.Tensor, n_samples: tf.Tensor) -> tf.Tensor:
        block, maps, electrodes = tiles.shape[:3]
        x = tf.reshape(tiles, (block * maps, electrodes, -1))
        means, products = (
            tf.reduce_sum(tf.reshape(sums, (block, maps, -1, electrodes)), 0) / tf.cast(n_samples, x.dtype)
            for sums in (tf.reduce_sum(x, axis=2), tf.matmul(x, x, transpose_b=True))
        )
        covariances = products - tf.matmul(means, means, transpose_a=True)
        mean, variance = (
            tf.reshape(tf.reduce_sum(matrices * other, axis=2), (-1,))
            for other in (means, matrices @ covariances)
        )
        return tf.stack([mean + self.convolution.bias if self.use_bias else mean, variance])
