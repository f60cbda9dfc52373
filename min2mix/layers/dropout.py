"""Dropout with a cheap source of randomness."""

import keras
import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers.switch import fast


@pinned.register_layer
class Dropout(keras.layers.Dropout):
    """``Dropout`` whose mask is a hash of each position and one random number.

    On a CPU, drawing a random number for each value costs more than the convolutions around it.

    Parameters
    ----------
    rate : float
        The share of values that training sets to 0.
    **kwargs
        The other arguments of ``keras.layers.Dropout``.

    Returns
    -------
    tensor
        When called, one of the input's shape.
    """

    def call(self, inputs: tf.Tensor, training: bool = False) -> tf.Tensor:
        if not (fast() and training and self.rate > 0 and self.noise_shape is None):
            return super().call(inputs, training=training)
        offset = keras.random.randint((), 0, 2**31 - 1, seed=self.seed_generator)
        bits = tf.cast(tf.range(tf.size(inputs)), tf.uint32) * 0x9E3779B1 + tf.cast(offset, tf.uint32)
        # MurmurHash3's finishing rounds.
        for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):
            bits = tf.bitwise.bitwise_xor(bits, tf.bitwise.right_shift(bits, shift)) * factor
        kept = tf.reshape(bits >= int(self.rate * 2**32), tf.shape(inputs))
        return tf.where(kept, inputs / (1 - self.rate), tf.zeros_like(inputs))
