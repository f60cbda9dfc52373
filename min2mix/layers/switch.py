"""The choice between the fast paths and Keras's own operations."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

import keras
import tensorflow as tf

register = keras.saving.register_keras_serializable("min2mix")

_stock = ContextVar("stock", default=False)


@contextmanager
def stock_path() -> Iterator[None]:
    """Make layers that are called or traced inside this block use Keras's own operations.

    They always do when there is a GPU, whose convolution kernels are quicker than the fast paths.

    Returns
    -------
    context manager
        For a ``with`` statement.
    """
    token = _stock.set(True)
    try:
        yield
    finally:
        _stock.reset(token)


@cache
def has_gpu() -> bool:
    return bool(tf.config.get_visible_devices("GPU"))


def fast() -> bool:
    return not _stock.get() and not has_gpu()
