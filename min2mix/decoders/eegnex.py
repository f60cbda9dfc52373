"""The EEGNeX decoder."""

from dataclasses import dataclass

import min2mix
from min2mix.decoders._broad_band import BroadBandDecoder
from min2mix.decoders.network import Model


@dataclass(kw_only=True, eq=False, repr=False)
class EEGNeX(BroadBandDecoder):
    """EEGNet widened with dilated convolutions (Chen et al., 2024)."""

    def build_network(self, input_shape: tuple[int, int], n_classes: int) -> Model:
        return min2mix.networks.eegnex(*input_shape, n_classes, dropout=self.dropout)
