"""Events from trigger and label channels that are stored like signals."""

import numpy as np

from min2mix.data.recordings import roles
from min2mix.data.recordings.source import Channel, Source


def add_trigger_events(source: Source, asked_for: str | None = None) -> None:
    """Add the events of every marker and label channel to ``source``."""
    names = [channel.name for channel in source.channels]
    for position, channel in enumerate(source.channels):
        if channel.role not in (roles.MARKER, roles.LABEL):
            continue
        if channel.name != asked_for and _is_one_bit_of_a_sum(channel.name, names):
            continue
        codes = _codes(np.nan_to_num(source.read([position], 0, source.n_samples)[0].astype(float)), channel)
        if codes is None:
            source.problems.append(
                f"Channel {channel.name} does not hold whole numbers, so it gave no events."
            )
            continue
        if channel.name.lower() == "status":
            codes &= 0xFFFF  # BioSemi keeps the amplifier's state in the higher bits.
        source.add_line(
            codes, f"channel {channel.name}", labels=channel.role == roles.LABEL, guessed=channel.guessed
        )


def _is_one_bit_of_a_sum(name: str, names: list[str]) -> bool:
    """Neuromag files store each trigger line, and their sum as STI 014 or STI101."""
    sums = {"STI 014", "STI101"}
    return name.startswith("STI") and name not in sums and not sums.isdisjoint(names)


def _codes(values: np.ndarray, channel: Channel) -> np.ndarray | None:
    """Undo the scaling of a trigger.

    Some writers scale the codes like any signal. Others store the codes themselves, under a calibration
    that was meant for the EEG; that shows in scaled values which are no distinct whole numbers.
    """
    starts = np.flatnonzero(np.r_[True, np.diff(values) != 0])
    levels, level_of_run = np.unique(values[starts], return_inverse=True)
    readings, tolerance, fewest = [levels, levels * (channel.scale or 1)], 0.2, min(2, len(levels))
    if channel.calibration and len(starts) < len(values) / 4:  # An analogue input changes all the time.
        step, offset = channel.calibration
        readings = [levels, (levels - offset) / step]
        tolerance, fewest = float(np.clip(1.01 * abs(step), 1e-3, 0.49)), len(levels)
    for reading in readings:
        codes = np.rint(reading)
        if (
            np.abs(reading - codes).max() <= tolerance
            and len(set(codes)) >= fewest
            and np.abs(codes).max() < 2**31
        ):
            return np.repeat(codes.astype(np.int32)[level_of_run], np.diff(starts, append=len(values)))
    return None
