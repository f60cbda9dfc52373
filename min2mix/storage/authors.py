"""The ``.h5`` weights that the packages ``min2net`` and ``mixnet-bci`` write."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from min2mix._files import PathLike
from min2mix.errors import InputError

if TYPE_CHECKING:
    import keras

_EEGNET_HINT = ' Their EEGNet has normalise="time" and, at any trial length, kernel_length=200.'


def load_authors_weights(network: keras.Model, path: PathLike) -> keras.Model:
    """Give a network the weights that ``min2net`` or ``mixnet-bci`` trained, and return it.

    Only numbers are read from the file, and the network stays as it was if they do not fit.

    Parameters
    ----------
    network : keras.Model
        From `min2mix.networks`, with the sizes that the weights were trained at: ``mixnet``, ``min2net``,
        ``eegnet`` with ``normalise="time", kernel_length=200``, ``deepconvnet`` or ``spectral_spatial_cnn``.
    path : path
        A file such as ``S001_fold01_out_weights.h5``, which holds a whole model or only its weights.

    Returns
    -------
    keras.Model
        The network that was passed.

    Examples
    --------
    >>> model = load_authors_weights(min2mix.networks.mixnet(400, 18, 2), path)  # doctest: +SKIP
    >>> model.predict(X[:, 0])["probabilities"]  # doctest: +SKIP
    """
    # Their files list the classifier after the decoder.
    layers = sorted(network.layers, key=lambda layer: layer.name == "probabilities")
    weights = [weight for layer in layers for weight in layer.weights]
    try:
        with h5py.File(path, "r") as file:
            stored = _stored_weights(file)
            misfit = _input_misfit(file, network.input_shape[1:]) or _weight_misfit(stored, weights)
            values = [] if misfit else [np.asarray(array, np.float32) for array in stored.values()]
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except (OSError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{path} is no .h5 file of min2net or mixnet-bci, or is damaged ({error})."
        ) from None
    if misfit:
        hint = _EEGNET_HINT if network.name == "eegnet" else ""
        raise InputError(
            f"The weights in {path} do not fit this {network.name}: {misfit}. Build the network with the "
            f"samples, channels, classes and options that they were trained with.{hint}"
        )
    if not all(np.isfinite(value).all() for value in values):
        raise InputError(f"The weights in {path} are not all finite, so the training that wrote them failed.")
    for weight, value in zip(weights, values, strict=True):
        weight.assign(value.reshape(weight.shape))
    return network


def _stored_weights(file: h5py.File) -> dict[str, h5py.Dataset]:
    """Each weight by name, layer after layer. A nested model lists its moving statistics last."""
    root = file.get("model_weights", file)
    by_layer: dict[str, dict[str, h5py.Dataset]] = {}
    for group in (root[name] for name in root.attrs["layer_names"]):
        for name in np.array(group.attrs["weight_names"]).astype(str):
            by_layer.setdefault(name.rpartition("/")[0], {})[name] = group[name]
    return {name: array for arrays in by_layer.values() for name, array in arrays.items()}


def _input_misfit(file: h5py.File, shape: tuple[int, ...]) -> str | None:
    """The autoencoders pool every trial to 25 steps, so their weights do not show its length."""
    if "model_config" not in file.attrs:
        return None
    theirs = json.loads(file.attrs["model_config"])["config"]["layers"][0]["config"]["batch_input_shape"][1:]
    return None if set(theirs) <= {1, *shape} else f"they are for input {tuple(theirs)}, and it takes {shape}"


def _weight_misfit(stored: dict[str, h5py.Dataset], weights: list[keras.Variable]) -> str | None:
    for (name, array), weight in zip(stored.items(), weights, strict=False):
        if _without_unit_axes(array.shape) != _without_unit_axes(weight.shape):
            return f"{name} has the shape {array.shape}, where the network has {tuple(weight.shape)}"
    return (
        None if len(stored) == len(weights) else f"they are {len(stored)} arrays, and it has {len(weights)}"
    )


def _without_unit_axes(shape: Any) -> list[int]:
    """Their convolutions are two-dimensional with an axis of length 1."""
    return [size for size in shape if size != 1]
