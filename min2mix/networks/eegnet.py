"""EEGNet (Lawhern et al., 2018), and the parts of it that other networks use."""

import keras
from keras import KerasTensor

from min2mix.layers import Dropout, TemporalDepthwiseStem, pinned
from min2mix.layers.base import norm_limit
from min2mix.networks._blocks import average_pool, classify, eeg_input, embedding, named, norm_elu, separable


def eegnet(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    sfreq: float = 100,
    n_filters: int = 8,
    dropout: float = 0.5,
    variant: str = "min2net",
    normalise: str = "maps",
) -> keras.Model:
    """Build EEGNet. The options are those of `min2mix.EEGNet`."""
    eeg = eeg_input(n_times, n_channels)
    if variant == "sinc-eegnet":
        stem = TemporalDepthwiseStem(n_filters, part_of_second(sfreq, 2), 2, 1.0, normalise=normalise)
        return sized_by_rate("eegnet", eeg, stem, part_of_second(sfreq, 8), n_classes, sfreq, dropout)
    stem = TemporalDepthwiseStem(n_filters, max(1, n_times // 2), 2, 1.0, normalise=normalise)
    x = eegnet_features(eeg, stem, max(1, n_times // 8), (4, 8), dropout)
    return pinned.Model(eeg, classify(embedding(named(x, "feature_maps")), n_classes, 0.25), name="eegnet")


def part_of_second(sfreq: float, divisor: int) -> int:
    return max(1, int(sfreq // divisor))


def eegnet_features(
    eeg: KerasTensor, stem: TemporalDepthwiseStem, taps: int, pools: tuple[int, int], dropout: float
) -> KerasTensor:
    axis = 1 if stem.normalise == "time" else -1
    x = Dropout(dropout)(average_pool(norm_elu(stem(eeg), False, axis=axis), pools[0]))
    x = norm_elu(separable(x, x.shape[2], taps), False, axis=axis)
    return Dropout(dropout)(average_pool(x, pools[1]))


def sized_by_rate(
    name: str,
    eeg: KerasTensor,
    stem: TemporalDepthwiseStem,
    taps: int,
    n_classes: int,
    sfreq: float,
    dropout: float,
) -> keras.Model:
    x = eegnet_features(eeg, stem, taps, (part_of_second(sfreq, 32), part_of_second(sfreq, 16)), dropout)
    x = embedding(named(x, "feature_maps"))
    if n_classes > 2:
        return pinned.Model(eeg, classify(x, n_classes, 0.25), name=name)
    # The paper has one output unit. A softmax of it against zero is its sigmoid.
    logit = pinned.Dense(1, kernel_constraint=norm_limit(0.25, 0))(x)
    return pinned.Model(
        eeg, pinned.Softmax(name="probabilities")(keras.ops.pad(logit, ((0, 0), (1, 0)))), name=name
    )
