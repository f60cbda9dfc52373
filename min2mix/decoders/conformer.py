"""The EEG Conformer decoder."""

from dataclasses import dataclass
from typing import ClassVar

import min2mix
from min2mix.decoders._broad_band import BroadBandDecoder
from min2mix.decoders.network import Model


@dataclass(kw_only=True, eq=False, repr=False)
class Conformer(BroadBandDecoder):
    """Convolutional tokens through a transformer (Song et al., 2023)."""

    batch_size: int = 72
    learning_rate: float = 2e-4

    _beta_1: ClassVar[float] = 0.5

    def build_network(self, input_shape: tuple[int, int], n_classes: int) -> Model:
        return min2mix.networks.conformer(*input_shape, n_classes, dropout=self.dropout)
