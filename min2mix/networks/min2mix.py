"""The network of the min2mix decoder: fixed band-power and correlation features, and a linear read-out."""

from collections.abc import Sequence
from math import ceil

import keras
import numpy as np
from keras import KerasTensor, layers, ops
from scipy import linalg, signal

from min2mix.networks._blocks import eeg_input, named
from min2mix.preprocessing.steps import in_chunks

_FILTER_SECONDS = 0.6
_BLOCK = 40
_CORRELATION_BAND = (8, 30)
_POWER_FLOOR = 1e-5
_SQUASH_RANGE = 1.5


def min2mix(
    n_times: int,
    n_channels: int,
    n_classes: int,
    *,
    sfreq: float,
    bands: Sequence[Sequence[float]],
    n_segments: int,
    n_skipped: int = 0,
    squash: bool = True,
    correlations: bool = True,
) -> keras.Model:
    """Build the network. Only its last layer is trainable.

    It expects whitened trials, or a matrix that whitens them in its layer ``whitening``.
    The embedding holds log-powers in the order (segment, channel, band), then the correlation of
    each pair of channels in the order of `numpy.triu_indices`.

    Parameters
    ----------
    n_times, n_channels, n_classes : int
    sfreq : float
    bands : sequence of (low, high)
        In Hz.
    n_segments : int
        Equal parts of the trial, in each of which power is measured.
    n_skipped : int
        Segments at the start that the read-out does not see.
    squash : bool
        Bound the log-powers with tanh, about the level that `set_typical_power` gives.
    correlations : bool
        Add the correlations between channels in 8-30 Hz.
    """
    eeg = eeg_input(n_times, n_channels)
    whitening = layers.Dense(
        n_channels, use_bias=False, kernel_initializer="identity", trainable=False, name="whitening"
    )
    signals = layers.Permute((2, 1))(whitening(eeg))
    segment = n_times // n_segments

    # First-order filters overlap widely, so a rhythm that differs a little between people stays in view.
    power = layers.AveragePooling2D((1, segment))(ops.square(_filter(signals, bands, 1, sfreq)))
    maps = layers.Permute((2, 1, 3))(ops.log(power + _POWER_FLOOR))
    maps = layers.Reshape((-1, n_channels * len(bands)), name="log_power")(maps)
    maps = layers.BatchNormalization(center=False, scale=False, trainable=False, name="relative_power")(maps)
    maps = named(ops.tanh(maps) if squash else maps, "feature_maps")
    features = layers.Flatten()(named(maps[:, n_skipped:n_segments], "kept_segments"))

    if correlations and n_channels > 1:
        rhythms = _filter(signals, [_CORRELATION_BAND], 2, sfreq)[:, :, n_skipped * segment :, 0]
        matrix = layers.Flatten()(layers.Dot(axes=2, normalize=True)([rhythms, rhythms]))
        pairs = np.ravel_multi_index(np.triu_indices(n_channels, 1), (n_channels, n_channels))
        features = layers.Concatenate()([features, ops.take(matrix, pairs.astype(np.int32), axis=1)])
    readout = layers.Dense(n_classes, "softmax", kernel_initializer="zeros", name="probabilities")
    return keras.Model(eeg, readout(named(features, "embedding")), name="min2mix")


def set_typical_power(network: keras.Model, x: np.ndarray) -> None:
    """Measure each channel's and band's log-power from its mean over the trials ``x``."""
    log_power = keras.Model(network.inputs[0], network.get_layer("log_power").output)
    mean = in_chunks(lambda chunk: log_power(chunk).numpy(), x).mean(axis=(0, 1))
    network.get_layer("relative_power").set_weights([mean, np.full_like(mean, _SQUASH_RANGE**2)])


def _filter(signals: KerasTensor, bands: Sequence[Sequence[float]], order: int, sfreq: float) -> KerasTensor:
    """Band-pass (batch, channels, time) into (batch, channels, time, bands), without phase shift.

    Each block of output is one product with a banded matrix, many times quicker on a CPU than a convolution.
    """
    _, n_channels, n_times = signals.shape
    half = round(_FILTER_SECONDS * sfreq / 2)
    impulse = signal.unit_impulse(8 * half + 1, "mid")
    designs = (signal.butter(order, band, "bandpass", output="sos", fs=sfreq) for band in bands)
    taps = [signal.sosfiltfilt(design, impulse)[3 * half : 5 * half + 1] for design in designs]
    matrix = np.stack([linalg.convolution_matrix(band_taps, _BLOCK) for band_taps in taps], axis=-1)

    n_blocks, reach = ceil(n_times / _BLOCK), ceil(len(matrix) / _BLOCK)
    padded = ops.pad(signals, ((0, 0), (0, 0), (half, (n_blocks + reach) * _BLOCK - half - n_times)))
    padded = layers.Reshape((n_channels, -1, _BLOCK))(padded)
    frames = layers.Concatenate()([padded[:, :, shift : shift + n_blocks] for shift in range(reach)])
    product = layers.Dense(_BLOCK * len(bands), use_bias=False, kernel_initializer="zeros", trainable=False)
    blocks = product(frames[:, :, :, : len(matrix)])
    product.set_weights([matrix.reshape(len(matrix), -1)])
    filtered = layers.Reshape((n_channels, -1, len(bands)))(blocks)
    return filtered[:, :, :n_times] if n_times % _BLOCK else filtered
