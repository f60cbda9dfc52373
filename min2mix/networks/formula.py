"""A classifier that is no network, as a Keras model that can be exported."""

from collections.abc import Callable
from typing import Any

import keras

from min2mix.layers import pinned


def model_of_logits(logits: Callable[[Any, Any], Any], n_features: int, n_classes: int) -> keras.Model:
    """Wrap ``logits(features, xp)``, which is written in the functions that NumPy and ``keras.ops`` share."""

    def probabilities(features: Any) -> Any:
        return keras.ops.cast(keras.ops.softmax(logits(features, keras.ops)), "float32")

    features = keras.Input((n_features,), dtype="float64")
    layer = keras.layers.Lambda(probabilities, (n_classes,), dtype="float64")
    return pinned.Model(features, {"probabilities": layer(features)})
