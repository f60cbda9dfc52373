"""What the decoders on a causal Chebyshev filter bank share: TSFCNet, FBCNet and FBMSNet."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from min2mix.data import Trials
from min2mix.data.splits import hold_out_last
from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import (
    NINE_BANDS,
    FilterBank,
    Step,
    TimeFirst,
)


@dataclass(kw_only=True, eq=False, repr=False)
class FilterBankDecoder(NetworkDecoder):
    """A network on a causal filter bank, trained in two phases.

    Parameters
    ----------
    bands : sequence of (float, float)
        The edges in Hz of each band of the filter bank.
    final_epochs : int
        The most epochs of a second phase, which trains on the validation trials too.
    """

    bands: tuple[tuple[float, float], ...] = NINE_BANDS
    final_epochs: int = 600
    resample: float | None = 250
    epochs: int = 1500
    patience: int | None = 200

    def _steps(self, trials: Trials) -> list[Step]:
        return [FilterBank(self.bands, trials.sfreq, causal=True), TimeFirst()]

    def _sides(self, trials: Trials, seed: int) -> tuple[np.ndarray, np.ndarray]:
        return hold_out_last(trials, 0.1, seed, otherwise=self._validation_share)

    def _training_settings(self) -> dict[str, Any]:
        return {"monitor": "accuracy", "final_epochs": self.final_epochs}
