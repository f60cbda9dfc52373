"""MIN2Net (Autthasan et al., 2022)."""

from collections.abc import Sequence
from math import ceil

from min2mix.layers import fast_elu, pinned
from min2mix.networks._autoencoder import conv_elu_norm_pool, dense, reconstruction, transposed_conv_elu
from min2mix.networks._blocks import classify, eeg_input, named
from min2mix.training import CrossEntropy, MultiTaskModel, Reconstruction, Task, Triplet


def min2net(
    n_times: int,
    n_channels: int,
    n_classes: int = 2,
    *,
    latent_dim: int | None = None,
    loss_weights: Sequence[float] = (0.5, 0.5, 1.0),
    margin: float = 1.0,
    squared: bool = True,
    triplet: bool = True,
    decoder: bool = True,
) -> MultiTaskModel:
    """Build MIN2Net: an autoencoder whose latent vector is also shaped by triplets and a classifier.

    The paper's input is 8-30 Hz at 100 Hz, which the decoder `min2mix.MIN2Net` makes from raw trials. ELU
    comes before batch-norm, as in the authors' code.

        Part        Layer                                            Output
        Input                                                        (T, C)
        Encoder     Conv of 64 taps, ELU, batch-norm, pool of T/100  (100, C)
                    Conv of 32 taps, ELU, batch-norm, pool of 4      (25, 10)
                    Flatten, dense                                   (z,)
        Decoder     Dense, ELU, reshape                              (25, 10)
                    Transposed conv of 64 taps, stride 4, ELU        (100, 10)
                    Transposed conv of 32 taps, stride T/100, ELU    (T, C)
        Classifier  Dense from the latent vector z, softmax          (classes,)

    Parameters
    ----------
    n_times : int
        Samples in a trial.
    n_channels : int
        Electrodes.
    n_classes : int
        Classes to tell apart.
    latent_dim : int, optional
        The length z of the latent vector. By default ``n_channels`` for two classes, and 64 for more.
    loss_weights : (float, float, float)
        The weights of reconstruction, triplet loss and cross-entropy at the start.
    margin : float
        Of the triplet loss.
    squared : bool
        Use squared distances in the triplet loss, as the paper and its code do.
    triplet : bool
        False leaves out the triplet loss, as in the paper's ablation.
    decoder : bool
        False leaves out the decoder, its output and its loss, likewise.

    Returns
    -------
    MultiTaskModel
        Untrained. It maps (batch, time, channels) to a dictionary of ``probabilities``, ``embedding`` and
        ``reconstruction``. Compile it without a loss.

    References
    ----------
    Autthasan et al. (2022). MIN2Net: End-to-End Multi-Task Learning for Subject-Independent Motor Imagery EEG
    Classification. IEEE Transactions on Biomedical Engineering 69(6).

    Examples
    --------
    >>> from min2mix import networks
    >>> model = networks.min2net(400, 20, 2)
    >>> model.output["reconstruction"].shape
    (None, 400, 20)
    >>> networks.min2net(400, 20, 2, decoder=False).task_names
    ('triplet', 'crossentropy')
    """
    pool = max(1, n_times // 100)
    steps = ceil(n_times / (4 * pool))
    latent_dim = latent_dim or (n_channels if n_classes == 2 else 64)

    # Encoder. The shapes are those of 400 samples of 20 electrodes.
    eeg = eeg_input(n_times, n_channels)  # (400, 20)
    x = conv_elu_norm_pool(eeg, n_channels, taps=64, pool=pool)  # (100, 20)
    x = conv_elu_norm_pool(x, 10, taps=32, pool=4)  # (25, 10)
    x = pinned.Flatten()(named(x, "feature_maps"))  # (250,)
    latent = dense(x, latent_dim, name="embedding")  # (20,)

    # Classifier
    probabilities = classify(latent, n_classes, max_norm=0.5)  # (classes,)

    outputs = {"embedding": latent, "probabilities": probabilities}
    tasks: list[Task] = []
    if decoder:
        x = dense(latent, steps * 10, fast_elu)  # (250,)
        x = pinned.Reshape((steps, 10))(x)  # (25, 10)
        x = transposed_conv_elu(x, 10, taps=64, stride=4)  # (100, 10)
        x = transposed_conv_elu(x, n_channels, taps=32, stride=pool)  # (400, 20)
        outputs["reconstruction"] = reconstruction(x, n_times)
        tasks.append(Reconstruction(loss_weights[0]))  # Equation 1
    if triplet:
        tasks.append(Triplet(loss_weights[1], margin, squared))  # Equation 2
    tasks.append(CrossEntropy(loss_weights[2]))  # Equation 4
    return MultiTaskModel(eeg, outputs, "min2net", tasks=tasks)
