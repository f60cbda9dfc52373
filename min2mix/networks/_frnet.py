"""The feature-reweighting network (Lotey et al.), and MI-EEGNet (Riyad et al., 2021), which it extends."""

import keras
from keras import KerasTensor, layers

from min2mix.errors import InputError
from min2mix.layers import AdaptivePool, Dropout, ScoreFusion, TemporalDepthwiseStem, fast_elu
from min2mix.networks._blocks import average_pool, classify, conv, eeg_input, named, norm_elu, separable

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
    x = _stem(eeg, dropout)
    x = conv(_branches(x, dropout) if multi_scale else average_pool(x, 2), _MAPS, activation=fast_elu)
    if reweighting:
        first, second = norm_elu(conv(x, _MAPS, 3)), norm_elu(conv(x, _MAPS))
        both = layers.Add()([first, second])
        neutral = keras.ops.zeros_like(both[:, :1, :1])
        temporal = _temporal_score(both, temporal_scales, first_scale) if temporal_score else neutral
        channel = _channel_score(both, channel_splits) if channel_score else neutral
        x = ScoreFusion()([first, second, temporal, channel])
    return keras.Model(eeg, _prediction(x, n_classes, dropout), name="frnet")


def mi_eegnet(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.25) -> keras.Model:
    """Build MI-EEGNet as the feature-reweighting paper's authors rebuilt it."""
    eeg = eeg_input(n_times, n_channels)
    return keras.Model(
        eeg, _prediction(_branches(_stem(eeg, dropout), dropout), n_classes, dropout), name="mi_eegnet"
    )


def _stem(eeg: KerasTensor, dropout: float) -> KerasTensor:
    # One more zero in front makes same padding the authors' eight zeros on each side.
    x = TemporalDepthwiseStem(64, 16, 4, torch_like=True)(layers.ZeroPadding1D((1, 0))(eeg))
    return Dropout(dropout)(average_pool(norm_elu(x), 3, 2))


def _branches(x: KerasTensor, dropout: float) -> KerasTensor:
    def deep(taps: int) -> KerasTensor:
        inner = Dropout(dropout)(norm_elu(separable(conv(x, 64), 64, taps)))
        return average_pool(separable(inner, 64, taps), 2)

    every_other = x[:, : x.shape[1] // 2 * 2 : 2]
    return layers.Concatenate()([deep(7), deep(9), conv(average_pool(x, 2), 64), conv(every_other, 64)])


def _temporal_score(x: KerasTensor, scales: int, first_scale: float) -> KerasTensor:
    x = conv(x, 32, activation=fast_elu)
    lengths = [max(1, int(x.shape[1] / (first_scale * 2**level))) for level in range(scales - 1)]
    return conv(layers.Concatenate()([*(AdaptivePool(steps, restore=True)(x) for steps in lengths), x]), 1)


def _channel_score(x: KerasTensor, splits: int) -> KerasTensor:
    def dense(inputs: KerasTensor, units: int, activation: str | None) -> KerasTensor:
        return layers.Dense(units, activation, bias_initializer=keras.initializers.Constant(0.01))(inputs)

    means = layers.GlobalAveragePooling1D(keepdims=True)(x)
    groups = [means[:, :, part * _MAPS // splits : (part + 1) * _MAPS // splits] for part in range(splits)]
    squeezed = layers.Concatenate()([dense(group, group.shape[2] // 2, "relu") for group in groups])
    return dense(dense(squeezed, 16, "relu"), _MAPS, None)


def _prediction(x: KerasTensor, n_classes: int, dropout: float) -> KerasTensor:
    x = named(norm_elu(separable(norm_elu(x), x.shape[2], 5)), "feature_maps")
    return classify(layers.GlobalAveragePooling1D(name="embedding")(Dropout(dropout)(x)), n_classes)
