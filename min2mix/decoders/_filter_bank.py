"""What the decoders on a causal Chebyshev filter bank share: TSFCNet, FBCNet and FBMSNet."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from min2mix.data import Trials
from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import (
    NINE_BANDS,
    FilterBank,
    Step,
    TimeFirst,
)


@dataclass(kw_only=True, eq=False, repr=False)
class FilterBankDecoder(NetworkDecoder):
    bands: tuple[tuple[float, float], ...] = NINE_BANDS
    final_epochs: int = 600
    resample: float | None = 250
    epochs: int = 1500
    patience: int | None = 200

    def _steps(self, trials: Trials) -> list[Step]:
        return [FilterBank(self.bands, trials.sfreq, causal=True), TimeFirst()]

    def _held_out(self, trials: Trials, seed: int) -> np.ndarray:
        """The last tenth in recorded order, unless that would leave a class on one side only."""
        last = np.arange(len(trials)) >= len(trials) - len(trials) // 10
        both_whole = set(trials.y[last]) == set(trials.y[~last]) == set(trials.y)
        return last if both_whole else super()._held_out(trials, seed)

    def _training_settings(self) -> dict[str, Any]:
        return {"monitor": "accuracy", "final_epochs": self.final_epochs}
