"""EEGNet and Sinc-EEGNet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from min2mix import networks
from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import (
    StandardiseSubjects,
    Step,
)

if TYPE_CHECKING:
    import keras

    from min2mix.training.schedules import Schedule


@dataclass(kw_only=True, eq=False, repr=False)
class EEGNet(NetworkDecoder):
    """EEGNet (Lawhern et al., 2018), by default as the MIN2Net and MixNet papers ran it.

    Parameters
    ----------
    n_filters : int
        Temporal filters, each with two spatial ones.
    variant : {"min2net", "sinc-eegnet"}
        Whose sizes to use. The second, with ``n_filters`` 4 or 32, is that paper's EEGNet-4 or EEGNet-32:
        lengths follow the working rate and channels are z-scored. docs/decoders.md has its schedule.
    normalise : {"maps", "time"}
        The batch-norms' axis. MIN2Net's code normalises each time step by mistake, and only
        ``"time"`` gives that paper's parameter counts.
    band : (float, float) or None
    dropout, weight_decay : float

    See `NetworkDecoder` for the other options.
    """

    n_filters: int = 8
    variant: str = "min2net"
    normalise: str = "maps"
    band: tuple[float, float] | None = (8, 30)
    dropout: float = 0.5
    weight_decay: float = 0.0
    learning_rate: float = 0.01

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        options = self._options("n_filters", "variant", "normalise", "dropout")
        return networks.eegnet(*input_shape, n_classes, sfreq=self.preprocessor_.sfreq, **options)

    def _scaling(self) -> list[Step]:
        return [StandardiseSubjects()] if self.variant == "sinc-eegnet" else []

    def _schedule(self, **settings: Any) -> Schedule:
        return super()._schedule(balanced=self.variant == "min2net")


@dataclass(kw_only=True, eq=False, repr=False)
class SincEEGNet(NetworkDecoder):
    """EEGNet with trainable sinc band-passes, made for use across subjects (Arpaia et al.).

    Each training subject is z-scored by their own statistics, and anyone else by those of all.

    Parameters
    ----------
    n_filters : int
        Band-passes; the paper has 4 or 32.
    band : (float, float) or None
        An optional fixed filter before the network.
    dropout, weight_decay : float

    See `NetworkDecoder` for the other options.
    """

    n_filters: int = 32
    band: tuple[float, float] | None = None
    dropout: float = 0.25
    weight_decay: float = 0.02
    resample: float | None = 250
    epochs: int = 10_000
    learning_rate: float = 1e-4
    patience: int | None = 150

    _validation_share: ClassVar[float] = 0.1

    @property
    def bands_(self) -> np.ndarray:
        """The low and high edge of each learned filter, in Hz."""
        return self.model_.get_layer("stem").temporal.bands

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        options = self._options("n_filters", "dropout")
        return networks.sinc_eegnet(*input_shape, n_classes, sfreq=self.preprocessor_.sfreq, **options)

    def _scaling(self) -> list[Step]:
        return [StandardiseSubjects()]
