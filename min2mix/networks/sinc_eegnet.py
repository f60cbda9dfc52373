"""Sinc-EEGNet (Arpaia et al.)."""

import keras

from min2mix.layers import TemporalDepthwiseStem
from min2mix.networks._blocks import eeg_input
from min2mix.networks.eegnet import part_of_second, sized_by_rate


def sinc_eegnet(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    sfreq: float = 250,
    n_filters: int = 32,
    dropout: float = 0.25,
) -> keras.Model:
    """Build Sinc-EEGNet. ``model.get_layer("stem").temporal.bands`` gives its bands in Hz."""
    stem = TemporalDepthwiseStem(
        n_filters, part_of_second(sfreq, 8) | 1, 2, 1.0, sinc_sfreq=sfreq, name="stem"
    )
    eeg = eeg_input(n_times, n_channels)
    return sized_by_rate("sinc_eegnet", eeg, stem, part_of_second(sfreq, 16), n_classes, sfreq, dropout)
