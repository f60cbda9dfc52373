"""The package's own decoder and its parts. docs/min2mix.md explains each."""

from min2mix.decoders.min2mix.any_cap import AnyCap
from min2mix.decoders.min2mix.decoder import Min2Mix

__all__ = ["AnyCap", "Min2Mix"]
