"""Activations that are cheaper on a CPU."""

from collections.abc import Callable
from typing import Any

import keras
import tensorflow as tf

from min2mix.layers._tiles import fills_tiles, in_tiles
from min2mix.layers.switch import fast, register


@register
def fast_elu(x: tf.Tensor) -> tf.Tensor:
    """Keras's ``elu``, with a plain exponential and a gradient that needs none.

    Parameters
    ----------
    x : tensor
        Of any shape.

    Returns
    -------
    tensor
        x where it is positive, and exp(x) - 1 elsewhere.
    """
    return _elu(tf.convert_to_tensor(x)) if fast() else keras.activations.elu(x)


@register
def tiled_elu(x: tf.Tensor) -> tf.Tensor:
    """`fast_elu` between layers that work in tiles."""
    return _between_tiles(_elu, x) if fast() else keras.activations.elu(x)


@register
def tiled_silu(x: tf.Tensor) -> tf.Tensor:
    """Keras's ``silu`` between layers that work in tiles, with a gradient that needs no exponential."""
    return _between_tiles(_silu, x) if fast() else keras.activations.silu(x)


def _between_tiles(activation: Callable[[tf.Tensor], tf.Tensor], x: tf.Tensor) -> tf.Tensor:
    # Outside a graph nothing would cancel the moves.
    return in_tiles(activation, x) if tf.inside_function() and fills_tiles(x) else activation(x)


@tf.custom_gradient
def _elu(x: tf.Tensor) -> tuple[tf.Tensor, Any]:
    y = tf.where(x > 0, x, tf.exp(tf.minimum(x, 0.0)) - 1)
    return y, lambda upstream: upstream * (tf.minimum(y, 0.0) + 1)


@tf.custom_gradient
def _silu(x: tf.Tensor) -> tuple[tf.Tensor, Any]:
    y = x / (1 + tf.exp(-x))

    def gradient(upstream: tf.Tensor) -> tf.Tensor:
        sigmoid = tf.where(tf.abs(x) < 1e-20, 0.5, y * tf.math.reciprocal(x))
        return upstream * (sigmoid + y * (1 - sigmoid))

    return y, gradient
