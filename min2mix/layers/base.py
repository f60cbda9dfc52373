"""What the layers here share."""

from typing import Any

import keras


class Layer(keras.layers.Layer):
    """A layer that saves the settings it names, as attributes, with the model."""

    def __init__(self, settings: dict[str, Any], **kwargs: Any) -> None:
        super().__init__(**{"dtype": "float32", **kwargs})
        self._setting_names = tuple(settings)
        for name, value in settings.items():
            setattr(self, name, value)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), **{name: getattr(self, name) for name in self._setting_names}}


class Tileable:
    """A layer with a second fast path, for networks that keep their tensors in tiles. `tiled` chooses it."""

    tiled = False

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | ({"tiled": True} if self.tiled else {})  # type: ignore[misc]

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Any:
        layer = super().from_config({name: config[name] for name in config.keys() - {"tiled"}})  # type: ignore[misc]
        layer.tiled = config.get("tiled", False)
        return layer


def tiled(layer: Any) -> Any:
    """Tell a `Tileable` layer that its neighbours work in tiles. That changes its speed and nothing else."""
    layer.tiled = True
    return layer


def initializer(torch_like: bool) -> Any:
    """Keras's default, or PyTorch's for networks that were published in it: uniform within 1/sqrt(fan-in)."""
    return keras.initializers.VarianceScaling(1 / 3, "fan_in", "uniform") if torch_like else "glorot_uniform"


def norm_limit(limit: float | None, axis: int | list[int]) -> Any:
    return None if limit is None else keras.constraints.MaxNorm(limit, axis=axis)
