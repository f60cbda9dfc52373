"""A look at short pieces from all over a recording: how large the signals are, and which are broken."""

from collections.abc import Sequence

import numpy as np

from min2mix.data.recordings.messages import listing
from min2mix.data.recordings.source import Reader, Source

_PIECES = 40
_LONGEST_PIECE = 2048  # samples


def sample_pieces(source: Source, positions: Sequence[int]) -> np.ma.MaskedArray:
    """Return pieces of about a second that lie within the stored trials, if there are any."""
    stride = source.stored.length if source.stored else min(round(source.sfreq), source.n_samples)
    pieces = read_pieces(source.read, positions, source.n_samples, stride, _PIECES)
    return pieces[..., : min(round(source.sfreq), _LONGEST_PIECE)]


def read_pieces(
    read: Reader, positions: Sequence[int], n_samples: int, stride: int, count: int
) -> np.ma.MaskedArray:
    """Return evenly spread pieces of up to ``stride`` samples, (channels, pieces, samples), NaN masked."""
    starts = stride * np.unique(np.linspace(0, n_samples // stride - 1, count).astype(int))
    pieces = [read(positions, start, start + min(stride, _LONGEST_PIECE)) for start in starts.tolist()]
    return np.ma.masked_invalid(np.stack(pieces, axis=1).astype(float))


def usual_spread(pieces: np.ma.MaskedArray) -> float:
    """Return the median standard deviation of the pieces that vary. Offsets and slow drift do not enter."""
    spreads = pieces.std(axis=2)[_varies(pieces)].compressed()
    return float(np.median(spreads)) if len(spreads) else 0.0


def channel_faults(pieces: np.ma.MaskedArray, names: Sequence[str]) -> list[str]:
    """Report the channels that are flat, stuck at the end of their range, or without values."""
    missing = np.ma.getmaskarray(pieces).mean(axis=(1, 2)) > 0.5
    varies = _varies(pieces)
    flat = ~varies.any(axis=1) & ~missing
    highest, lowest = pieces.max(axis=(1, 2), keepdims=True), pieces.min(axis=(1, 2), keepdims=True)
    held = (pieces[..., 1:] == pieces[..., :-1]) & ((pieces == highest) | (pieces == lowest))[..., 1:]
    railed = (held.filled(False).mean(axis=(1, 2)) > 0.02) & ~flat & ~missing
    drops_out = (varies.mean(axis=1) < 0.8) & ~flat & ~railed & ~missing
    faults = {
        "Flat": flat,
        "Railed (stuck at the end of the range)": railed,
        "Flat or missing for long stretches": drops_out,
        "Mostly without values": missing,
    }
    return [
        f"{fault}: {listing(np.array(names)[affected])}. Name the good channels with --channels."
        for fault, affected in faults.items()
        if affected.any()
    ]


def _varies(pieces: np.ma.MaskedArray) -> np.ndarray:
    return (pieces.max(axis=2) > pieces.min(axis=2)).filled(False)
