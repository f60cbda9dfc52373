"""The feature-reweighting paper's preprocessing and schedule, which its baselines share."""

from dataclasses import dataclass
from typing import Any, ClassVar

from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import (
    StandardiseTrials,
    Step,
)


@dataclass(kw_only=True, eq=False, repr=False)
class ReweightingDecoder(NetworkDecoder):
    """A network on EEG that is z-scored by trial.

    Parameters
    ----------
    band : (float, float) or None
        The pass band in Hz of a filter before the network. None applies no filter.
    dropout : float
        The share of units that dropout removes in training.
    weight_decay : float
        The optimiser's weight decay.
    """

    band: tuple[float, float] | None = None
    dropout: float = 0.25
    weight_decay: float = 1e-4
    resample: float | None = 250
    batch_size: int = 64
    patience: int | None = None

    _validation_share: ClassVar[float] = 0.125
    _beta_1: ClassVar[float] = 0.5

    def _scaling(self) -> list[Step]:
        return [StandardiseTrials()]

    def _training_settings(self) -> dict[str, Any]:
        return {"plateau": 25, "plateau_factor": 0.1}
