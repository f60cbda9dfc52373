"""Keras's one-dimensional convolutions, with the same weights and a fast path."""

from math import ceil
from typing import Any

import keras
import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers._products import banded, convolve, pad_time, same_padding
from min2mix.layers._tiles import from_tiles, mix_tiles, to_tiles
from min2mix.layers.base import Tileable
from min2mix.layers.switch import fast

_LONGEST_BY_SHIFTS = 9


def _has_fast_path(layer: Any, x: tf.Tensor) -> bool:
    return (
        fast() and layer.data_format == "channels_last" and x.shape[1] is not None and x.dtype == tf.float32
    )


def _finish(layer: Any, outputs: tf.Tensor) -> tf.Tensor:
    return layer.activation(outputs + layer.bias if layer.use_bias else outputs)


@pinned.register_layer
class TemporalConv(Tileable, keras.layers.Conv1D):
    """``Conv1D`` that runs long kernels in the frequency domain and short ones as one matrix product.

    Strides and groups take Keras's own path.

    Parameters
    ----------
    filters : int
        Output maps.
    kernel_size : int
        Taps.
    **kwargs
        The other arguments of ``keras.layers.Conv1D``.

    Returns
    -------
    tensor of shape (batch, steps, filters)
        When called on (batch, time, maps).
    """

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        if not _has_fast_path(self, inputs) or self.strides != (1,) or self.groups != 1:
            return super().call(inputs)
        kernel = tf.convert_to_tensor(self.kernel)
        (taps, *maps), (dilation,) = kernel.shape, self.dilation_rate
        if self.tiled and taps == 1 and tf.inside_function():
            mixed = mix_tiles(to_tiles(inputs), tf.transpose(kernel, (0, 2, 1)), self.bias)
            return self.activation(from_tiles(mixed, inputs.shape[1]))
        span = (taps - 1) * dilation + 1
        if dilation > 1:
            kernel = tf.reshape(pad_time(kernel[:, None], 0, dilation - 1), (-1, *maps))[:span]
        padding = {"same": same_padding(span), "causal": (span - 1, 0), "valid": (0, 0)}[self.padding]
        return _finish(self, convolve(pad_time(inputs, *padding), kernel))


@pinned.register_layer
class DepthwiseTemporalConv(keras.layers.DepthwiseConv1D):
    """``DepthwiseConv1D`` as shifted sums or, for long kernels, one Toeplitz product a map.

    Strides, dilation and a depth multiplier take Keras's own path.

    Parameters
    ----------
    kernel_size : int
        Taps.
    **kwargs
        The other arguments of ``keras.layers.DepthwiseConv1D``.

    Returns
    -------
    tensor of shape (batch, steps, maps x depth_multiplier)
        When called on (batch, time, maps).
    """

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        if (
            not _has_fast_path(self, inputs)
            or (*self.strides, *self.dilation_rate, self.depth_multiplier) != (1,) * 3
        ):
            return super().call(inputs)
        kernel = tf.convert_to_tensor(self.kernel)[:, :, 0]
        taps = kernel.shape[0]
        x = pad_time(inputs, *same_padding(taps)) if self.padding == "same" else inputs
        if taps <= _LONGEST_BY_SHIFTS:
            steps = x.shape[1] - taps + 1
            return _finish(self, tf.add_n([x[:, tap : tap + steps] * kernel[tap] for tap in range(taps)]))
        filtered = banded(tf.transpose(x, (2, 0, 1))[..., None], tf.transpose(kernel)[:, :, None, None])
        return _finish(self, tf.transpose(filtered[..., 0], (1, 2, 0)))


@pinned.register_layer
class TransposedTemporalConv(keras.layers.Conv1DTranspose):
    """``Conv1DTranspose`` as one short convolution for each phase of the stride, interleaved.

    Only ``padding="same"`` has that fast path.

    Parameters
    ----------
    filters : int
        Output maps.
    kernel_size : int
        Taps.
    strides : int
        The factor by which time gets longer.
    **kwargs
        The other arguments of ``keras.layers.Conv1DTranspose``.

    Returns
    -------
    tensor of shape (batch, steps, filters)
        When called on (batch, time, maps).
    """

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        (taps, outputs, maps), (stride,) = self.kernel.shape, self.strides
        usual = self.padding == "same" and self.output_padding is None and self.dilation_rate == (1,)
        if not (_has_fast_path(self, inputs) and usual and taps >= stride):
            return super().call(inputs)
        # Input step t, through tap k, lands on output stride * t + k - offset.
        offset = (taps - stride) // 2
        ahead = ceil(offset / stride)
        lead = ahead * stride - offset
        short = ceil((lead + taps) / stride)
        kernel = pad_time(tf.convert_to_tensor(self.kernel), lead, short * stride - lead - taps, axis=0)
        phases = tf.transpose(tf.reshape(kernel, (short, stride * outputs, maps))[::-1], (0, 2, 1))
        result = convolve(pad_time(inputs, short - 1 - ahead, ahead), phases)
        return _finish(self, tf.reshape(result, (-1, inputs.shape[1] * stride, outputs)))
