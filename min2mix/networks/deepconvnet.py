"""DeepConvNet (Schirrmeister et al., 2017), sized for 100 Hz as in the MIN2Net paper."""

import keras
from keras import KerasTensor

from min2mix.layers import BatchNorm, Dropout, TemporalSpatialStem, fast_elu, pinned
from min2mix.layers.base import norm_limit
from min2mix.networks._blocks import classify, conv, eeg_input, embedding, long_enough, max_pool, named


def deepconvnet(
    n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.5, taps: int = 5, pool: int = 2
) -> keras.Model:
    """Build DeepConvNet: four blocks of convolution, batch-norm, ELU and max pooling.

    The blocks have 25, 50, 100 and 200 maps, and the first also filters in space. The defaults suit 100 Hz,
    as in MIN2Net's paper.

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
    taps : int
        The length of every kernel. At 250 Hz its authors use 10.
    pool : int
        The size of every pool. At 250 Hz its authors use 3.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels) to class probabilities.

    References
    ----------
    Schirrmeister et al. (2017). Deep learning with convolutional neural networks for EEG decoding and
    visualization. Human Brain Mapping 38(11).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.deepconvnet(400, 20, 2)
    >>> model.input_shape, model.output_shape
    ((None, 400, 20), (None, 2))
    """

    def finish(x: KerasTensor) -> KerasTensor:
        x = pinned.Activation(fast_elu)(BatchNorm(momentum=0.1, epsilon=1e-5)(x))
        return Dropout(dropout)(max_pool(x, pool))

    eeg = eeg_input(n_times, n_channels)
    x = finish(TemporalSpatialStem(25, taps, spatial_bias=True, max_norm=2.0)(long_enough(eeg, taps)))
    for filters in (50, 100, 200):
        x = finish(
            conv(x, filters, taps, padding="valid", use_bias=True, kernel_constraint=norm_limit(2, [0, 1]))
        )
    return pinned.Model(
        eeg, classify(embedding(named(x, "feature_maps")), n_classes, 0.5), name="deepconvnet"
    )
