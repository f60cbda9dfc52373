"""Carrying over which of a network's weights may learn."""

from collections.abc import Sequence

import keras


def trainable_flags(network: keras.Model) -> list[bool]:
    """One flag for each of ``network.weights``."""
    return [weight.trainable for weight in network.weights]


def set_trainable(network: keras.Model, flags: Sequence[bool]) -> None:
    """Freeze and thaw a network as the one that gave these flags."""
    wanted = {id(weight): bool(flag) for weight, flag in zip(network.weights, flags, strict=True)}
    # A layer has a switch of its own, by which a frozen batch-norm also keeps its statistics.
    for layer in network._flatten_layers():
        own = [wanted[id(weight)] for weight in layer.weights]
        if own != trainable_flags(layer):
            layer.trainable = any(own)
    for weight in network.weights:
        weight.trainable = wanted[id(weight)]
