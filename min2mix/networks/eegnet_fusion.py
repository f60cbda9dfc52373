"""EEGNet Fusion (Roots et al., 2020)."""

import keras

from min2mix.layers import TemporalDepthwiseStem, pinned
from min2mix.networks._blocks import classify, eeg_input, embedding
from min2mix.networks.eegnet import eegnet_features


def eegnet_fusion(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.5) -> keras.Model:
    """Build EEGNet Fusion: three EEGNets of growing size with one classifier.

    They have 8, 16 and 32 temporal filters, of 64, 96 and 128 taps.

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
    Roots et al. (2020). Fusion convolutional neural network for cross-subject EEG motor imagery
    classification. Computers 9(3).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.eegnet_fusion(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
    eeg = eeg_input(n_times, n_channels)
    branches = [
        eegnet_features(eeg, TemporalDepthwiseStem(filters, taps, 2, 1.0), filters, (4, 8), dropout)
        for filters, taps in ((8, 64), (16, 96), (32, 128))
    ]
    x = pinned.Concatenate(name="feature_maps")(branches)
    return pinned.Model(eeg, classify(embedding(x), n_classes, 0.25), name="eegnet_fusion")
