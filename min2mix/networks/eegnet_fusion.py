"""EEGNet Fusion (Roots et al., 2020)."""

import keras

from min2mix.layers import TemporalDepthwiseStem, pinned
from min2mix.networks._blocks import classify, eeg_input, embedding
from min2mix.networks.eegnet import eegnet_features


def eegnet_fusion(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.5) -> keras.Model:
    """Build EEGNet Fusion: three EEGNets of growing size with one classifier."""
    eeg = eeg_input(n_times, n_channels)
    branches = [
        eegnet_features(eeg, TemporalDepthwiseStem(filters, taps, 2, 1.0), filters, (4, 8), dropout)
        for filters, taps in ((8, 64), (16, 96), (32, 128))
    ]
    x = pinned.Concatenate(name="feature_maps")(branches)
    return pinned.Model(eeg, classify(embedding(x), n_classes, 0.25), name="eegnet_fusion")
