"""The layers that MIN2Net's and MixNet's autoencoders are made of, with their authors' max-norms."""

from typing import Any

from keras import KerasTensor

from min2mix.layers import EncoderBlock, TransposedTemporalConv, fast_elu, pinned
from min2mix.layers.base import norm_limit
from min2mix.networks._blocks import long_enough


def conv_elu_norm_pool(x: KerasTensor, filters: int, taps: int, pool: int) -> KerasTensor:
    return EncoderBlock(filters, taps, pool)(long_enough(x, pool))


def dense(x: KerasTensor, units: int, activation: Any = None, name: str | None = None) -> KerasTensor:
    return pinned.Dense(units, activation, kernel_constraint=norm_limit(0.5, 0), name=name)(x)


def transposed_conv_elu(x: KerasTensor, filters: int, taps: int, stride: int) -> KerasTensor:
    limit = norm_limit(2, [0, 1])
    return TransposedTemporalConv(
        filters, taps, stride, "same", activation=fast_elu, kernel_constraint=limit
    )(x)


def reconstruction(x: KerasTensor, n_times: int) -> KerasTensor:
    """Drop the samples by which the strides overshoot a trial whose length they do not divide."""
    return pinned.Cropping1D((0, x.shape[1] - n_times), name="reconstruction")(x)
