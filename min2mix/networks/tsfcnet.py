"""TSFCNet (Zhi et al., 2023)."""

from collections.abc import Sequence

import keras
from keras import KerasTensor

from min2mix.errors import InputError
from min2mix.layers import Dropout, MixConv, TemporalConv, TimeFrequencyConv, Variance, pinned
from min2mix.layers.activations import tiled_elu
from min2mix.layers.base import initializer, tiled
from min2mix.layers.filter_bank import Shortcut
from min2mix.networks._blocks import (
    center_loss_model,
    classify,
    eeg_input,
    long_enough,
    named,
    tiled_norm,
)
from min2mix.training import MultiTaskModel

_WINDOWS = 10


def tsfcnet(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    n_bands: int = 9,
    kernel_lengths: Sequence[int] = (3, 5),
    n_filters: int = 36,
    dropout: float = 0.0,
    center_weight: float = 1e-3,
    center_rate: float = 0.01,
    mixconv: bool = True,
    residual: bool = True,
    spatial: bool = True,
    frequency: bool = True,
    time_frequency: bool = True,
) -> MultiTaskModel:
    """Build TSFCNet for input (batch, time, channels, bands). The options are those of `min2mix.TSFCNet`."""
    if not (spatial or frequency or time_frequency):
        raise InputError("TSFCNet needs at least one of spatial, frequency and time_frequency.")
    if not 0 <= center_rate <= 1:
        raise InputError(f"center_rate must be from 0 to 1, not {center_rate}.")
    if n_bands < max(2, len(kernel_lengths)):
        raise InputError(
            f"TSFCNet needs two bands or more, and one for each of kernel_lengths, but has {n_bands}."
        )
    eeg = x = long_enough(eeg_input(n_times, n_channels, n_bands), 2 * _WINDOWS)
    if mixconv:
        x = tiled_norm(MixConv(kernel_lengths)(eeg))
        x = Shortcut()([x, eeg]) if residual else x
    x = named(x, "feature_maps")

    flat = pinned.Reshape((n_times, -1))(x)
    branches = [_instant_branch(flat, n_filters)] if spatial else []
    if time_frequency:
        variances = tiled(Variance(1))(tiled_norm(TimeFrequencyConv(n_filters)(x), tiled_elu))
        branches.append(keras.ops.mean(variances, axis=(1, 2)))
    if frequency:
        branches.append(_instant_branch(flat, n_filters))

    features = Dropout(dropout, name="embedding")(pinned.Concatenate()(branches))
    probabilities = classify(features, n_classes, 0.5, torch_like=True)
    return center_loss_model("tsfcnet", eeg, features, probabilities, center_weight, center_rate)


def _instant_branch(flat: KerasTensor, filters: int) -> KerasTensor:
    # The spatial and the frequency convolution each span all electrodes and bands at one instant.
    # They differ only in which axis the paper calls the maps, so both are this product,
    # and the paper's Model4 and Model5, which each lack one of them, are one network.
    x = tiled(TemporalConv(filters, 1, kernel_initializer=initializer(True)))(flat)
    return pinned.Flatten()(tiled(Variance(_WINDOWS))(tiled_norm(x, tiled_elu)))
