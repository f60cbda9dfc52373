"""FBCNet (Mane et al., 2021), for input (batch, time, channels, bands)."""

import keras
from keras import KerasTensor

from min2mix.layers import BandSpatialConv, Variance, pinned
from min2mix.layers.activations import tiled_silu
from min2mix.layers.base import tiled
from min2mix.layers.normalisation import batch_norm
from min2mix.networks._blocks import classify, eeg_input, embedding, long_enough


def fbcnet(n_times: int, n_channels: int, n_classes: int = 2, *, n_bands: int = 9) -> keras.Model:
    """Build FBCNet: 32 spatial filters for each band, and their log-variances in four windows.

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

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels, bands) to class probabilities.

    References
    ----------
    Mane et al. (2021). FBCNet: A multi-view convolutional neural network for brain-computer interface.
    arXiv:2104.01233.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.fbcnet(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22, 9), (None, 4))
    """
    eeg = eeg_input(n_times, n_channels, n_bands)
    return pinned.Model(eeg, classify(log_variances(eeg, 32), n_classes, 0.5, torch_like=True), name="fbcnet")


def log_variances(x: KerasTensor, depth: int) -> KerasTensor:
    x, moments = BandSpatialConv(depth, max_norm=2.0, moments=True)(long_enough(x, 8))
    x = tiled(batch_norm(True))(x, moments=moments)
    return embedding(tiled(Variance(4, log=True))(pinned.Activation(tiled_silu, name="feature_maps")(x)))
