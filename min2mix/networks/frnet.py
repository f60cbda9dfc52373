"""The feature-reweighting network (Lotey et al.), which extends MI-EEGNet."""

import keras
from keras import KerasTensor

from min2mix.errors import InputError
from min2mix.layers import AdaptivePool, ScoreFusion, fast_elu, pinned
from min2mix.networks._blocks import average_pool, conv, eeg_input, norm_elu
from min2mix.networks.mi_eegnet import inception_branches, inception_stem, prediction_block

_MAPS = 128


def frnet(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    dropout: float = 0.25,
    temporal_scales: int = 4,
    first_scale: float = 2.5,
    channel_splits: int = 4,
    multi_scale: bool = True,
    reweighting: bool = True,
    temporal_score: bool = True,
    channel_score: bool = True,
) -> keras.Model:
    """Build the feature-reweighting network: MI-EEGNet's features, weighed by two scores.

        Part            Layer                                                        Output
        Input                                                                        (T, C)
        Stem            64 convs of 16 taps, 4 spatial filters each, ELU, pool       (T/2, 256)
        Multi-scale     Separable 7; separable 9; pool and 1x1; strided 1x1          (T/4, 256)
                        1x1 conv, ELU                                                (T/4, 128)
        F1, F2          Conv of 3 taps; 1x1 conv; each with batch-norm and ELU       (T/4, 128)
        Temporal score  Of F1 + F2: 1x1 conv, pooled copies, 1x1 conv                (T/4, 1)
        Channel score   Of F1 + F2: mean over time, dense by groups, two dense       (1, 128)
        Fusion          w = softmax between the scores; w F1 times (1 - w) F2        (T/4, 128)
        Prediction      Separable 5 between batch-norms and ELUs, mean over time     (128,)
                        Dense, softmax                                               (classes,)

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
    temporal_scales : int
        Time scales in the temporal score, the unpooled one included.
    first_scale : float
        The factor by which the first pooled scale shortens time. Each further one doubles it. The authors'
        code has 2.5, and the paper 2.
    channel_splits : int
        Groups of maps in the channel score, from 1 to 64.
    multi_scale : bool
        False puts one pool in place of the four branches. This and the next three are for ablations.
    reweighting : bool
        False leaves out both scores and the fusion.
    temporal_score : bool
        False sets the temporal score to 0.
    channel_score : bool
        False sets the channel score to 0.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels) to class probabilities.

    References
    ----------
    Lotey et al. (2023). Feature Reweighting for EEG-based Motor Imagery Classification. arXiv:2308.02515.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.frnet(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
    if not 1 <= channel_splits <= _MAPS // 2 or first_scale < 1:
        raise InputError(f"channel_splits must be from 1 to {_MAPS // 2}, and first_scale at least 1.")

    # The shapes are those of 1,000 samples of 22 electrodes.
    eeg = eeg_input(n_times, n_channels)  # (1000, 22)

    # Stem, and features at several scales
    x = inception_stem(eeg, dropout)  # (500, 256)
    x = inception_branches(x, dropout) if multi_scale else average_pool(x, 2)  # (250, 256)
    x = conv(x, _MAPS, activation=fast_elu)  # (250, 128)

    # Feature reweighting
    if reweighting:
        first = norm_elu(conv(x, _MAPS, taps=3))  # (250, 128)
        second = norm_elu(conv(x, _MAPS, taps=1))  # (250, 128)
        both = pinned.Add()([first, second])
        temporal = channel = keras.ops.zeros_like(both[:, :1, :1])
        if temporal_score:
            temporal = _temporal_score(both, temporal_scales, first_scale)  # (250, 1)
        if channel_score:
            channel = _channel_score(both, channel_splits)  # (1, 128)
        x = ScoreFusion()([first, second, temporal, channel])  # (250, 128)

    # Prediction: a separable convolution, the mean over time, and the classifier
    return pinned.Model(eeg, prediction_block(x, n_classes, dropout), name="frnet")


def _temporal_score(x: KerasTensor, scales: int, first_scale: float) -> KerasTensor:
    x = conv(x, 32, activation=fast_elu)
    lengths = [max(1, int(x.shape[1] / (first_scale * 2**level))) for level in range(scales - 1)]
    return conv(pinned.Concatenate()([*(AdaptivePool(steps, restore=True)(x) for steps in lengths), x]), 1)


def _channel_score(x: KerasTensor, splits: int) -> KerasTensor:
    def dense(inputs: KerasTensor, units: int, activation: str | None) -> KerasTensor:
        return pinned.Dense(units, activation, bias_initializer=keras.initializers.Constant(0.01))(inputs)

    means = pinned.GlobalAveragePooling1D(keepdims=True)(x)
    groups = [means[:, :, part * _MAPS // splits : (part + 1) * _MAPS // splits] for part in range(splits)]
    squeezed = pinned.Concatenate()([dense(group, group.shape[2] // 2, "relu") for group in groups])
    return dense(dense(squeezed, 16, "relu"), _MAPS, None)
