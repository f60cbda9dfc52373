"""MI-EEGNet (Riyad et al., 2021)."""

import keras
from keras import KerasTensor

from min2mix.layers import Dropout, TemporalDepthwiseStem, pinned
from min2mix.networks._blocks import average_pool, classify, conv, eeg_input, named, norm_elu, separable


def mi_eegnet(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.25) -> keras.Model:
    """Build MI-EEGNet as the feature-reweighting paper's authors rebuilt it."""
    eeg = eeg_input(n_times, n_channels)
    return pinned.Model(
        eeg,
        prediction_block(inception_branches(inception_stem(eeg, dropout), dropout), n_classes, dropout),
        name="mi_eegnet",
    )


def inception_stem(eeg: KerasTensor, dropout: float) -> KerasTensor:
    # One more zero in front makes same padding the authors' eight zeros on each side.
    x = TemporalDepthwiseStem(64, 16, 4, torch_like=True)(pinned.ZeroPadding1D((1, 0))(eeg))
    return Dropout(dropout)(average_pool(norm_elu(x), 3, 2))


def inception_branches(x: KerasTensor, dropout: float) -> KerasTensor:
    def deep(taps: int) -> KerasTensor:
        inner = Dropout(dropout)(norm_elu(separable(conv(x, 64), 64, taps)))
        return average_pool(separable(inner, 64, taps), 2)

    every_other = x[:, : x.shape[1] // 2 * 2 : 2]
    return pinned.Concatenate()([deep(7), deep(9), conv(average_pool(x, 2), 64), conv(every_other, 64)])


def prediction_block(x: KerasTensor, n_classes: int, dropout: float) -> KerasTensor:
    x = named(norm_elu(separable(norm_elu(x), x.shape[2], 5)), "feature_maps")
    return classify(pinned.GlobalAveragePooling1D(name="embedding")(Dropout(dropout)(x)), n_classes)
