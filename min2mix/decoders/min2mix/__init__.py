"""The package's own decoder and its parts. docs/min2mix.md explains each."""

from min2mix.decoders.min2mix.decoder import Min2Mix

__all__ = ["Min2Mix"]
