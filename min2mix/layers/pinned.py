"""Keras's own layers, in float32 and channels-last whatever the user's Keras is set to.

Left alone, a layer follows ``floatx`` and ``image_data_format`` in ``keras.json`` and the global dtype
policy, so the same code would build another network. Networks and layers here take their parts from this.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import keras
from keras import layers

from min2mix.layers.legacy_files import guard_h5
from min2mix.layers.switch import register

_Kind = TypeVar("_Kind", bound=type)


def _pin(make: Callable[..., Any]) -> Callable[..., Any]:
    signature = inspect.signature(make)

    @wraps(make, updated=())
    def pinned(*args: Any, **kwargs: Any) -> Any:
        if "data_format" in signature.parameters.keys() - signature.bind(*args, **kwargs).arguments.keys():
            kwargs["data_format"] = "channels_last"
        return make(*args, **{"dtype": "float32", **kwargs})

    # Keras reads a constructor's arguments without following `wraps`.
    pinned.__signature__ = signature  # type: ignore[attr-defined]
    return pinned


def register_layer(kind: _Kind) -> _Kind:
    """Give a layer class of ours the same defaults, and let ``.keras`` files name it."""
    kind.__init__ = _pin(kind.__init__)  # type: ignore[misc]
    return register(kind)


def Model(inputs: Any, outputs: Any, name: str | None = None) -> keras.Model:
    model = keras.Model(inputs, outputs, name=name)
    model.dtype_policy = "float32"
    guard_h5(model)
    return model


Input = _pin(keras.Input)
Activation = _pin(layers.Activation)
Add = _pin(layers.Add)
Average = _pin(layers.Average)
AveragePooling2D = _pin(layers.AveragePooling2D)
BatchNormalization = _pin(layers.BatchNormalization)
Concatenate = _pin(layers.Concatenate)
Conv2D = _pin(layers.Conv2D)
Cropping1D = _pin(layers.Cropping1D)
Dense = _pin(layers.Dense)
DepthwiseConv2D = _pin(layers.DepthwiseConv2D)
Dot = _pin(layers.Dot)
Flatten = _pin(layers.Flatten)
GlobalAveragePooling1D = _pin(layers.GlobalAveragePooling1D)
Identity = _pin(layers.Identity)
LayerNormalization = _pin(layers.LayerNormalization)
MultiHeadAttention = _pin(layers.MultiHeadAttention)
Permute = _pin(layers.Permute)
Reshape = _pin(layers.Reshape)
Softmax = _pin(layers.Softmax)
ZeroPadding1D = _pin(layers.ZeroPadding1D)
