"""Refusing to write a legacy ``.h5`` file from which Keras could not restore the model."""

from typing import Any

import keras

from min2mix.errors import InputError


def is_legacy(config: dict[str, Any]) -> bool:
    """Whether Keras has made this config of a functional model for an ``.h5`` file."""
    return "module" not in config["layers"][0]


def guard_h5(model: keras.Model, lost: str | None = None) -> None:
    """Make the model refuse that format if it has bare operations, or the state that ``lost`` names."""
    if not all(isinstance(step, keras.Layer) for step in model.operations):
        lost = "the operations between its layers"
    if lost is None:
        return
    save, get_config = model.save, model.get_config
    message = (
        f"{model.name} cannot be saved as .h5, since Keras's legacy format would lose {lost}. "
        "Save it as .keras, or its weights as .weights.h5."
    )

    def guarded_save(filepath: Any, *args: Any, **kwargs: Any) -> Any:
        if str(filepath).endswith((".h5", ".hdf5")):
            raise InputError(message)
        return save(filepath, *args, **kwargs)

    # `keras.saving.save_model` does not pass through `save`.
    def guarded_config() -> dict[str, Any]:
        if is_legacy(config := get_config()):
            raise InputError(message)
        return config

    model.save, model.get_config = guarded_save, guarded_config
