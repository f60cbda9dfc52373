"""What the broad-band baselines of TSFCNet's paper share."""

from dataclasses import dataclass

from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import (
    StandardiseSubjects,
    Step,
)


@dataclass(kw_only=True, eq=False, repr=False)
class BroadBandDecoder(NetworkDecoder):
    """A network on broad-band EEG that is z-scored by subject.

    Parameters
    ----------
    band : (float, float) or None
        The pass band in Hz of a filter before the network. None applies no filter.
    dropout : float
        The share of units that dropout removes in training.
    """

    band: tuple[float, float] | None = (4, 40)
    dropout: float = 0.5
    resample: float | None = 250
    epochs: int = 1000
    patience: int | None = 200

    def _scaling(self) -> list[Step]:
        return [StandardiseSubjects()]
