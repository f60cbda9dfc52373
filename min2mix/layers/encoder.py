"""The block that MIN2Net's and MixNet's encoders are made of."""

from typing import Any

import tensorflow as tf

from min2mix.layers import _products, pinned
from min2mix.layers.activations import fast_elu
from min2mix.layers.base import Layer, norm_limit
from min2mix.layers.convolution import TemporalConv
from min2mix.layers.normalisation import BatchNorm
from min2mix.layers.pooling import AveragePool, averaging_matrix
from min2mix.layers.switch import fast


@pinned.register_layer
class EncoderBlock(Layer):
    """A temporal convolution, ELU, batch-norm and average pooling, as in MIN2Net's and MixNet's encoders.

    The fast path pools before it scales and shifts. Until then it stays in the layout of the spectral
    convolution, whose long last axis suits vector instructions as a few maps do not.

    Parameters
    ----------
    filters : int
        Output maps. Each filter has a max-norm of 2.
    taps : int
        The length of the kernels, which have same padding.
    pool : int
        Steps that are averaged into one.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time // pool, filters)
        When called on (batch, time, maps).
    """

    def __init__(self, filters: int, taps: int, pool: int, **kwargs: Any) -> None:
        super().__init__({"filters": filters, "taps": taps, "pool": pool}, **kwargs)
        limit = norm_limit(2, [0, 1])
        self.conv = TemporalConv(filters, taps, padding="same", activation=fast_elu, kernel_constraint=limit)
        self.norm = BatchNorm(momentum=0.1, epsilon=1e-5)
        self.pooling = AveragePool(pool)

    def build(self, input_shape: Any) -> None:
        self.conv.build(input_shape)
        self.norm.build((*input_shape[:2], self.filters))

    def compute_output_shape(self, input_shape: Any) -> tuple:
        return (input_shape[0], input_shape[1] // self.pool, self.filters)

    def call(self, inputs: tf.Tensor, training: bool | None = None) -> tf.Tensor:
        _, steps, maps = inputs.shape
        block, count = _products.spectral_blocks(self.taps, steps)
        even = block * count == steps and block % self.pool == 0
        if not (fast() and even and _products.spectral_pays(self.taps, maps, self.filters, steps)):
            return self.pooling(self.norm(self.conv(inputs), training=training))

        padded = _products.pad_time(inputs, *_products.same_padding(self.taps))
        x = _products.spectral_in_blocks(padded, tf.convert_to_tensor(self.conv.kernel), block, count)
        x = fast_elu(x + self.conv.bias[:, None])
        pooled = _average(x, block // self.pool)
        if training and self.trainable:
            mean, power = (tf.reduce_mean(part, (0, 2)) for part in (pooled, _average(x * x, 1)))
            scale, shift = self.norm.affine(mean, power - mean * mean)
        else:
            scale, shift = self.norm.affine()
        return _products.from_blocks(pooled * scale[:, None] + shift[:, None], count)


def _average(x: tf.Tensor, steps: int) -> tf.Tensor:
    """Pool the first axis. Being a product keeps XLA from fusing the next transpose into a slow loop."""
    return tf.reshape(
        tf.matmul(averaging_matrix(x.shape[0], steps), tf.reshape(x, (x.shape[0], -1))),
        (steps, x.shape[1], -1),
    )
