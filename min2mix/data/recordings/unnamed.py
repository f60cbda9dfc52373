"""Telling EEG from counters, clocks, markers and motion sensors where the names give nothing away."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from min2mix.data.channels import is_electrode
from min2mix.data.recordings import quality, roles, timing
from min2mix.data.recordings.source import Channel, Reader

# Columns -> EEG channels, in what BrainFlow writes for OpenBCI's Ganglion, Cyton and Cyton with Daisy.
_BRAINFLOW_BOARDS = {15: 4, 24: 8, 32: 16}
_PIECES, _PIECE_LENGTH = 20, 128
_AXES = 3  # of a motion sensor


def board_roles(rows: np.ndarray) -> list[str] | None:
    """Recognise the fixed layout of a common amplifier in the first (samples, channels) of a recording."""
    width = rows.shape[1]
    if width in _BRAINFLOW_BOARDS and ((rows[:, -2] >= 1e9) & (rows[:, -2] < 3e9)).all():
        return [*roles_after_a_counter(_BRAINFLOW_BOARDS[width], width - 2), roles.TIME, roles.MARKER]
    if width == 17 and timing.counts_samples(rows[:, 15]) and np.isin(rows[:, 16], (0, 1)).all():  # Unicorn
        return [*[roles.EEG] * 8, *[roles.MOTION] * 6, roles.AUXILIARY, roles.COUNTER, roles.AUXILIARY]
    if width > 1 and timing.counts_samples(rows[:, 0]) and (rest := board_roles(rows[:, 1:])):
        return [roles.COUNTER, *rest]  # Saved with row numbers, as pandas does.
    return None


def roles_after_a_counter(n_eeg: int, width: int) -> list[str]:
    return [roles.COUNTER, *[roles.EEG] * n_eeg, *[roles.AUXILIARY] * (width - 1 - n_eeg)]


def judge_by_values(channels: Sequence[Channel], read: Reader, n_samples: int, named: bool) -> list[Channel]:
    """Return the channels, with another role for each that is no electrode by name nor EEG by its values."""
    doubtful = [
        at
        for at, channel in enumerate(channels)
        if channel.role in (roles.EEG, roles.UNKNOWN) and not is_electrode(channel.name)
    ]
    if not doubtful or n_samples < 20:
        return list(channels)
    pieces = quality.read_pieces(read, doubtful, n_samples, min(_PIECE_LENGTH, n_samples), _PIECES)
    steps = np.diff(pieces.filled(np.nan))
    rises, falls = (steps > 0).mean(axis=(1, 2)), (steps < 0).mean(axis=(1, 2))
    found = {
        at: None if min(rise, fall) > 0.2 else _role_of(read([at], 0, n_samples)[0].astype(float))
        for at, rise, fall in zip(doubtful, rises, falls, strict=True)
    }
    signals = [
        row for row, at in enumerate(doubtful) if not (found[at] or re.search("E[EX]G", channels[at].name))
    ]
    # Constant columns are dead electrodes, unless they end what a device sent along with a counter.
    padded = not named and roles.COUNTER in found.values()
    sensors = _other_sensors(
        np.ma.median(pieces.std(axis=2), axis=1).filled(0)[signals], (rises + falls)[signals], padded
    )
    found |= {doubtful[signals[row]]: roles.AUXILIARY for row in sensors}
    return [
        replace(channel, role=role, guessed=True) if (role := found.get(at)) else channel
        for at, channel in enumerate(channels)
    ]


def _role_of(column: np.ndarray) -> str | None:
    """Recognise a counter, a clock, a line of codes or a battery's charge."""
    values = column[np.isfinite(column)]
    if not len(values):
        return roles.EMPTY
    whole = (values == np.round(values)).all() and np.abs(values).max() < 2**16
    if len(values) < 0.1 * len(column):
        return roles.LABEL if whole else None
    steps = np.diff(values)
    if not steps.any():
        return None
    wraps_evenly = whole and values.max() < 256 and steps.min() < 0 < np.median(steps)
    if timing.counts_samples(values) or (wraps_evenly and np.mean(steps == np.median(steps)) >= 0.9):
        return roles.COUNTER
    runs_forward = np.mean(steps < 0) < 0.01 or steps.sum() > 0.5 * np.abs(steps).sum()
    if runs_forward and (np.mean(steps > 0) > 0.1 or values.min() > 1e9):
        return roles.TIME
    if whole and np.mean(steps != 0) < 0.1:
        return roles.LABEL
    is_battery = np.mean(steps != 0) < 0.01 and 0 <= values.min() < values.max() <= 100
    return roles.AUXILIARY if is_battery else None


def _other_sensors(spreads: np.ndarray, changing: np.ndarray, padded: bool) -> list[int]:
    """Find motion sensors: three channels in a row that are tiny beside the EEG, or updated less often.

    What follows them and is still much smaller than the EEG goes with them, as gyroscope and battery do.
    """
    if len(spreads) <= _AXES:
        return []
    # An accelerometer's g stay under what any EEG has in µV. The largest channel may be a loose electrode.
    odd = (spreads < min(0.5, np.sort(spreads)[-2] / 30)) | (changing < changing.max() / 3)
    sensors: list[int] = []
    for is_odd, group in groupby(range(len(odd)), odd.__getitem__):
        rows = list(group)
        at_the_end = padded and rows[-1] == len(odd) - 1
        if is_odd and (len(rows) if at_the_end else np.count_nonzero(changing[rows])) >= _AXES:
            sensors += rows
    if not sensors:
        return []
    eeg = [row for row in range(sensors[0]) if not odd[row]]
    small = np.median(spreads[eeg]) / 3 if eeg else 0
    return [row for row in range(sensors[0], len(odd)) if row in sensors or spreads[row] < small]
