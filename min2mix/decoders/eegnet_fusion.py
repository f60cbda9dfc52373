"""The EEGNet Fusion decoder."""

from dataclasses import dataclass

import min2mix
from min2mix.decoders._reweighting import ReweightingDecoder
from min2mix.decoders.network import Model


@dataclass(kw_only=True, eq=False, repr=False)
class EEGNetFusion(ReweightingDecoder):
    """Three EEGNets of different sizes with one classifier (Roots et al., 2020), trained like `FRNet`."""

    dropout: float = 0.5

    def build_network(self, input_shape: tuple[int, int], n_classes: int) -> Model:
        return min2mix.networks.eegnet_fusion(*input_shape, n_classes, dropout=self.dropout)
