"""Putting a fitted decoder to use: loading it, and decoding a live stream."""

from min2mix._lazy import lazy_attributes

_HOMES = {
    "Decision": ".live",
    "StreamDecoder": ".live",
    "list_pretrained": ".pretrained",
    "load": ".pretrained",
}
__all__ = [*_HOMES]
__getattr__ = lazy_attributes(__name__, _HOMES)
