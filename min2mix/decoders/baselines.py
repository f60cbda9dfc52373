"""The other networks in the tables of the MIN2Net, MixNet and TSFCNet papers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from min2mix import networks
from min2mix.data import Trials
from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import (
    FilterBank,
    SpectralSpatialMaps,
    StandardiseSubjects,
    Step,
)

if TYPE_CHECKING:
    import keras

    from min2mix.training.schedules import Schedule

# fmt: off
_KWON_BANDS = (
    (7.5, 14), (11, 13), (10, 14), (9, 12), (19, 22), (16, 22), (26, 34), (17.5, 20.5), (7, 30), (5, 14),
    (11, 31), (12, 18), (7, 9), (15, 17), (25, 30), (20, 25), (5, 10), (10, 25), (15, 30), (10, 12),
    (23, 27), (28, 32), (12, 33), (11, 22), (5, 8), (7.5, 17.5), (23, 26), (5, 20), (5, 25), (10, 20),
)
# fmt: on


@dataclass(kw_only=True, eq=False, repr=False)
class DeepConvNet(NetworkDecoder):
    """Four blocks of convolution and max pooling (Schirrmeister et al., 2017), as the MIN2Net paper ran it.

    For the original sizes, set ``resample=250, taps=10, pool=3``.
    """

    band: tuple[float, float] | None = (8, 30)
    dropout: float = 0.5
    taps: int = 5
    pool: int = 2
    learning_rate: float = 0.01

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.deepconvnet(*input_shape, n_classes, **self._options("dropout", "taps", "pool"))

    def _schedule(self, **settings: Any) -> Schedule:
        return super()._schedule(balanced=True)


@dataclass(kw_only=True, eq=False, repr=False)
class SpectralSpatialCNN(NetworkDecoder):
    """A small CNN on the CSP covariances of each of the ``n_bands`` best ``bands`` (Kwon et al., 2020)."""

    bands: tuple[tuple[float, float], ...] = _KWON_BANDS
    n_bands: int = 20
    dropout: float = 0.5
    learning_rate: float = 1e-5

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.spectral_spatial_cnn(*input_shape[1:], n_classes, dropout=self.dropout)

    def _steps(self, trials: Trials) -> list[Step]:
        return [SpectralSpatialMaps(FilterBank(self.bands, trials.sfreq), self.n_bands)]

    def _schedule(self, **settings: Any) -> Schedule:
        return super()._schedule(balanced=True)


@dataclass(kw_only=True, eq=False, repr=False)
class _BroadBand(NetworkDecoder):
    band: tuple[float, float] | None = (4, 40)
    dropout: float = 0.5
    resample: float | None = 250
    epochs: int = 1000
    patience: int | None = 200

    def _scaling(self) -> list[Step]:
        return [StandardiseSubjects()]


@dataclass(kw_only=True, eq=False, repr=False)
class EEGNeX(_BroadBand):
    """EEGNet widened with dilated convolutions (Chen et al., 2024)."""

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.eegnex(*input_shape, n_classes, dropout=self.dropout)


@dataclass(kw_only=True, eq=False, repr=False)
class ATCNet(_BroadBand):
    """Sliding windows of features through attention and causal convolutions (Altaheri et al., 2023)."""

    dropout: float = 0.3
    batch_size: int = 64

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.atcnet(*input_shape, n_classes, dropout=self.dropout)


@dataclass(kw_only=True, eq=False, repr=False)
class Conformer(_BroadBand):
    """Convolutional tokens through a transformer (Song et al., 2023)."""

    batch_size: int = 72
    learning_rate: float = 2e-4

    _beta_1: ClassVar[float] = 0.5

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.conformer(*input_shape, n_classes, dropout=self.dropout)
