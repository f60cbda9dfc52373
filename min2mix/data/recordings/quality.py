"""A look at short pieces from all over a recording: how large the signals are, and which are broken."""

from collections.abc import Sequence

import numpy as np

from min2mix.data.quality import Fault
from min2mix.data.recordings.messages import listing
from min2mix.data.recordings.source import Reader, Source
from min2mix.data.survey import FAULT_NAMES, Survey

LASTING_SHARE = 0.2  # of the pieces; a rarer fault is left to the decoders, which see every trial

_PIECES = 30
_PIECE_SECONDS = 4  # as long as a usual trial
_LONGEST_PIECE = 2048  # samples


def sample_pieces(source: Source, positions: Sequence[int]) -> np.ma.MaskedArray:
    """Return pieces that are like trials, and lie within the stored trials if there are any."""
    usual = min(round(_PIECE_SECONDS * source.sfreq), source.n_samples)
    stride = source.stored.length if source.stored else usual
    return read_pieces(source.read, positions, source.n_samples, stride, _PIECES)[..., :usual]


def read_pieces(
    read: Reader, positions: Sequence[int], n_samples: int, stride: int, count: int
) -> np.ma.MaskedArray:
    """Return evenly spread pieces of up to ``stride`` samples, (channels, pieces, samples), NaN masked."""
    starts = stride * np.unique(np.linspace(0, n_samples // stride - 1, count).astype(int))
    pieces = [read(positions, start, start + min(stride, _LONGEST_PIECE)) for start in starts.tolist()]
    return np.ma.masked_invalid(np.stack(pieces, axis=1).astype(float))


def usual_spread(pieces: np.ma.MaskedArray, sfreq: float) -> float:
    """Return the median standard deviation of the seconds that vary. Offsets and slow drift do not enter."""
    length = min(round(sfreq), pieces.shape[2])
    seconds = pieces[..., : pieces.shape[2] // length * length].reshape(-1, length)
    spreads = seconds.std(axis=1)[(seconds.max(axis=1) > seconds.min(axis=1)).filled(False)].compressed()
    return float(np.median(spreads)) if len(spreads) else 0.0


def survey_of(pieces: np.ma.MaskedArray, sfreq: float, names: Sequence[str], marked: np.ndarray) -> Survey:
    """Judge pieces in microvolts. A channel's stray missing values are no fault: they cost a trial each."""
    x = pieces.transpose(1, 0, 2)
    usual = np.ma.median(x, axis=2, keepdims=True).filled(0) if x.mask.any() else 0
    return Survey(np.where(np.ma.getmaskarray(x), usual, x.data), sfreq, names, marked)


def channel_faults(pieces: np.ma.MaskedArray, survey: Survey) -> list[str]:
    """Report the channels that are flat, railed, noisy or without values for much of the recording."""
    missing = np.ma.getmaskarray(pieces).mean(axis=(1, 2)) > 0.5
    found: dict[Fault, list[str]] = {}
    for channel, share in enumerate(survey.share(Fault.FLAT, Fault.RAILED, Fault.NOISY)):
        if share > LASTING_SHARE and not missing[channel]:
            when = f" ({share:.0%} of the time)" if share < 1 else ""
            found.setdefault(survey.usual_fault(channel), []).append(survey.names[channel] + when)
    problems = [
        f"{FAULT_NAMES[fault].capitalize()}: {listing(names)}. Check the contact. Decoders do without a bad "
        "channel, unless clean=False."
        for fault, names in sorted(found.items())
    ]
    if missing.any():
        names = listing(np.array(survey.names)[missing])
        problems.append(f"Mostly without values: {names}. Name the good channels with --channels.")
    return problems
