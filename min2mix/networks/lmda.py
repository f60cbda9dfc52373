"""LMDA-Net (Miao et al., 2023)."""

import keras
from keras import KerasTensor, ops

from min2mix.layers import (
    BandSpatialConv,
    DepthAttention,
    DepthwiseTemporalConv,
    Dropout,
    ElectrodeWeights,
    pinned,
)
from min2mix.layers.normalisation import batch_norm
from min2mix.networks._blocks import average_pool, classify, eeg_input, embedding, long_enough


def lmda(
    n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.65, pool: int = 25
) -> keras.Model:
    """Build LMDA-Net: temporal and spatial filters, with attention over electrodes and over maps.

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
    pool : int
        The size of the last pool. Its authors use a tenth of a second, and the feature-reweighting paper 5.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels) to class probabilities.

    References
    ----------
    Miao et al. (2023). LMDA-Net: A lightweight multi-dimensional attention network for general EEG-based
    brain-computer interfaces and interpretability. NeuroImage, 120209.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.lmda(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
    eeg = eeg_input(n_times, n_channels)
    x = _pointwise(ElectrodeWeights(9)(long_enough(eeg, 75)), 24)
    electrodes = ops.reshape(ops.transpose(x, (0, 2, 1, 3)), (-1, n_times, 24))
    electrodes = DepthwiseTemporalConv(75, use_bias=False)(electrodes)
    electrodes = pinned.Activation("gelu")(batch_norm(True)(electrodes))
    x = ops.transpose(ops.reshape(electrodes, (-1, n_channels, *electrodes.shape[1:])), (0, 2, 1, 3))
    x = BandSpatialConv(1, use_bias=False)(_pointwise(DepthAttention()(x), 9))
    x = pinned.Activation("gelu", name="feature_maps")(batch_norm(True)(x))
    return pinned.Model(
        eeg, classify(embedding(Dropout(dropout)(average_pool(x, pool))), n_classes), name="lmda"
    )


def _pointwise(x: KerasTensor, maps: int) -> KerasTensor:
    return batch_norm(True)(pinned.Dense(maps, use_bias=False)(x))
