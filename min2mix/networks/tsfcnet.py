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
    """Build TSFCNet: temporal, spatial and frequency convolutions of a filter bank, and their variances.

    With B bands, C electrodes and m filters, its layers are these. The three branches read the same input.

        Part            Layer                                                  Output
        Input                                                                  (T, C, B)
        MixConv         Conv in time by groups of bands, batch-norm, + input   (T, C, B)
        Spatial         Conv over all electrodes and bands, batch-norm, ELU    (T, m)
                        Variance in 10 windows                                 (10, m)
        Frequency       The same layers, with weights of their own             (10, m)
        Time-frequency  Conv of 2 bands x 16 taps, stride 2, batch-norm, ELU   (T/2 - 7, B - 1, m)
                        Variance over time, mean over bands                    (m,)
        Classifier      Concatenate, dropout                                   (21 m,)
                        Dense, softmax                                         (classes,)

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        Electrodes.
    n_classes : int
        Classes to tell apart.
    n_bands : int
        Bands of the filter bank, which is the input's last axis.
    kernel_lengths : sequence of int
        MixConv's kernels, one for each group of neighbouring bands. The default is that of the authors' code
        for BCIC IV 2a; the paper gives (15, 31, 63, 125).
    n_filters : int
        Filters m in each branch.
    dropout : float
        The share of features that dropout removes.
    center_weight : float
        The weight of the center loss. 0 leaves it out.
    center_rate : float
        How far a step moves the class centres, from 0 to 1.
    mixconv : bool
        False leaves out the MixConv-Residual block. This and the next four are the paper's ablations.
    residual : bool
        False leaves out that block's shortcut.
    spatial : bool
        False leaves out the spatial branch.
    frequency : bool
        False leaves out the frequency branch.
    time_frequency : bool
        False leaves out the time-frequency branch.

    Returns
    -------
    MultiTaskModel
        Untrained. It maps (batch, time, channels, bands) to a dictionary of ``probabilities`` and
        ``embedding``. Compile it without a loss.

    References
    ----------
    Zhi et al. (2023). A Multi-Domain Convolutional Neural Network for EEG-Based Motor Imagery Decoding. IEEE
    Transactions on Neural Systems and Rehabilitation Engineering 31.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.tsfcnet(1000, 22, 4)
    >>> model.input_shape, model.output["probabilities"].shape
    ((None, 1000, 22, 9), (None, 4))
    """
    if not (spatial or frequency or time_frequency):
        raise InputError("TSFCNet needs at least one of spatial, frequency and time_frequency.")
    if not 0 <= center_rate <= 1:
        raise InputError(f"center_rate must be from 0 to 1, not {center_rate}.")
    if n_bands < max(2, len(kernel_lengths)):
        raise InputError(
            f"TSFCNet needs two bands or more, and one for each of kernel_lengths, but has {n_bands}."
        )

    # The shapes are those of 1,000 samples of 22 electrodes in 9 bands, with 36 filters.
    eeg = x = long_enough(eeg_input(n_times, n_channels, n_bands), 2 * _WINDOWS)  # (1000, 22, 9)

    # MixConv-Residual block
    if mixconv:
        x = tiled_norm(MixConv(kernel_lengths)(eeg))  # (1000, 22, 9)
        x = Shortcut()([x, eeg]) if residual else x
    x = named(x, "feature_maps")

    # Three convolutions side by side, each with batch-norm, ELU and a variance over time (equation 2)
    flat = pinned.Reshape((n_times, -1))(x)  # (1000, 198)
    branches = []
    if spatial:
        branches.append(_instant_branch(flat, n_filters))  # (360,)
    if time_frequency:
        maps = tiled_norm(TimeFrequencyConv(n_filters)(x), tiled_elu)  # (493, 8, 36)
        branches.append(keras.ops.mean(tiled(Variance(1))(maps), axis=(1, 2)))  # (36,)
    if frequency:
        branches.append(_instant_branch(flat, n_filters))  # (360,)

    # Classifier, with cross-entropy and center loss (equation 8)
    features = Dropout(dropout, name="embedding")(pinned.Concatenate()(branches))  # (756,)
    probabilities = classify(features, n_classes, max_norm=0.5, torch_like=True)  # (classes,)
    return center_loss_model("tsfcnet", eeg, features, probabilities, center_weight, center_rate)


def _instant_branch(flat: KerasTensor, filters: int) -> KerasTensor:
    # The spatial and the frequency convolution each span all electrodes and bands at one instant.
    # They differ only in which axis the paper calls the maps, so both are this product,
    # and the paper's Model4 and Model5, which each lack one of them, are one network.
    x = tiled(TemporalConv(filters, 1, kernel_initializer=initializer(True)))(flat)  # (1000, 36)
    x = tiled(Variance(_WINDOWS))(tiled_norm(x, tiled_elu))  # (10, 36)
    return pinned.Flatten()(x)
