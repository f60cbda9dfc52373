"""Pieces that several networks use."""

from typing import Any

from keras import KerasTensor

from min2mix.errors import InputError
from min2mix.layers import AveragePool, DepthwiseTemporalConv, MaxPool, TemporalConv, fast_elu, pinned
from min2mix.layers.base import initializer, norm_limit, tiled
from min2mix.layers.normalisation import batch_norm
from min2mix.training import Center, CrossEntropy, MultiTaskModel


def named(x: KerasTensor, name: str) -> KerasTensor:
    return pinned.Identity(name=name)(x)


def long_enough(x: KerasTensor, steps: int) -> KerasTensor:
    if x.shape[1] < steps:
        raise InputError(
            f"The trials are too short for this network: a layer needs {steps} time steps and gets "
            f"{x.shape[1]}. Use longer trials, or a higher `resample`."
        )
    return x


def average_pool(x: KerasTensor, size: int, stride: int | None = None) -> KerasTensor:
    return AveragePool(size, stride)(long_enough(x, size))


def max_pool(x: KerasTensor, size: int) -> KerasTensor:
    return MaxPool(size)(long_enough(x, size))


def norm_elu(x: KerasTensor, torch_like: bool = True, **kwargs: Any) -> KerasTensor:
    return pinned.Activation(fast_elu)(batch_norm(torch_like, **kwargs)(x))


def tiled_norm(x: KerasTensor, activation: Any = None) -> KerasTensor:
    """PyTorch's batch-norm, and then an activation, between layers that work in tiles."""
    x = tiled(batch_norm(True))(x)
    return pinned.Activation(activation)(x) if activation else x


def conv(x: KerasTensor, filters: int, taps: int = 1, **kwargs: Any) -> KerasTensor:
    """A temporal convolution, by default with same padding and no bias."""
    settings = {"padding": "same", "use_bias": False, **kwargs}
    return TemporalConv(filters, taps, **settings)(
        long_enough(x, taps if settings["padding"] == "valid" else 1)
    )


def separable(x: KerasTensor, filters: int, taps: int) -> KerasTensor:
    return conv(DepthwiseTemporalConv(taps, padding="same", use_bias=False)(x), filters)


def embedding(x: KerasTensor) -> KerasTensor:
    return pinned.Flatten(name="embedding")(x)


def classify(
    x: KerasTensor, n_classes: int, max_norm: float | None = None, torch_like: bool = False
) -> KerasTensor:
    return pinned.Dense(
        n_classes,
        "softmax",
        kernel_initializer=initializer(torch_like),
        kernel_constraint=norm_limit(max_norm, 0),
        name="probabilities",
    )(x)


def eeg_input(*shape: int) -> KerasTensor:
    return pinned.Input(shape, name="eeg")


def center_loss_model(
    name: str, eeg: KerasTensor, features: KerasTensor, probabilities: KerasTensor, weight: float, rate: float
) -> MultiTaskModel:
    center = [Center(probabilities.shape[1], features.shape[1], weight, rate)] if weight else []
    outputs = {"embedding": features, "probabilities": probabilities}
    return MultiTaskModel(eeg, outputs, name, tasks=[*center, CrossEntropy()])
