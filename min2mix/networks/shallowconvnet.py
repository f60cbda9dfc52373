"""ShallowConvNet (Schirrmeister et al., 2017)."""

import keras
from keras import ops

from min2mix.layers import Dropout, TemporalSpatialStem, pinned
from min2mix.layers.normalisation import batch_norm
from min2mix.networks._blocks import average_pool, classify, eeg_input, embedding, long_enough, named


def shallowconvnet(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.5) -> keras.Model:
    """Build ShallowConvNet: 40 temporal and spatial filters, and the log of their power in windows.

    Its kernels of 25 taps and windows of 75 samples suit 250 Hz.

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
    Schirrmeister et al. (2017). Deep learning with convolutional neural networks for EEG decoding and
    visualization. Human Brain Mapping 38(11).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.shallowconvnet(1000, 22, 4)
    >>> model.input_shape, model.output_shape
    ((None, 1000, 22), (None, 4))
    """
    eeg = eeg_input(n_times, n_channels)
    x = batch_norm(True)(TemporalSpatialStem(40, 25)(long_enough(eeg, 25)))
    x = named(ops.log(ops.maximum(average_pool(ops.square(x), 75, 15), 1e-6)), "feature_maps")
    return pinned.Model(eeg, classify(embedding(Dropout(dropout)(x)), n_classes), name="shallowconvnet")
