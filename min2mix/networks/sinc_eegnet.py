"""Sinc-EEGNet (Arpaia et al.)."""

import keras

from min2mix.layers import Dropout, TemporalDepthwiseStem, pinned
from min2mix.networks._blocks import average_pool, eeg_input, embedding, named, norm_elu, separable
from min2mix.networks.eegnet import one_unit_classifier, part_of_second


def sinc_eegnet(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    sfreq: float = 250,
    n_filters: int = 32,
    dropout: float = 0.25,
) -> keras.Model:
    """Build Sinc-EEGNet: EEGNet whose first layer learns only the edges of band-passes.

    This is the paper's table I, for F filters at a rate of fs, with lengths rounded down.

        Block  Layer                                                 Output
               Input                                                 (T, C)
        1      Sinc band-passes of fs/8 taps, batch-norm             (T, C, F)
        2      Two spatial filters for each, batch-norm, ELU         (T, 2F)
               Average pool of fs/32, dropout                        (T', 2F)
        3      Separable conv of fs/16 taps, batch-norm, ELU         (T', 2F)
               Average pool of fs/16, dropout                        (T'', 2F)
        4      Flatten, dense (one unit for two classes), softmax    (classes,)

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        Electrodes.
    n_classes : int
        Classes to tell apart.
    sfreq : float
        The input's sampling rate in Hz, from which the lengths of kernels and pools follow.
    n_filters : int
        Band-passes F. The paper has 4 and 32.
    dropout : float
        The share of features that dropout removes.

    Returns
    -------
    keras.Model
        Untrained. It maps (batch, time, channels) to class probabilities.

    References
    ----------
    Arpaia et al. (2023). Sinc-EEGNet for improving performance while reducing calibration of a motor
    imagery-based BCI. IEEE MetroXRAINE.

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.sinc_eegnet(1000, 22, 2, n_filters=4)
    >>> model.get_layer("stem").temporal.bands.round().tolist()  # in Hz
    [[4.0, 13.0], [13.0, 22.0], [22.0, 31.0], [31.0, 40.0]]
    """
    # The shapes are those of 1,000 samples of 22 electrodes at 250 Hz, with 32 filters.
    eeg = eeg_input(n_times, n_channels)  # (1000, 22)

    # Blocks 1 and 2: sinc band-passes, batch-norm, and two spatial filters for each band
    odd_taps = part_of_second(sfreq, 8) // 2 * 2 + 1
    stem = TemporalDepthwiseStem(n_filters, odd_taps, depth=2, max_norm=1.0, sinc_sfreq=sfreq, name="stem")
    drop = Dropout(dropout)
    x = norm_elu(stem(eeg), torch_like=False)  # (1000, 64)
    x = drop(average_pool(x, part_of_second(sfreq, 32)))  # (142, 64)

    # Block 3
    x = norm_elu(separable(x, 2 * n_filters, taps=part_of_second(sfreq, 16)), torch_like=False)  # (142, 64)
    x = Dropout(dropout)(average_pool(x, part_of_second(sfreq, 16)))  # (9, 64)
    x = embedding(named(x, "feature_maps"))  # (576,)

    # Block 4
    return pinned.Model(eeg, one_unit_classifier(x, n_classes), name="sinc_eegnet")
