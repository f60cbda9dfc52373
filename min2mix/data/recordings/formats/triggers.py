"""Events from trigger and label channels that are stored like signals."""

import numpy as np

from min2mix.data.recordings import roles
from min2mix.data.recordings.events import events_from_column
from min2mix.data.recordings.source import Source

_BLOCK = 2**16  # samples read at once


def add_trigger_events(source: Source) -> None:
    """Add the events of every marker and label channel to ``source``."""
    names = [channel.name for channel in source.channels]
    for position, channel in enumerate(source.channels):
        if channel.role not in (roles.MARKER, roles.LABEL) or _is_one_bit_of_a_sum(channel.name, names):
            continue
        codes = _whole_numbers(source, position)
        if codes is None:
            source.problems.append(
                f"Channel {channel.name} does not hold whole numbers, so it gave no events."
            )
            continue
        if channel.name.lower() == "status":
            codes &= 0xFFFF  # BioSemi keeps the amplifier's state in the higher bits.
        labels = channel.role == roles.LABEL
        if not labels and codes.all() and np.mean(codes == (idle := np.median(codes))) > 0.8:
            codes[codes == idle] = 0  # Some trigger ports rest at a level other than 0.
        source.events += events_from_column(codes, source.sfreq, f"channel {channel.name}", labels=labels)


def _is_one_bit_of_a_sum(name: str, names: list[str]) -> bool:
    """Neuromag files store each trigger line, and their sum as STI 014 or STI101."""
    sums = {"STI 014", "STI101"}
    return name.startswith("STI") and name not in sums and not sums.isdisjoint(names)


def _whole_numbers(source: Source, position: int) -> np.ndarray | None:
    codes = np.empty(source.n_samples, np.int32)
    for start in range(0, source.n_samples, _BLOCK):
        values = np.nan_to_num(source.read([position], start, min(start + _BLOCK, source.n_samples))[0])
        # Scaled to 16 bits and back, a 1 may return as 0.9999.
        rounded = np.rint(values)
        if np.abs(values - rounded).max() > 0.2 or np.abs(rounded).max() >= 2**31:
            return None
        codes[start : start + _BLOCK] = rounded
    return codes
