"""scikit-learn estimators: preprocessing, a classifier and its training, with the papers' presets."""

from min2mix._lazy import lazy_attributes
from min2mix.decoders._catalogue import (
    CATALOGUE,
    decoder_class,
    describe_decoders,
    get_decoder,
    list_decoders,
)
from min2mix.decoders.presets import PRESETS, preset_options

_HOMES = {
    "Decoder": ".base",
    "NetworkDecoder": ".network",
    "load_decoder": "._file",
    **{entry.class_name: f".{entry.module}" for entry in CATALOGUE.values()},
}
__all__ = [
    "PRESETS",
    "decoder_class",
    "describe_decoders",
    "get_decoder",
    "list_decoders",
    "preset_options",
    *_HOMES,
]
__getattr__ = lazy_attributes(__name__, _HOMES)
