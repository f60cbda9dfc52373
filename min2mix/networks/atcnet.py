"""ATCNet (Altaheri et al., 2023)."""

from typing import Any

import keras
from keras import KerasTensor

from min2mix.layers import Dropout, TemporalDepthwiseStem, pinned
from min2mix.layers.base import norm_limit
from min2mix.networks._blocks import average_pool, conv, eeg_input, long_enough, named, norm_elu

_WINDOWS = 5


def atcnet(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.3) -> keras.Model:
    """Build ATCNet: an EEGNet-like stem, then attention and causal convolutions in five sliding windows.

    It has max-norms in place of its later weight penalties, as TSFCNet's authors ran it.

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        Electrodes.
    n_classes : int
        Classes to tell apart.
    dropout : float
        The share of features that dropout removes. That of the attention weights is always 0.5.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels) to class probabilities.

    References
    ----------
    Altaheri et al. (2023). Physics-informed attention temporal convolutional network for EEG-based motor
    imagery classification. IEEE Transactions on Industrial Informatics 19(2).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.atcnet(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
    eeg = eeg_input(n_times, n_channels)
    x = Dropout(dropout)(average_pool(norm_elu(TemporalDepthwiseStem(16, 64, 2, 1.0)(eeg)), 8))
    x = Dropout(dropout)(average_pool(norm_elu(conv(x, 32, 16)), 7))
    x = long_enough(named(x, "feature_maps"), _WINDOWS)
    steps = x.shape[1] - _WINDOWS + 1
    ends = [_window(x[:, start : start + steps], dropout) for start in range(_WINDOWS)]
    features = pinned.Concatenate(name="embedding")(ends)
    logits = [
        pinned.Dense(n_classes, kernel_constraint=norm_limit(0.25, 0))(own)
        for own in keras.ops.split(features, _WINDOWS, axis=1)
    ]
    return pinned.Model(eeg, pinned.Softmax(name="probabilities")(pinned.Average()(logits)), name="atcnet")


def _window(x: KerasTensor, dropout: float) -> KerasTensor:
    normalised = pinned.LayerNormalization(epsilon=1e-6)(x)
    x = x + Dropout(dropout)(pinned.MultiHeadAttention(2, 8, dropout=0.5)(normalised, normalised))
    causal: dict[str, Any] = {"padding": "causal", "use_bias": True, "kernel_initializer": "he_uniform"}
    for dilation in (1, 2):
        inner = x
        for _ in range(2):
            inner = Dropout(dropout)(norm_elu(conv(inner, 32, 4, dilation_rate=dilation, **causal)))
        x = pinned.Activation("elu")(x + inner)
    return x[:, -1]
