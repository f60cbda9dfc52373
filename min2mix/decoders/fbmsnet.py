"""The FBMSNet decoder."""

from dataclasses import dataclass

import min2mix
from min2mix.decoders._filter_bank import FilterBankDecoder
from min2mix.decoders.network import Model


@dataclass(kw_only=True, eq=False, repr=False)
class FBMSNet(FilterBankDecoder):
    """FBCNet with mixed-scale convolutions and a center loss (Liu et al., 2023), trained like `TSFCNet`.

    Parameters
    ----------
    center_weight : float
        The weight of the center loss beside the cross-entropy.
    """

    center_weight: float = 5e-4
    batch_size: int = 16

    def build_network(self, input_shape: tuple[int, int, int], n_classes: int) -> Model:
        return min2mix.networks.fbmsnet(
            *input_shape[:2], n_classes, n_bands=input_shape[2], center_weight=self.center_weight
        )
