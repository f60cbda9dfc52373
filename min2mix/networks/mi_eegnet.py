"""MI-EEGNet (Riyad et al., 2021)."""

import keras
from keras import KerasTensor

from min2mix.layers import Dropout, TemporalDepthwiseStem, pinned
from min2mix.networks._blocks import average_pool, classify, conv, eeg_input, named, norm_elu, separable


def mi_eegnet(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.25) -> keras.Model:
    """Build MI-EEGNet: an EEGNet-like stem, four parallel branches, and a separable convolution.

    It is as the feature-reweighting paper's authors rebuilt it.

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
    Riyad et al. (2021). MI-EEGNET: A novel convolutional neural network for motor imagery classification.
    Journal of Neuroscience Methods 353.

    Lotey et al. (2023). Feature Reweighting for EEG-based Motor Imagery Classification. arXiv:2308.02515.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.mi_eegnet(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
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
