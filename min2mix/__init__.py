"""Decode imagined movement from EEG."""

from min2mix._lazy import lazy_attributes
from min2mix._version import __version__
from min2mix.decoders._catalogue import CATALOGUE as _CATALOGUE
from min2mix.errors import InputError, InputWarning

_HOMES = {
    "Trials": ".data",
    "read_trials": ".data",
    "open_dataset": ".data",
    "simulate": ".data",
    "get_decoder": ".decoders",
    "list_decoders": ".decoders",
    "preset_options": ".decoders",
    "Decoder": ".decoders",
    "NetworkDecoder": ".decoders",
    **{entry.class_name: ".decoders" for entry in _CATALOGUE.values()},
    "benchmark": ".evaluation",
    "load": ".deploy",
}
__all__ = ["InputError", "InputWarning", "__version__", *_HOMES]
__getattr__ = lazy_attributes(__name__, _HOMES)


def __dir__() -> list[str]:
    return sorted(__all__)
