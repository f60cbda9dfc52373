"""The multi-task autoencoder of MIN2Net and MixNet."""

from collections.abc import Sequence
from math import ceil

from keras import KerasTensor

from min2mix.layers import EncoderBlock, TransposedTemporalConv, fast_elu, pinned
from min2mix.layers.base import norm_limit
from min2mix.networks._blocks import classify, long_enough, named
from min2mix.training import MultiTaskModel, Reconstruction, Task


def autoencoder(
    name: str, eeg: KerasTensor, n_classes: int, hidden: int, latent_dim: int, tasks: Sequence[Task]
) -> MultiTaskModel:
    _, n_times, n_channels = eeg.shape
    pool = max(1, n_times // 100)
    x = _encode(eeg, n_channels, 64, pool)
    x = named(_encode(x, hidden, 32, 4), "feature_maps")
    latent = pinned.Dense(latent_dim, kernel_constraint=norm_limit(0.5, 0), name="embedding")(
        pinned.Flatten()(x)
    )
    outputs = {"embedding": latent, "probabilities": classify(latent, n_classes, 0.5)}

    if any(isinstance(task, Reconstruction) for task in tasks):
        steps = ceil(n_times / (4 * pool))
        x = pinned.Dense(steps * hidden, fast_elu, kernel_constraint=norm_limit(0.5, 0))(latent)
        x = _decode(pinned.Reshape((steps, hidden))(x), hidden, 64, 4)
        x = _decode(x, n_channels, 32, pool)
        outputs["reconstruction"] = pinned.Cropping1D((0, x.shape[1] - n_times), name="reconstruction")(x)
    return MultiTaskModel(eeg, outputs, name, tasks=tasks)


def _encode(x: KerasTensor, filters: int, taps: int, pool: int) -> KerasTensor:
    return EncoderBlock(filters, taps, pool)(long_enough(x, pool))


def _decode(x: KerasTensor, filters: int, taps: int, stride: int) -> KerasTensor:
    limit = norm_limit(2, [0, 1])
    return TransposedTemporalConv(
        filters, taps, stride, "same", activation=fast_elu, kernel_constraint=limit
    )(x)
