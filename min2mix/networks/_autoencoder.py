"""The multi-task autoencoder of MIN2Net and MixNet."""

from collections.abc import Sequence
from math import ceil

from keras import KerasTensor, layers

from min2mix.layers import EncoderBlock, TransposedTemporalConv, fast_elu
from min2mix.layers._base import norm_limit
from min2mix.networks._blocks import classify, eeg_input, long_enough, named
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
    return _autoencoder("min2net", eeg_input(n_times, n_channels), n_classes, 10, latent_dim, tasks)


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
    return _autoencoder(
        "mixnet", eeg_input(n_times, n_channels), n_classes, hidden, latent_dim or n_channels, tasks
    )


def _autoencoder(
    name: str, eeg: KerasTensor, n_classes: int, hidden: int, latent_dim: int, tasks: Sequence[Task]
) -> MultiTaskModel:
    _, n_times, n_channels = eeg.shape
    pool = max(1, n_times // 100)
    x = _encode(eeg, n_channels, 64, pool)
    x = named(_encode(x, hidden, 32, 4), "feature_maps")
    latent = layers.Dense(latent_dim, kernel_constraint=norm_limit(0.5, 0), name="embedding")(
        layers.Flatten()(x)
    )
    outputs = {"embedding": latent, "probabilities": classify(latent, n_classes, 0.5)}

    if any(isinstance(task, Reconstruction) for task in tasks):
        steps = ceil(n_times / (4 * pool))
        x = layers.Dense(steps * hidden, fast_elu, kernel_constraint=norm_limit(0.5, 0))(latent)
        x = _decode(layers.Reshape((steps, hidden))(x), hidden, 64, 4)
        x = _decode(x, n_channels, 32, pool)
        outputs["reconstruction"] = layers.Cropping1D((0, x.shape[1] - n_times), name="reconstruction")(x)
    return MultiTaskModel(eeg, outputs, name, tasks=tasks)


def _encode(x: KerasTensor, filters: int, taps: int, pool: int) -> KerasTensor:
    return EncoderBlock(filters, taps, pool)(long_enough(x, pool))


def _decode(x: KerasTensor, filters: int, taps: int, stride: int) -> KerasTensor:
    limit = norm_limit(2, [0, 1])
    return TransposedTemporalConv(
        filters, taps, stride, "same", activation=fast_elu, kernel_constraint=limit
    )(x)
