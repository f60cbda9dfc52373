"""The Keras form of the min2mix decoder: its fixed features, and a linear read-out."""

from math import ceil

import keras
import numpy as np
from keras import KerasTensor, ops

from min2mix.layers import pinned
from min2mix.networks._blocks import eeg_input, named
from min2mix.preprocessing.filters import BLOCK, Band, BandPass, block_filters


def min2mix(
    n_times: int,
    n_channels: int,
    n_classes: int,
    *,
    sfreq: float,
    n_segments: int,
    n_skipped: int,
    squash: bool,
    correlations: bool,
    whole: bool,
    slow_samples: tuple[int, int, int] | None,
    bands: tuple[Band, ...],
    correlation_band: Band,
    power_floor: float,
    power_unit: float,
    slow_unit: float,
    whitening: np.ndarray | None,
    typical_power: np.ndarray,
    spatial_filters: np.ndarray | None = None,
    spatial_bands: tuple[Band, ...] = (),
) -> keras.Model:
    """Build the network from the fields of the decoder's ``Features``. Only its last layer is trainable."""
    eeg = eeg_input(n_times, n_channels, *([2] if slow_samples else []))
    matrix = np.eye(n_channels) if whitening is None else whitening
    signals = pinned.Permute((2, 1))(_product(eeg[:, :, :, 0] if slow_samples else eeg, matrix, "whitening"))
    filters = block_filters(bands, correlation_band, sfreq)
    segment = n_times // n_segments

    relative_power = pinned.BatchNormalization(
        epsilon=0, center=False, scale=False, trainable=False, name="relative_power"
    )
    relative_power.build((None, None, len(typical_power)))
    relative_power.set_weights([typical_power, np.full_like(typical_power, power_unit**2)])

    def relative(log_power: KerasTensor) -> KerasTensor:
        scaled = relative_power(log_power)
        return pinned.Flatten()(ops.tanh(scaled) if squash else scaled)

    power = pinned.AveragePooling2D((1, segment))(ops.square(_filter(signals, filters[:-1])))
    maps = pinned.Permute((2, 1, 3))(ops.log(power + power_floor))
    maps = pinned.Reshape((-1, n_channels * len(bands)), name="feature_maps")(maps)[:, n_skipped:n_segments]
    blocks = [relative(maps)]
    if whole:
        blocks.append(relative(ops.log(ops.mean(ops.exp(maps), axis=1, keepdims=True))))
    if correlations:
        rhythms = _filter(signals, filters[-1:])[:, :, n_skipped * segment :, 0]
        products = pinned.Flatten()(pinned.Dot(axes=2, normalize=True)([rhythms, rhythms]))
        pairs = np.ravel_multi_index(np.triu_indices(n_channels, 1), (n_channels, n_channels))
        blocks.append(ops.take(products, pairs.astype(np.int32), axis=1))
    if slow_samples:
        wave = _product(eeg[:, slice(*slow_samples), :, 1], matrix / slow_unit)
        blocks.append(pinned.Flatten()(ops.tanh(wave - ops.mean(wave, axis=1, keepdims=True))))
    for band, band_filters in zip(
        spatial_bands, () if spatial_filters is None else spatial_filters, strict=False
    ):
        sources = pinned.Permute((2, 1))(_product(pinned.Permute((2, 1))(signals), band_filters))
        band_pass = BandPass(band, sfreq).apply(np.eye(n_times, dtype=np.float32))[:, n_skipped * segment :]
        blocks.append(ops.log(ops.mean(ops.square(_product(sources, band_pass)), axis=2) + power_floor))
    features = named(pinned.Concatenate()(blocks) if len(blocks) > 1 else blocks[0], "embedding")
    readout = pinned.Dense(n_classes, "softmax", kernel_initializer="zeros", name="probabilities")
    return pinned.Model(eeg, readout(features), name="min2mix")


def _product(x: KerasTensor, matrix: np.ndarray, name: str | None = None) -> KerasTensor:
    layer = pinned.Dense(
        matrix.shape[1], use_bias=False, kernel_initializer="zeros", trainable=False, name=name
    )
    result = layer(x)
    layer.set_weights([matrix])
    return result


def _filter(signals: KerasTensor, filters: np.ndarray) -> KerasTensor:
    """Band-pass (batch, channels, time) into (batch, channels, time, bands) with `block_filters`."""
    _, n_channels, n_times = signals.shape
    n_bands, length, _ = filters.shape
    half, n_blocks, reach = (length - BLOCK) // 2, ceil(n_times / BLOCK), ceil(length / BLOCK)
    padded = ops.pad(signals, ((0, 0), (0, 0), (half, (n_blocks + reach) * BLOCK - half - n_times)))
    padded = pinned.Reshape((n_channels, -1, BLOCK))(padded)
    frames = pinned.Concatenate()([padded[:, :, shift : shift + n_blocks] for shift in range(reach)])
    blocks = _product(frames[:, :, :, :length], filters.transpose(1, 2, 0).reshape(length, -1))
    filtered = pinned.Reshape((n_channels, -1, n_bands))(blocks)
    return filtered[:, :, :n_times] if n_times % BLOCK else filtered
