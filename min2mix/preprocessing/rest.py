"""The rest before each cue, which shows what a session is like without showing any class.

It is used in pieces as long as the stretch between a cue and the imagery. A trial with rest and a trial
without then give estimates of the same kind, which differ only in number.
"""

from typing import Any, NamedTuple

import numpy as np

from min2mix.data import Trials

PIECE_SECONDS = 0.4
MOST_PIECES = 5


class Rest(NamedTuple):
    """Cleaned rest at the working rate."""

    # Of shape (trials, channels, samples), as long as `MOST_PIECES`. It is 0 where a trial has none.
    x: Any
    # Of shape (trials, pieces), with 1 for each piece that is there.
    present: Any


def piece_length(sfreq: float) -> int:
    return round(PIECE_SECONDS * sfreq)


def whole_pieces(n_samples: Any, sfreq: float) -> Any:
    """How many pieces so many raw samples before the cue give."""
    return np.clip((n_samples + 1) // (PIECE_SECONDS * sfreq), 0, MOST_PIECES).astype(int)


def rest_of(trials: Trials) -> Rest | None:
    """The rest of prepared trials, whose ``before`` holds it with NaN for what is missing."""
    if trials.before is None:
        return None
    present = np.isfinite(trials.before[:, 0, :: piece_length(trials.sfreq)])
    return Rest(np.nan_to_num(trials.before), present.astype(np.float32))


def in_pieces(x: Any, xp: Any = np) -> Any:
    """Cut (trials, channels, samples) of rest into (trials x pieces, channels, samples)."""
    n_channels, length = x.shape[1], x.shape[2] // MOST_PIECES
    pieces = xp.swapaxes(xp.reshape(x, (-1, n_channels, MOST_PIECES, length)), 1, 2)
    return xp.reshape(pieces, (-1, n_channels, length))


def sum_of_pieces(values: Any, rest: Rest, xp: Any = np) -> Any:
    """Add up, for each trial, the values (trials x pieces, ...) of the pieces that it has."""
    shape = tuple(values.shape[1:])
    by_trial = xp.reshape(values, (-1, MOST_PIECES, int(np.prod(shape))))
    return xp.reshape(xp.matmul(rest.present[:, None], by_trial), (-1, *shape))
