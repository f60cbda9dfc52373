"""What decoders built on filter-bank CSP share."""

from dataclasses import dataclass

import numpy as np

from min2mix.data import Trials
from min2mix.decoders.base import Decoder
from min2mix.preprocessing import NINE_BANDS, FilterBank, FilterBankCSP


@dataclass(kw_only=True, eq=False, repr=False)
class CSPDecoder(Decoder):
    n_components: int = 2
    bands: tuple[tuple[float, float], ...] = NINE_BANDS

    @property
    def csp_patterns_(self) -> np.ndarray:
        """The scalp pattern of each CSP signal, as (bands, components, channels)."""
        return vars(self.preprocessor_.steps[0])["patterns"]

    @property
    def bands_(self) -> np.ndarray:
        """The edges in Hz of the bands in ``csp_patterns_``."""
        return np.array(vars(self.preprocessor_.steps[0])["bank"].bands, float)

    def _csp(self, trials: Trials) -> FilterBankCSP:
        return FilterBankCSP(FilterBank(self.bands, trials.sfreq), self.n_components)
