"""Decoders with fitted preprocessing and random weights, for tests that need no compiled step."""

from unittest.mock import patch

import numpy as np

import min2mix


def untrained(name, trials, **options):
    with patch("min2mix.decoders.network.NetworkDecoder._train"):
        decoder = min2mix.get_decoder(name, **options).fit(trials)
    if not isinstance(decoder, min2mix.NetworkDecoder):
        return decoder
    decoder.history_ = None
    # Fresh biases and batch-norm statistics are all 0 or 1, which would hide their loss.
    rng = np.random.default_rng(0)
    for weight in decoder.model_.weights:
        if weight.name in ("bias", "beta", "gamma", "moving_mean", "moving_variance"):
            weight.assign(weight.numpy() + rng.uniform(0, 0.2, weight.shape).astype("float32"))
    return decoder
