"""The feature-reweighting network, and the baselines that only its paper runs, on its schedule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from min2mix import networks
from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import (
    StandardiseTrials,
    Step,
)

if TYPE_CHECKING:
    import keras

    from min2mix.training.schedules import Schedule


@dataclass(kw_only=True, eq=False, repr=False)
class _ReweightingSchedule(NetworkDecoder):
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

    def _schedule(self, **settings: Any) -> Schedule:
        return super()._schedule(plateau=25, plateau_factor=0.1)


@dataclass(kw_only=True, eq=False, repr=False)
class FRNet(_ReweightingSchedule):
    """Multi-scale features, reweighted by a temporal and a channel score (Lotey et al.).

    Each channel of each trial is z-scored. All epochs run, the rate falls to a tenth after 25 without
    a lower validation loss, and the last epoch is kept.

    Parameters
    ----------
    temporal_scales : int
        The paper's beta: the unpooled maps, and scales that double from ``first_scale``.
    first_scale : float
    channel_splits : int
        The paper's gamma.
    multi_scale, reweighting : bool
        False removes that module.
    temporal_score, channel_score : bool
        False holds that score at zero.
    band : (float, float) or None
        An optional filter before the network.
    dropout, weight_decay : float

    See `NetworkDecoder` for the other options.
    """

    temporal_scales: int = 4
    first_scale: float = 2.5
    channel_splits: int = 4
    multi_scale: bool = True
    reweighting: bool = True
    temporal_score: bool = True
    channel_score: bool = True

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        sizes = self._options("dropout", "temporal_scales", "first_scale", "channel_splits")
        parts = self._options("multi_scale", "reweighting", "temporal_score", "channel_score")
        return networks.frnet(*input_shape, n_classes, **sizes, **parts)


@dataclass(kw_only=True, eq=False, repr=False)
class MIEEGNet(_ReweightingSchedule):
    """EEGNet's stem and an inception block (Riyad et al., 2021), trained like `FRNet`."""

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.mi_eegnet(*input_shape, n_classes, dropout=self.dropout)


@dataclass(kw_only=True, eq=False, repr=False)
class ShallowConvNet(_ReweightingSchedule):
    """Learned filters, then log band power (Schirrmeister et al., 2017), trained like `FRNet`."""

    dropout: float = 0.5

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.shallowconvnet(*input_shape, n_classes, dropout=self.dropout)


@dataclass(kw_only=True, eq=False, repr=False)
class EEGNetFusion(_ReweightingSchedule):
    """Three EEGNets of different sizes with one classifier (Roots et al., 2020), trained like `FRNet`."""

    dropout: float = 0.5

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.eegnet_fusion(*input_shape, n_classes, dropout=self.dropout)


@dataclass(kw_only=True, eq=False, repr=False)
class TSSEFFNet(_ReweightingSchedule):
    """Deep temporal and wavelet paths with squeeze-and-excitation (Li et al., 2021), trained like `FRNet`."""

    dropout: float = 0.5

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.ts_seffnet(*input_shape, n_classes, dropout=self.dropout)


@dataclass(kw_only=True, eq=False, repr=False)
class LMDANet(_ReweightingSchedule):
    """A light network with channel and depth attention (Miao et al., 2023), trained like `FRNet`.

    ``pool`` is its last pool's length: 25 in its authors' script, 5 in the feature-reweighting paper.
    """

    dropout: float = 0.65
    pool: int = 25

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.lmda(*input_shape, n_classes, dropout=self.dropout, pool=self.pool)
