"""TS-SEFFNet (Li et al., 2021)."""

import keras
from keras import KerasTensor

from min2mix.layers import Dropout, TemporalSpatialStem, WaveletBands, pinned
from min2mix.networks._blocks import (
    classify,
    conv,
    eeg_input,
    embedding,
    long_enough,
    max_pool,
    named,
    norm_elu,
)

# Valid convolutions and pools leave one step of this many in the deep path.
_SHORTEST_UNPADDED = 471


def ts_seffnet(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.5) -> keras.Model:
    """Build TS-SEFFNet: a deep temporal path and a wavelet path, each with squeeze-and-excitation.

    Trials too short for its deep path get padded convolutions there.

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        Electrodes.
    n_classes : int
        Classes to tell apart.
    dropout : float
        The share of features that dropout removes.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels) to class probabilities.

    References
    ----------
    Li et al. (2021). A temporal-spectral-based squeeze-and-excitation feature fusion network for motor
    imagery EEG decoding. IEEE Transactions on Neural Systems and Rehabilitation Engineering 29.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.ts_seffnet(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
    eeg = eeg_input(n_times, n_channels)
    trunk = named(norm_elu(TemporalSpatialStem(25, 11)(long_enough(eeg, 11))), "feature_maps")
    padding = "valid" if trunk.shape[1] >= _SHORTEST_UNPADDED else "same"

    deep = max_pool(trunk, 3)
    for _ in range(3):
        deep = max_pool(norm_elu(conv(Dropout(dropout)(deep), 100, 11, padding=padding)), 3)
    deep = norm_elu(conv(_squeeze_and_excite(deep), 100, 3, use_bias=True))

    spectral = WaveletBands(trunk.shape[1] // 16)(conv(trunk, 10, use_bias=True))
    spectral = norm_elu(conv(_squeeze_and_excite(spectral), 100, 7, padding=padding, use_bias=True))
    spectral = pinned.GlobalAveragePooling1D(keepdims=True)(max_pool(spectral, 3))

    x = embedding(pinned.Concatenate(axis=1)([deep, spectral]))
    return pinned.Model(eeg, classify(x, n_classes), name="ts_seffnet")


def _squeeze_and_excite(x: KerasTensor) -> KerasTensor:
    maps = x.shape[2]
    squeezed = pinned.Dense(maps // 8, "elu", use_bias=False)(pinned.GlobalAveragePooling1D(keepdims=True)(x))
    return x * pinned.Dense(maps, "sigmoid", use_bias=False)(squeezed)
