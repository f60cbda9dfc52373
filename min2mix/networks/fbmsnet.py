"""FBMSNet (Liu et al., 2023), for input (batch, time, channels, bands)."""

from min2mix.errors import InputError
from min2mix.layers import MixConv
from min2mix.networks._blocks import center_loss_model, classify, eeg_input, tiled_norm
from min2mix.networks.fbcnet import log_variances
from min2mix.training import MultiTaskModel


def fbmsnet(
    n_times: int, n_channels: int, n_classes: int = 2, *, n_bands: int = 9, center_weight: float = 5e-4
) -> MultiTaskModel:
    """Build FBMSNet."""
    if n_bands < 4:
        raise InputError(f"FBMSNet needs at least 4 bands, not {n_bands}.")
    eeg = eeg_input(n_times, n_channels, n_bands)
    features = log_variances(tiled_norm(MixConv((15, 31, 63, 125), 9)(eeg)), 8)
    probabilities = classify(features, n_classes, 0.5, torch_like=True)
    return center_loss_model("fbmsnet", eeg, features, probabilities, center_weight, rate=0.1)
