"""Building a network for a decoder."""

import random
import threading
from collections.abc import Callable
from contextlib import suppress

import keras
import tensorflow as tf

_lock = threading.RLock()


def build_seeded(build: Callable[[], keras.Model], seed: int) -> keras.Model:
    """Build a model whose weights and dropout follow from ``seed``, leaving global generators alone."""
    _let_gpu_memory_grow()
    # Keras draws the seed of each unseeded initialiser and dropout from Python's generator.
    with _lock:
        state = random.getstate()
        random.seed(seed)
        try:
            return build()
        finally:
            random.setstate(state)


def _let_gpu_memory_grow() -> None:
    """Otherwise TensorFlow's first variable takes all the memory of every GPU."""
    # It refuses once the user has used a GPU or given it a limit, and then their choice stands.
    with suppress(RuntimeError, ValueError):
        for gpu in tf.config.list_physical_devices("GPU"):
            tf.config.experimental.set_memory_growth(gpu, True)
