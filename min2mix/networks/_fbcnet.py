"""FBCNet (Mane et al., 2021) and FBMSNet (Liu et al., 2023), for input (batch, time, channels, bands)."""

import keras
from keras import KerasTensor, layers

from min2mix.errors import InputError
from min2mix.layers import BandSpatialConv, MixConv, Variance
from min2mix.layers.normalisation import batch_norm
from min2mix.networks._blocks import center_loss_model, classify, eeg_input, embedding, long_enough
from min2mix.training import MultiTaskModel


def fbcnet(n_times: int, n_channels: int, n_classes: int = 2, *, n_bands: int = 9) -> keras.Model:
    """Build FBCNet."""
    eeg = eeg_input(n_times, n_channels, n_bands)
    return keras.Model(eeg, classify(_log_variances(eeg, 32), n_classes, 0.5, torch_like=True), name="fbcnet")


def fbmsnet(
    n_times: int, n_channels: int, n_classes: int = 2, *, n_bands: int = 9, center_weight: float = 5e-4
) -> MultiTaskModel:
    """Build FBMSNet."""
    if n_bands < 4:
        raise InputError(f"FBMSNet needs at least 4 bands, not {n_bands}.")
    eeg = eeg_input(n_times, n_channels, n_bands)
    features = _log_variances(batch_norm(True)(MixConv((15, 31, 63, 125), 9)(eeg)), 8)
    probabilities = classify(features, n_classes, 0.5, torch_like=True)
    return center_loss_model("fbmsnet", eeg, features, probabilities, center_weight, rate=0.1)


def _log_variances(x: KerasTensor, depth: int) -> KerasTensor:
    x = batch_norm(True)(BandSpatialConv(depth, max_norm=2.0)(long_enough(x, 8)))
    return embedding(Variance(4, log=True)(layers.Activation("silu", name="feature_maps")(x)))
