"""An ELU that is cheaper on a CPU."""

from typing import Any

import keras
import tensorflow as tf

from min2mix.layers.switch import fast, register


@register
def fast_elu(x: tf.Tensor) -> tf.Tensor:
    """Keras's ``elu``, with a plain exponential and a gradient that needs none."""
    return _elu(tf.convert_to_tensor(x)) if fast() else keras.activations.elu(x)


@tf.custom_gradient
def _elu(x: tf.Tensor) -> tuple[tf.Tensor, Any]:
    y = tf.where(x > 0, x, tf.exp(tf.minimum(x, 0.0)) - 1)
    return y, lambda upstream: upstream * (tf.minimum(y, 0.0) + 1)
