"""The ShallowConvNet decoder."""

from dataclasses import dataclass

import min2mix
from min2mix.decoders._reweighting import ReweightingDecoder
from min2mix.decoders.network import Model


@dataclass(kw_only=True, eq=False, repr=False)
class ShallowConvNet(ReweightingDecoder):
    """Learned filters, then log band power (Schirrmeister et al., 2017), trained like `FRNet`."""

    dropout: float = 0.5

    def build_network(self, input_shape: tuple[int, int], n_classes: int) -> Model:
        return min2mix.networks.shallowconvnet(*input_shape, n_classes, dropout=self.dropout)
