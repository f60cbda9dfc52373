"""The spectral-spatial CNN (Kwon et al., 2020)."""

import keras
from keras import KerasTensor

from min2mix.layers import Dropout, pinned
from min2mix.networks._blocks import classify, eeg_input


def spectral_spatial_cnn(
    size: int, n_bands: int = 20, n_classes: int = 2, *, dropout: float = 0.5
) -> keras.Model:
    """Build the network for covariance maps (batch, size, size, bands), one unshared CNN a band."""
    maps = eeg_input(size, size, n_bands)
    x = pinned.Concatenate()([_band(maps[..., band : band + 1]) for band in range(n_bands)])
    x = Dropout(dropout)(pinned.Dense(1024, name="embedding")(x))
    return pinned.Model(maps, classify(x, n_classes), name="spectral_spatial_cnn")


def _band(x: KerasTensor) -> KerasTensor:
    for filters in (10, 14, 18):
        x = pinned.Conv2D(filters, 3, padding="same", activation="relu")(x)
    return pinned.Dense(256)(pinned.Flatten()(x))
