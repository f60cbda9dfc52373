"""EEGNeX (Chen et al., 2024), as ported by TSFCNet's authors."""

import keras

from min2mix.layers import BandSpatialConv, Dropout, MixConv, pinned
from min2mix.layers.activations import tiled_elu
from min2mix.layers.base import initializer
from min2mix.networks._blocks import (
    average_pool,
    classify,
    conv,
    eeg_input,
    embedding,
    named,
    norm_elu,
    tiled_norm,
)


def eegnex(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.5) -> keras.Model:
    """Build EEGNeX."""
    eeg = eeg_input(n_times, n_channels)
    x = keras.ops.expand_dims(eeg, -1)
    for filters in (8, 32):
        x = tiled_norm(MixConv((32,), filters)(x), tiled_elu)
    x = Dropout(dropout)(average_pool(norm_elu(BandSpatialConv(2, max_norm=1.0)(x)), 4))
    for filters, dilation in ((32, 2), (8, 4)):
        x = norm_elu(conv(x, filters, 16, dilation_rate=dilation, kernel_initializer=initializer(True)))
    x = embedding(Dropout(dropout)(named(x, "feature_maps")))
    return pinned.Model(eeg, classify(x, n_classes, 0.25, torch_like=True), name="eegnex")
