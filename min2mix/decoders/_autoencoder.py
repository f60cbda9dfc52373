"""What MIN2Net and MixNet share."""

from dataclasses import dataclass
from typing import Any, ClassVar

from min2mix.decoders.network import NetworkDecoder


@dataclass(kw_only=True, eq=False, repr=False)
class AutoencoderDecoder(NetworkDecoder):
    margin: float = 1.0
    latent_dim: int | None = None
    min_learning_rate: float = 1e-4

    _outside_the_graph: ClassVar[tuple[str, ...]] = (
        *NetworkDecoder._outside_the_graph,
        *("margin", "loss_weights", "warmup", "blending", "monitor"),
    )

    def _training_settings(self) -> dict[str, Any]:
        return {"balanced": True, "plateau": 5, "min_learning_rate": self.min_learning_rate}
