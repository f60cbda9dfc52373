"""EEGNeX (Chen et al., 2022), as ported by TSFCNet's authors."""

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
    """Build EEGNeX: two temporal convolutions, spatial filters, and two dilated convolutions.

    This is the port that TSFCNet's authors ran, with first kernels of 32 taps and one pool.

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
    Chen et al. (2022). Toward reliable signals decoding for electroencephalogram: A benchmark study to
    EEGNeX. arXiv:2207.12369.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.eegnex(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
    eeg = eeg_input(n_times, n_channels)
    x = keras.ops.expand_dims(eeg, -1)
    for filters in (8, 32):
        x = tiled_norm(MixConv((32,), filters)(x), tiled_elu)
    x = Dropout(dropout)(average_pool(norm_elu(BandSpatialConv(2, max_norm=1.0)(x)), 4))
    for filters, dilation in ((32, 2), (8, 4)):
        x = norm_elu(conv(x, filters, 16, dilation_rate=dilation, kernel_initializer=initializer(True)))
    x = embedding(Dropout(dropout)(named(x, "feature_maps")))
    return pinned.Model(eeg, classify(x, n_classes, 0.25, torch_like=True), name="eegnex")
