"""MIN2Net (Autthasan et al., 2022)."""

from collections.abc import Sequence

from min2mix.networks._autoencoder import autoencoder
from min2mix.networks._blocks import eeg_input
from min2mix.training import CrossEntropy, MultiTaskModel, Reconstruction, Task, Triplet


def min2net(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    latent_dim: int | None = None,
    loss_weights: Sequence[float] = (0.5, 0.5, 1.0),
    margin: float = 1.0,
    squared: bool = True,
    triplet: bool = True,
    decoder: bool = True,
) -> MultiTaskModel:
    """Build MIN2Net. The options are those of `min2mix.MIN2Net`."""
    tasks: list[Task] = [Reconstruction(loss_weights[0])] if decoder else []
    tasks += [Triplet(loss_weights[1], margin, squared)] if triplet else []
    tasks += [CrossEntropy(loss_weights[2])]
    latent_dim = latent_dim or (n_channels if n_classes == 2 else 64)
    return autoencoder("min2net", eeg_input(n_times, n_channels), n_classes, 10, latent_dim, tasks)
