"""What the min2mix read-out makes of the stretches in which nothing is imagined yet."""

from typing import Any

import numpy as np

from min2mix.decoders.min2mix.features import Features
from min2mix.preprocessing import BandPass
from min2mix.preprocessing.filters import short_filters
from min2mix.preprocessing.pooling import Session
from min2mix.preprocessing.rest import in_pieces, sum_of_pieces


class RestScores:
    """Scores each piece of rest as a trial would score whose every segment were that piece.

    ``n_samples`` is how many of a trial's own first samples come before the imagery, if any.
    """

    def __init__(
        self, features: Features, kernel: np.ndarray, band_pass: BandPass, n_samples: int | None
    ) -> None:
        self._features, self._band_pass, self._n_samples = features, band_pass, n_samples
        n_channels, n_classes = features.n_channels, kernel.shape[1]
        blocks = {name: kernel[place] for name, place in features.places.items()}
        powers = [blocks[name] for name in ("segments", "whole") if name in blocks]
        self._of_power = (
            np.concatenate(powers).reshape(-1, len(features.typical_power), n_classes).sum(axis=0)
        )
        of_pairs = np.zeros((n_channels, n_channels, n_classes), np.float32)
        of_pairs[np.triu_indices(n_channels, 1)] = blocks.get("correlations", 0)
        self._of_pairs = of_pairs.reshape(-1, n_classes)
        self._of_filters = blocks.get("spatial")

    def __call__(self, session: Session, xp: Any = np) -> tuple[Any, Any] | None:
        """Each trial's sum of logits (trials, classes) and number of pieces (trials, 1), if any."""
        sums, counts = [], []
        if self._n_samples:
            sums.append(self._logits(self._band_pass.first_samples(session.x, self._n_samples, xp), xp))
            counts.append(xp.ones_like(sums[0][:, :1]))
        if session.rest is not None:
            pieces = in_pieces(self._band_pass.apply(session.rest.x, xp), xp)
            sums.append(sum_of_pieces(self._logits(pieces, xp), session.rest, xp))
            counts.append(xp.sum(session.rest.present, axis=1, keepdims=True))
        return (sum(sums), sum(counts)) if sums else None

    def _logits(self, pieces: Any, xp: Any) -> Any:
        features, (n_channels, length) = self._features, pieces.shape[1:]
        n_bands = len(features.bands)
        filters = short_filters(features.bands, features.correlation_band, features.sfreq, length)
        filtered = xp.matmul(xp.reshape(pieces, (-1, length)), filters)
        filtered = xp.reshape(filtered, (-1, n_channels, n_bands + 1, length))
        power = xp.mean(filtered * filtered, axis=3) + features.power_floor
        relative = features.relative(xp.reshape(power[:, :, :-1], (-1, n_channels * n_bands)), xp)
        rhythms = filtered[:, :, -1] / xp.sqrt(length * power[:, :, -1:])
        correlations = xp.reshape(xp.matmul(rhythms, xp.swapaxes(rhythms, 1, 2)), (-1, n_channels**2))
        logits = xp.matmul(relative, self._of_power) + xp.matmul(correlations, self._of_pairs)
        if self._of_filters is None:
            return logits
        return logits + xp.matmul(features.spatial_powers(pieces, 0, xp), self._of_filters)
