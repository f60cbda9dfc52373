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
    """Build the feature-reweighting network. The options are those of `min2mix.FRNet`."""
    if not 1 <= channel_splits <= _MAPS // 2 or first_scale < 1:
        raise InputError(f"channel_splits must be from 1 to {_MAPS // 2}, and first_scale at least 1.")
    eeg = eeg_input(n_times, n_channels)
    x = inception_stem(eeg, dropout)
    x = conv(
        inception_branches(x, dropout) if multi_scale else average_pool(x, 2), _MAPS, activation=fast_elu
    )
    if reweighting:
        first, second = norm_elu(conv(x, _MAPS, 3)), norm_elu(conv(x, _MAPS))
        both = pinned.Add()([first, second])
        neutral = keras.ops.zeros_like(both[:, :1, :1])
        temporal = _temporal_score(both, temporal_scales, first_scale) if temporal_score else neutral
        channel = _channel_score(both, channel_splits) if channel_score else neutral
        x = ScoreFusion()([first, second, temporal, channel])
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
