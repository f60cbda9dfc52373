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
    kernel_length: int | None = None,
) -> keras.Model:
    """Build EEGNet: temporal filters, two spatial filters for each, and a separable convolution.

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        Electrodes.
    n_classes : int
        Classes to tell apart.
    sfreq : float
        The input's sampling rate in Hz. Only the variant "sinc-eegnet" uses it.
    n_filters : int
        Temporal filters.
    dropout : float
        The share of features that dropout removes.
    variant : {"min2net", "sinc-eegnet"}
        Whose sizes to use. The first has kernels of half a trial, and pools of 4 and 8. The second has
        kernels of half a second, pools of 1/32 and 1/16 s, and one output unit for two classes.
    normalise : {"maps", "time"}
        The batch-norms' axis. MIN2Net's code normalises each time step by mistake, and only ``"time"`` gives
        that paper's parameter counts.
    kernel_length : int, optional
        Taps of the temporal filters, in place of the variant's. The separable convolution has a quarter as
        many. The packages ``min2net`` and ``mixnet-bci`` have 200 at any trial length.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels) to class probabilities.

    References
    ----------
    Lawhern et al. (2018). EEGNet: a compact convolutional neural network for EEG-based brain-computer
    interfaces. Journal of Neural Engineering 15(5).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.eegnet(400, 20, 2)
    >>> model.input_shape, model.output_shape
    ((None, 400, 20), (None, 2))
    """
    eeg = eeg_input(n_times, n_channels)
    by_rate = variant == "sinc-eegnet"
    taps = kernel_length or (part_of_second(sfreq, 2) if by_rate else max(1, n_times // 2))
    pools = (part_of_second(sfreq, 32), part_of_second(sfreq, 16)) if by_rate else (4, 8)
    stem = TemporalDepthwiseStem(n_filters, taps, depth=2, max_norm=1.0, normalise=normalise)
    x = embedding(named(eegnet_features(eeg, stem, max(1, taps // 4), pools, dropout), "feature_maps"))
    probabilities = one_unit_classifier(x, n_classes) if by_rate else classify(x, n_classes, max_norm=0.25)
    return pinned.Model(eeg, probabilities, name="eegnet")


def part_of_second(sfreq: float, divisor: int) -> int:
    return max(1, int(sfreq // divisor))


def eegnet_features(
    eeg: KerasTensor, stem: TemporalDepthwiseStem, taps: int, pools: tuple[int, int], dropout: float
) -> KerasTensor:
    axis = 1 if stem.normalise == "time" else -1
    x = Dropout(dropout)(average_pool(norm_elu(stem(eeg), False, axis=axis), pools[0]))
    x = norm_elu(separable(x, x.shape[2], taps), False, axis=axis)
    return Dropout(dropout)(average_pool(x, pools[1]))


def one_unit_classifier(x: KerasTensor, n_classes: int) -> KerasTensor:
    """For two classes, Sinc-EEGNet's paper has one output unit. Its softmax against zero is its sigmoid."""
    if n_classes > 2:
        return classify(x, n_classes, max_norm=0.25)
    logit = pinned.Dense(1, kernel_constraint=norm_limit(0.25, 0))(x)
    return pinned.Softmax(name="probabilities")(keras.ops.pad(logit, ((0, 0), (1, 0))))
