"""ShallowConvNet (Schirrmeister et al., 2017)."""

import keras
from keras import ops

from min2mix.layers import Dropout, TemporalSpatialStem, pinned
from min2mix.layers.normalisation import batch_norm
from min2mix.networks._blocks import average_pool, classify, eeg_input, embedding, long_enough, named


def shallowconvnet(n_times: int, n_channels: int, n_classes: int = 2, *, dropout: float = 0.5) -> keras.Model:
    """Build ShallowConvNet."""
    eeg = eeg_input(n_times, n_channels)
    x = batch_norm(True)(TemporalSpatialStem(40, 25)(long_enough(eeg, 25)))
    x = named(ops.log(ops.maximum(average_pool(ops.square(x), 75, 15), 1e-6)), "feature_maps")
    return pinned.Model(eeg, classify(embedding(Dropout(dropout)(x)), n_classes), name="shallowconvnet")
