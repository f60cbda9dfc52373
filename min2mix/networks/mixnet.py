"""MixNet (Autthasan et al., 2024)."""

from collections.abc import Sequence

from min2mix.networks._autoencoder import autoencoder
from min2mix.networks._blocks import eeg_input
from min2mix.training import CrossEntropy, MultiTaskModel, Reconstruction, Triplet


def mixnet(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    latent_dim: int | None = None,
    loss_weights: Sequence[float] = (1.0, 1.0, 1.0),
    margin: float = 1.0,
    squared: bool = False,
) -> MultiTaskModel:
    """Build MixNet, whose channels are CSP signals. The options are those of `min2mix.MixNet`."""
    tasks = [
        Reconstruction(loss_weights[0]),
        Triplet(loss_weights[1], margin, squared),
        CrossEntropy(loss_weights[2]),
    ]
    hidden = max(1, n_channels // 2)
    return autoencoder(
        "mixnet", eeg_input(n_times, n_channels), n_classes, hidden, latent_dim or n_channels, tasks
    )
