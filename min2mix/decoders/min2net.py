"""The MIN2Net decoder."""

from dataclasses import dataclass

import min2mix
from min2mix.decoders._autoencoder import AutoencoderDecoder
from min2mix.decoders.network import Model


@dataclass(kw_only=True, eq=False, repr=False)
class MIN2Net(AutoencoderDecoder):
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
        The rate halves, down to this, after 5 epochs that lower the validation loss by less than 1e-4.
    paired : bool
        Batches from `triplet_batches`. False is the authors' plain shuffle, which the presets use.
    bias_correction : bool
        False starts Adam as if it had served other fits, as in MixNet's scripts. Early steps are then larger.

    See `NetworkDecoder` for the other options.
    """

    band: tuple[float, float] | None = (8, 30)
    loss_weights: tuple[float, float, float] = (0.5, 0.5, 1.0)
    squared: bool = True
    triplet: bool = True
    decoder: bool = True

    def build_network(self, input_shape: tuple[int, int], n_classes: int) -> Model:
        options = self._options("latent_dim", "loss_weights", "margin", "squared", "triplet", "decoder")
        return min2mix.networks.min2net(*input_shape, n_classes, **options)
