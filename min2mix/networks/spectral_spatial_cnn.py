"""The spectral-spatial CNN (Kwon et al., 2020)."""

import keras
from keras import KerasTensor

from min2mix.layers import Dropout, pinned
from min2mix.networks._blocks import classify, eeg_input


def spectral_spatial_cnn(
    size: int, n_bands: int = 20, n_classes: int = 2, *, dropout: float = 0.5
) -> keras.Model:
    """Build the spectral-spatial CNN: three convolutions for each band's covariance map, then dense layers.

    The bands share no weights.

    Parameters
    ----------
    size : int
        The side of a map: the number of electrodes, and 4 zeros on each side.
    n_bands : int
        Maps in a trial.
    n_classes : int
        Classes to tell apart.
    dropout : float
        The share of features that dropout removes.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, size, size, bands) to class probabilities.

    References
    ----------
    Kwon et al. (2020). Subject-independent brain-computer interfaces based on deep convolutional neural
    networks. IEEE Transactions on Neural Networks and Learning Systems 31(10).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.spectral_spatial_cnn(11, 2, 2)
    >>> model.input_shape, model.output_shape
    ((None, 11, 11, 2), (None, 2))
    """
    maps = eeg_input(size, size, n_bands)
    x = pinned.Concatenate()([_band(maps[..., band : band + 1]) for band in range(n_bands)])
    x = Dropout(dropout)(pinned.Dense(1024, name="embedding")(x))
    return pinned.Model(maps, classify(x, n_classes), name="spectral_spatial_cnn")


def _band(x: KerasTensor) -> KerasTensor:
    for filters in (10, 14, 18):
        x = pinned.Conv2D(filters, 3, padding="same", activation="relu")(x)
    return pinned.Dense(256)(pinned.Flatten()(x))
