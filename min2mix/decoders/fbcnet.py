"""The FBCNet decoder."""

from dataclasses import dataclass

import min2mix
from min2mix.decoders._filter_bank import FilterBankDecoder
from min2mix.decoders.network import Model


@dataclass(kw_only=True, eq=False, repr=False)
class FBCNet(FilterBankDecoder):
    """Spatial filters and log-variance on a filter bank (Mane et al., 2021), trained like `TSFCNet`."""

    batch_size: int = 16

    def build_network(self, input_shape: tuple[int, int, int], n_classes: int) -> Model:
        return min2mix.networks.fbcnet(*input_shape[:2], n_classes, n_bands=input_shape[2])
