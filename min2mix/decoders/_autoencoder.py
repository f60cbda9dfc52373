"""What MIN2Net and MixNet share."""

from dataclasses import dataclass
from typing import Any

from min2mix.decoders.network import NetworkDecoder


@dataclass(kw_only=True, eq=False, repr=False)
class AutoencoderDecoder(NetworkDecoder):
    margin: float = 1.0
    latent_dim: int | None = None
    min_learning_rate: float = 1e-4
    paired: bool = True
    bias_correction: bool = True

    def _training_settings(self) -> dict[str, Any]:
        return {
            "batches": "paired" if self.paired else "plain",
            "plateau": 5,
            **self._options("min_learning_rate", "bias_correction"),
        }
