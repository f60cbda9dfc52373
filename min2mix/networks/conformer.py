"""EEG Conformer (Song et al., 2023)."""

import keras
from keras import KerasTensor, ops

from min2mix.layers import Dropout, TemporalSpatialStem, pinned
from min2mix.layers.base import initializer
from min2mix.networks._blocks import average_pool, classify, eeg_input, long_enough, named, norm_elu

_WIDTH, _HEADS = 40, 10


def conformer(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.5) -> keras.Model:
    """Build EEG Conformer: a ShallowConvNet-like stem, six transformer blocks, and three dense layers.

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        Electrodes.
    n_classes : int
        Classes to tell apart.
    dropout : float
        The share of features that dropout removes. That before the last layer is always 0.3.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels) to class probabilities.

    References
    ----------
    Song et al. (2023). EEG Conformer: Convolutional transformer for EEG decoding and visualization. IEEE
    Transactions on Neural Systems and Rehabilitation Engineering 31.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.conformer(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
    eeg = eeg_input(n_times, n_channels)
    x = norm_elu(TemporalSpatialStem(_WIDTH, 25, spatial_bias=True, torch_like=True)(long_enough(eeg, 25)))
    x = _dense(Dropout(dropout)(average_pool(x, 75, 15)), _WIDTH)
    for _ in range(6):
        x += Dropout(dropout)(_attention(pinned.LayerNormalization(epsilon=1e-5)(x), dropout))
        inner = Dropout(dropout)(_dense(pinned.LayerNormalization(epsilon=1e-5)(x), 4 * _WIDTH, "gelu"))
        x += Dropout(dropout)(_dense(inner, _WIDTH))
    x = Dropout(dropout)(_dense(pinned.Flatten()(named(x, "feature_maps")), 256, "elu"))
    x = Dropout(0.3)(named(_dense(x, 32, "elu"), "embedding"))
    return pinned.Model(eeg, classify(x, n_classes, torch_like=True), name="conformer")


def _dense(x: KerasTensor, units: int, activation: str | None = None) -> KerasTensor:
    return pinned.Dense(units, activation, kernel_initializer=initializer(True))(x)


def _attention(x: KerasTensor, dropout: float) -> KerasTensor:
    # Not Keras's layer: the authors divide scores by the root of the width, not of the head size.
    steps = x.shape[1]
    queries, keys, values = (pinned.Reshape((steps, _HEADS, -1))(_dense(x, _WIDTH)) for _ in range(3))
    weights = Dropout(dropout)(ops.softmax(ops.einsum("bqhd,bkhd->bhqk", queries / _WIDTH**0.5, keys)))
    return _dense(pinned.Reshape((steps, _WIDTH))(ops.einsum("bhqk,bkhd->bqhd", weights, values)), _WIDTH)
