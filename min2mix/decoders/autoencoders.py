"""MIN2Net and MixNet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from min2mix import networks
from min2mix.data import Trials
from min2mix.decoders._csp import CSPDecoder
from min2mix.decoders.network import NetworkDecoder
from min2mix.preprocessing import Step, TimeFirst

if TYPE_CHECKING:
    import keras

    from min2mix.training.schedules import Schedule


@dataclass(kw_only=True, eq=False, repr=False)
class _Autoencoder(NetworkDecoder):
    margin: float = 1.0
    latent_dim: int | None = None
    min_learning_rate: float = 1e-4

    _outside_the_graph: ClassVar[tuple[str, ...]] = (
        *NetworkDecoder._outside_the_graph,
        *("margin", "loss_weights", "warmup", "blending", "monitor"),
    )

    def _schedule(self, **settings: Any) -> Schedule:
        return super()._schedule(
            balanced=True, plateau=5, min_learning_rate=self.min_learning_rate, **settings
        )


@dataclass(kw_only=True, eq=False, repr=False)
class MIN2Net(_Autoencoder):
    """A multi-task autoencoder on band-passed EEG (Autthasan et al., 2022).

    Parameters
    ----------
    band : (float, float) or None
        Pass band in Hz.
    loss_weights : (float, float, float)
        Of reconstruction, triplet loss and cross-entropy.
    margin : float
        Of the triplet loss.
    squared : bool
        Squared distances, as in MIN2Net's code. MixNet's copy of it uses plain ones.
    latent_dim : int, optional
        By default the number of channels, or 64 for more than two classes.
    triplet, decoder : bool
        False gives the paper's two ablations.
    min_learning_rate : float
        The rate halves, down to this, after 5 epochs without a lower validation loss.

    See `NetworkDecoder` for the other options.
    """

    band: tuple[float, float] | None = (8, 30)
    loss_weights: tuple[float, float, float] = (0.5, 0.5, 1.0)
    squared: bool = True
    triplet: bool = True
    decoder: bool = True

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        options = self._options("latent_dim", "loss_weights", "margin", "squared", "triplet", "decoder")
        return networks.min2net(*input_shape, n_classes, **options)


@dataclass(kw_only=True, eq=False, repr=False)
class MixNet(_Autoencoder, CSPDecoder):
    """Filter-bank CSP signals into a multi-task autoencoder with gradient blending (Autthasan et al., 2024).

    Parameters
    ----------
    n_components : int
        CSP filters a band, the paper's U.
    bands : sequence of (float, float)
    margin : float
        Of the triplet loss.
    squared : bool
        Squared distances, as the paper writes. Its code uses plain ones.
    latent_dim : int, optional
        By default the number of CSP signals.
    warmup : int
        Epochs before blending starts, the paper's W.
    blending : {"released", "paper", None}
        The window of `GradientBlending`. None keeps ``loss_weights``.
    loss_weights : (float, float, float)
        Initial weights of reconstruction, triplet loss and cross-entropy.
    monitor : {"blended", "fixed"}
        Whether the validation loss that stops training uses the moving weights, as in the authors'
        code, or the initial ones, which make epochs comparable.
    min_learning_rate : float
        The rate halves, down to this, after 5 epochs without a lower validation loss.

    See `NetworkDecoder` for the other options.
    """

    squared: bool = False
    warmup: int = 5
    blending: str | None = "released"
    loss_weights: tuple[float, float, float] = (1.0, 1.0, 1.0)
    monitor: str = "blended"

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        return networks.mixnet(
            *input_shape, n_classes, **self._options("latent_dim", "loss_weights", "margin", "squared")
        )

    def _steps(self, trials: Trials) -> list[Step]:
        return [self._csp(trials), TimeFirst()]

    def _schedule(self, **settings: Any) -> Schedule:
        monitor = "fixed" if self.monitor == "fixed" else "loss"
        return super()._schedule(blending=self.blending, warmup=self.warmup, monitor=monitor)
