"""The temporal and spatial filters that open most EEG networks.

Run one after the other they make a tensor of time x electrodes x filters, which dominates the cost.
Both are linear, so the fast paths reorder or merge them and never build it.
"""

from typing import Any

import keras
import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers._products import banded, convolve, lag_moments, pad_time, same_padding
from min2mix.layers.base import Layer, initializer, norm_limit
from min2mix.layers.normalisation import batch_norm
from min2mix.layers.sinc import SincConv
from min2mix.layers.switch import fast


@pinned.register_layer
class TemporalDepthwiseStem(Layer):
    """EEGNet's first block: temporal filters, batch-norm, and spatial filters for each.

    Parameters
    ----------
    filters : int
        Temporal filters.
    taps : int
        Their length. The padding is same.
    depth : int
        Spatial filters for each.
    max_norm : float, optional
        Limit on each spatial filter.
    sinc_sfreq : float, optional
        Given a sampling rate, the temporal filters are a `SincConv`.
    normalise : {"maps", "time"}
        The batch-norm's axis. ``"time"`` has no fast path.
    torch_like : bool
        Use PyTorch's batch-norm settings.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time, filters x depth)
        When called on (batch, time, electrodes).
    """

    def __init__(
        self,
        filters: int,
        taps: int,
        depth: int,
        max_norm: float | None = None,
        sinc_sfreq: float | None = None,
        normalise: str = "maps",
        torch_like: bool = False,
        **kwargs: Any,
    ) -> None:
        sizes = {"filters": filters, "taps": taps, "depth": depth, "max_norm": max_norm}
        super().__init__(
            {**sizes, "sinc_sfreq": sinc_sfreq, "normalise": normalise, "torch_like": torch_like}, **kwargs
        )

    def build(self, input_shape: Any) -> None:
        if self.sinc_sfreq is None:
            self.temporal = pinned.Conv2D(self.filters, (self.taps, 1), padding="same", use_bias=False)
        else:
            self.temporal = SincConv(self.filters, self.taps, self.sinc_sfreq)
        self.norm = batch_norm(self.torch_like, axis=1 if self.normalise == "time" else -1)
        self.spatial = pinned.DepthwiseConv2D(
            (1, input_shape[2]),
            depth_multiplier=self.depth,
            use_bias=False,
            depthwise_constraint=norm_limit(self.max_norm, 1),
        )
        self.temporal.build((*input_shape, 1))
        self.norm.build((*input_shape, self.filters))
        self.spatial.build((*input_shape, self.filters))

    def compute_output_shape(self, input_shape: Any) -> tuple:
        return (*input_shape[:2], self.filters * self.depth)

    def call(self, inputs: tf.Tensor, training: bool = False) -> tf.Tensor:
        if not fast() or self.normalise == "time":
            return self.spatial(self.norm(self.temporal(inputs[..., None]), training=training))[:, :, 0]
        _, steps, electrodes = inputs.shape
        x = pad_time(inputs, *same_padding(self.taps))
        temporal = tf.reshape(self.temporal.kernel, (self.taps, self.filters))
        spatial = tf.convert_to_tensor(self.spatial.kernel)[0]
        scale, shift = self._normalisation(x, temporal, training and self.norm.trainable)
        temporal *= scale
        bias = tf.reshape(shift[:, None] * tf.reduce_sum(spatial, axis=0), (-1,))

        # With few electrodes one merged kernel costs less than moving the maps to the front and back.
        if self.taps * electrodes <= 2 * self.taps + 250:
            merged = temporal[:, None, :, None] * spatial
            return convolve(x, tf.reshape(merged, (self.taps, electrodes, -1))) + bias
        weights, samples = tf.reshape(spatial, (electrodes, -1)), tf.reshape(x, (-1, electrodes))
        mixed = tf.matmul(weights, samples, transpose_a=True, transpose_b=True)
        mixed = tf.reshape(mixed, (self.filters, -1, x.shape[1], 1))
        maps = banded(mixed, tf.transpose(temporal)[:, :, None, None])
        return tf.transpose(tf.reshape(maps, (self.filters * self.depth, -1, steps)), (1, 2, 0)) + bias

    def _normalisation(
        self, x: tf.Tensor, temporal: tf.Tensor, training: bool
    ) -> tuple[tf.Tensor, tf.Tensor]:
        """The batch-norm as a scale and a shift for each filter, from the input's lag moments."""
        if not training:
            return self.norm.affine()
        means, products = lag_moments(tf.reshape(tf.transpose(x, (0, 2, 1)), (-1, x.shape[1])), self.taps)
        covariance = products - means[:, None] * means
        mean = tf.reduce_sum(means[:, None] * temporal, axis=0)
        return self.norm.affine(mean, tf.reduce_sum(temporal * (covariance @ temporal), axis=0))


@pinned.register_layer
class TemporalSpatialStem(Layer):
    """ShallowConvNet's first block: temporal filters, then filters over all of them and all electrodes.

    Parameters
    ----------
    filters : int
        Of each of the two convolutions.
    taps : int
        The length of the temporal filters.
    spatial_bias : bool
        Whether the second convolution has a bias. The first always has.
    max_norm : float, optional
        Limit on each filter of both convolutions.
    torch_like : bool
        Use PyTorch's initial weights.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time - taps + 1, filters)
        When called on (batch, time, electrodes).
    """

    def __init__(
        self,
        filters: int,
        taps: int,
        spatial_bias: bool = False,
        max_norm: float | None = None,
        torch_like: bool = False,
        **kwargs: Any,
    ) -> None:
        sizes = {"filters": filters, "taps": taps, "max_norm": max_norm}
        super().__init__({**sizes, "spatial_bias": spatial_bias, "torch_like": torch_like}, **kwargs)

    def build(self, input_shape: Any) -> None:
        self.temporal = self._convolution((self.taps, 1), True)
        self.spatial = self._convolution((1, input_shape[2]), self.spatial_bias)
        self.temporal.build((*input_shape, 1))
        self.spatial.build((*input_shape, self.filters))

    def compute_output_shape(self, input_shape: Any) -> tuple:
        return (input_shape[0], input_shape[1] - self.taps + 1, self.filters)

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        if not fast():
            return self.spatial(self.temporal(inputs[..., None]))[:, :, 0]
        spatial = tf.convert_to_tensor(self.spatial.kernel)[0]
        merged = tf.einsum("kf,efo->keo", tf.reshape(self.temporal.kernel, (self.taps, -1)), spatial)
        bias = tf.einsum("f,efo->o", tf.convert_to_tensor(self.temporal.bias), spatial)
        return convolve(inputs, merged) + (bias + self.spatial.bias if self.spatial_bias else bias)

    def _convolution(self, size: tuple[int, int], use_bias: bool) -> keras.layers.Conv2D:
        return pinned.Conv2D(
            self.filters,
            size,
            use_bias=use_bias,
            kernel_initializer=initializer(self.torch_like),
            kernel_constraint=norm_limit(self.max_norm, [0, 1, 2]),
        )
