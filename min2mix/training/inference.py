"""Running a trained network for its probabilities and embedding."""

from functools import cached_property
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from min2mix.layers import pinned, stock_path

_FEW_TRIALS = 4
# Trials go through in chunks of about this many values, since a filter bank's maps are slow in larger ones.
_CHUNK_VALUES = 1_600_000
_CHUNK_TRIALS = (8, 64)


def inference_model(network: keras.Model) -> keras.Model:
    """The part of a network that gives ``probabilities`` and, if it has one, ``embedding``."""
    output = network.output if isinstance(network.output, dict) else {"probabilities": network.outputs[0]}
    outputs = {name: output[name] for name in ("probabilities", "embedding") if name in output}
    if "embedding" not in outputs and any(layer.name == "embedding" for layer in network.layers):
        outputs["embedding"] = network.get_layer("embedding").output
    return pinned.Model(network.inputs[0], outputs)


class Predictor:
    """Runs many trials eagerly, which needs no tracing, and a few through a graph, which is quick to call."""

    def __init__(self, network: keras.Model) -> None:
        self.network = network
        self.model = inference_model(network)

    @cached_property
    def _graph(self) -> Any:
        # Traced by hand, since TensorFlow takes one trace for each of many decoders for a fault, and warns.
        model, takes = self.model, tf.TensorSpec(self.network.inputs[0].shape, tf.float32)
        with stock_path():
            return tf.function(lambda x: model(x, training=False), autograph=False).get_concrete_function(
                takes
            )

    def __call__(self, x: np.ndarray, output: str) -> np.ndarray:
        x = np.asarray(x, np.float32)
        if len(x) <= _FEW_TRIALS:
            return self._graph(tf.constant(x))[output].numpy()
        size = int(np.clip(_CHUNK_VALUES // x[0].size, *_CHUNK_TRIALS))
        chunks = (x[start : start + size] for start in range(0, len(x), size))
        return np.concatenate([self.model(chunk, training=False)[output].numpy() for chunk in chunks])
