"""The networks that read a causal Chebyshev filter bank: TSFCNet, FBCNet and FBMSNet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from min2mix import networks
from min2mix.data import Trials
from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import (
    NINE_BANDS,
    FilterBank,
    Step,
    TimeFirst,
)

if TYPE_CHECKING:
    import keras

    from min2mix.training.schedules import Schedule


@dataclass(kw_only=True, eq=False, repr=False)
class _FilterBankDecoder(NetworkDecoder):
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

    def _schedule(self, **settings: Any) -> Schedule:
        return super()._schedule(monitor="accuracy", final_epochs=self.final_epochs)


@dataclass(kw_only=True, eq=False, repr=False)
class TSFCNet(_FilterBankDecoder):
    """Temporal, spatial and frequency convolutions on a filter bank, with a center loss (Zhi et al., 2023).

    Training has two phases. The first stops on validation accuracy. The second goes on from its best
    epoch with the validation trials added, until their loss is as low as the training loss had become.

    Parameters
    ----------
    bands : sequence of (float, float)
    kernel_lengths : sequence of int
        Of the MixConv block, one for each group of bands.
    n_filters : int
        Of each branch.
    dropout : float
    center_weight : float
        0 trains on cross-entropy alone, as the paper's Model1 to Model3 do.
    mixconv, residual : bool
        False removes the MixConv block (Model1) or only its shortcut (Model2).
    spatial, frequency, time_frequency : bool
        False removes that branch (Model4, Model5, Model6).
    final_epochs : int
        The most epochs of the second phase; 0 leaves it out.

    See `NetworkDecoder` for the other options.
    """

    kernel_lengths: tuple[int, ...] = (3, 5)
    n_filters: int = 36
    dropout: float = 0.0
    center_weight: float = 1e-3
    mixconv: bool = True
    residual: bool = True
    spatial: bool = True
    frequency: bool = True
    time_frequency: bool = True
    patience: int | None = 300

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        sizes = self._options("kernel_lengths", "n_filters", "dropout", "center_weight")
        parts = self._options("mixconv", "residual", "spatial", "frequency", "time_frequency")
        return networks.tsfcnet(*input_shape[:2], n_classes, n_bands=input_shape[2], **sizes, **parts)


@dataclass(kw_only=True, eq=False, repr=False)
class FBCNet(_FilterBankDecoder):
    """Spatial filters and log-variance on a filter bank (Mane et al., 2021), trained like `TSFCNet`."""

    batch_size: int = 16

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.fbcnet(*input_shape[:2], n_classes, n_bands=input_shape[2])


@dataclass(kw_only=True, eq=False, repr=False)
class FBMSNet(_FilterBankDecoder):
    """FBCNet with mixed-scale convolutions and a center loss (Liu et al., 2023), trained like `TSFCNet`."""

    center_weight: float = 5e-4
    batch_size: int = 16

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.fbmsnet(
            *input_shape[:2], n_classes, n_bands=input_shape[2], center_weight=self.center_weight
        )
