"""Building a network for a decoder."""

import random
import threading
from collections.abc import Callable

import keras

_lock = threading.RLock()


def build_seeded(build: Callable[[], keras.Model], seed: int) -> keras.Model:
    """Build a model whose weights and dropout follow from ``seed``, leaving global generators alone."""
    # Keras draws the seed of each unseeded initialiser and dropout from Python's generator.
    with _lock:
        state = random.getstate()
        random.seed(seed)
        try:
            return build()
        finally:
            random.setstate(state)
