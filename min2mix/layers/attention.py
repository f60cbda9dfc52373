"""Layers that reweight features."""

from collections.abc import Sequence
from typing import Any

import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers.base import Layer
from min2mix.layers.convolution import TemporalConv


@pinned.register_layer
class ScoreFusion(Layer):
    """FRNet's fusion of two sets of features by a softmax between a temporal and a channel score.

    With w = sigmoid(temporal - channel), which is that softmax, it gives w first * (1 - w) second.

    Parameters
    ----------
    *args, **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time, maps)
        When called on [first, second, temporal, channel]: two features of that shape, and two scores that
        broadcast against them.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__({}, *args, **kwargs)

    def call(self, inputs: Sequence[tf.Tensor]) -> tf.Tensor:
        first, second, temporal_score, channel_score = inputs
        temporal_weight = tf.sigmoid(temporal_score - channel_score)
        return (temporal_weight * first) * ((1 - temporal_weight) * second)


@pinned.register_layer
class ElectrodeWeights(Layer):
    """LMDA-Net's channel attention: copies of the input, in each of which every electrode is scaled anew.

    Parameters
    ----------
    copies : int
        How many.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time, electrodes, copies)
        When called on (batch, time, electrodes).
    """

    def __init__(self, copies: int, **kwargs: Any) -> None:
        super().__init__({"copies": copies}, **kwargs)

    def build(self, input_shape: Any) -> None:
        self.table = self.add_weight(
            shape=(input_shape[2], self.copies), initializer="glorot_uniform", name="table"
        )

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        return inputs[..., None] * self.table


@pinned.register_layer
class DepthAttention(Layer):
    """LMDA-Net's depth attention: weighs the maps at each instant by a softmax over them.

    The scores are a convolution of 7 taps along the maps, after a mean over the electrodes.

    Parameters
    ----------
    *args, **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time, electrodes, maps)
        When called on that shape.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__({}, *args, **kwargs)

    def build(self, input_shape: Any) -> None:
        self.convolution = TemporalConv(1, 7, padding="same")
        self.convolution.build((None, input_shape[3], 1))

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        _, steps, _, maps = inputs.shape
        scores = self.convolution(tf.reshape(tf.reduce_mean(inputs, axis=2), (-1, maps, 1)))
        return inputs * tf.nn.softmax(tf.reshape(scores, (-1, steps, 1, maps))) * maps
