"""MixNet (Autthasan et al., 2024)."""

from collections.abc import Sequence
from math import ceil

from min2mix.layers import fast_elu, pinned
from min2mix.networks._autoencoder import conv_elu_norm_pool, dense, reconstruction, transposed_conv_elu
from min2mix.networks._blocks import classify, eeg_input, named
from min2mix.training import CrossEntropy, MultiTaskModel, Reconstruction, Triplet


def mixnet(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    latent_dim: int | None = None,
    loss_weights: Sequence[float] = (1.0, 1.0, 1.0),
    margin: float = 1.0,
    squared: bool = False,
) -> MultiTaskModel:
    """Build MixNet: a multi-task autoencoder of filter-bank CSP signals.

    Its C channels are U CSP signals from each band, which the decoder `min2mix.MixNet` makes from raw trials.
    `GradientBlending` moves the weights of its three losses. This is the paper's table II, with ELU before
    batch-norm as in the authors' code.

        Part        Layer                                            Output
        Input                                                        (T, C)
        Encoder     Conv of 64 taps, ELU, batch-norm, pool of T/100  (100, C)
                    Conv of 32 taps, ELU, batch-norm, pool of 4      (25, C/2)
                    Flatten, dense                                   (z,)
        Decoder     Dense, ELU, reshape                              (25, C/2)
                    Transposed conv of 64 taps, stride 4, ELU        (100, C/2)
                    Transposed conv of 32 taps, stride T/100, ELU    (T, C)
        Classifier  Dense from the latent vector z, softmax          (classes,)

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        CSP signals: U for each band.
    n_classes : int
        Classes to tell apart.
    latent_dim : int, optional
        The length z of the latent vector. By default ``n_channels``.
    loss_weights : (float, float, float)
        The weights of reconstruction, triplet loss and cross-entropy at the start.
    margin : float
        Of the triplet loss.
    squared : bool
        Use squared distances in the triplet loss, as the paper writes. Its code uses plain ones.

    Returns
    -------
    MultiTaskModel
        Untrained. It maps (batch, time, signals) to a dictionary of ``probabilities``, ``embedding`` and
        ``reconstruction``. Compile it without a loss.

    References
    ----------
    Autthasan et al. (2024). MixNet: Joining Force of Classical and Modern Approaches Toward the Comprehensive
    Pipeline in Motor Imagery EEG Classification. IEEE Internet of Things Journal 11(17).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.mixnet(400, 18, 2)
    >>> model.compile("adam")
    >>> model.task_names
    ('reconstruction', 'triplet', 'crossentropy')
    >>> model.output["embedding"].shape
    (None, 18)
    """
    hidden, pool = max(1, n_channels // 2), max(1, n_times // 100)
    steps = ceil(n_times / (4 * pool))

    # Encoder. The shapes are those of 400 samples of 18 CSP signals (U = 2).
    eeg = eeg_input(n_times, n_channels)  # (400, 18)
    x = conv_elu_norm_pool(eeg, n_channels, taps=64, pool=pool)  # (100, 18)
    x = conv_elu_norm_pool(x, hidden, taps=32, pool=4)  # (25, 9)
    x = pinned.Flatten()(named(x, "feature_maps"))  # (225,)
    latent = dense(x, latent_dim or n_channels, name="embedding")  # (18,)

    # Classifier
    probabilities = classify(latent, n_classes, max_norm=0.5)  # (classes,)

    # Decoder
    x = dense(latent, steps * hidden, fast_elu)  # (225,)
    x = pinned.Reshape((steps, hidden))(x)  # (25, 9)
    x = transposed_conv_elu(x, hidden, taps=64, stride=4)  # (100, 9)
    x = transposed_conv_elu(x, n_channels, taps=32, stride=pool)  # (400, 18)

    outputs = {
        "embedding": latent,
        "probabilities": probabilities,
        "reconstruction": reconstruction(x, n_times),
    }
    tasks = [
        Reconstruction(loss_weights[0]),  # Equation 5
        Triplet(loss_weights[1], margin, squared),  # Equation 6
        CrossEntropy(loss_weights[2]),  # Equation 8
    ]
    return MultiTaskModel(eeg, outputs, "mixnet", tasks=tasks)
