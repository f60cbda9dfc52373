"""FBMSNet (Liu et al., 2023), for input (batch, time, channels, bands)."""

from min2mix.errors import InputError
from min2mix.layers import MixConv
from min2mix.networks._blocks import center_loss_model, classify, eeg_input, tiled_norm
from min2mix.networks.fbcnet import log_variances
from min2mix.training import MultiTaskModel


def fbmsnet(
    n_times: int, n_channels: int, n_classes: int = 2, *, n_bands: int = 9, center_weight: float = 5e-4
) -> MultiTaskModel:
    """Build FBMSNet: temporal filters of four lengths before FBCNet's layers, with a center loss.

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        Electrodes.
    n_classes : int
        Classes to tell apart.
    n_bands : int
        Bands of the filter bank, which is the input's last axis. At least 4.
    center_weight : float
        The weight of the center loss. 0 leaves it out.

    Returns
    -------
    MultiTaskModel
        Untrained. It maps (batch, time, channels, bands) to a dictionary of ``probabilities`` and
        ``embedding``. Compile it without a loss.

    References
    ----------
    Liu et al. (2023). FBMSNet: A filter-bank multi-scale convolutional neural network for EEG-based motor
    imagery decoding. IEEE Transactions on Biomedical Engineering 70(2).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.fbmsnet(1000, 22, 4)
    >>> model.input_shape, model.output["probabilities"].shape
    ((None, 1000, 22, 9), (None, 4))
    """
    if n_bands < 4:
        raise InputError(f"FBMSNet needs at least 4 bands, not {n_bands}.")
    eeg = eeg_input(n_times, n_channels, n_bands)
    features = log_variances(tiled_norm(MixConv((15, 31, 63, 125), 9)(eeg)), 8)
    probabilities = classify(features, n_classes, 0.5, torch_like=True)
    return center_loss_model("fbmsnet", eeg, features, probabilities, center_weight, rate=0.1)
