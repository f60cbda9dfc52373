"""GDF 1 and 2. MNE refuses valid files that have a third header or no event table, so they are read here."""

import struct
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.events import Event
from min2mix.data.recordings.formats.records import Header, at_one_rate
from min2mix.data.recordings.messages import clean_text
from min2mix.data.recordings.source import Channel, Request, Source
from min2mix.errors import InputError

_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8", 16: "<f4", 17: "<f8"}
_UNIT_CODES = {4256: 1e6, 4274: 1e3, 4275: 1.0, 4276: 1e-3}
_SPARSE_SAMPLE = 0x7FFF  # an entry of the event table that is no event


def open_gdf(path: Path, request: Request) -> Source:
    header = Header(path)
    version = float(header.fixed[4:8])
    channels, record = _channels(header, version), _record_type(header)
    if version < 1.9:
        start = struct.unpack_from("<q", header.fixed, 184)[0]
    else:
        start = 256 * struct.unpack_from("<H", header.fixed, 184)[0]
    count, numerator, denominator = struct.unpack_from("<qII", header.fixed, 236)
    seconds = numerator / denominator if version < 2.21 else struct.unpack_from("<d", header.fixed, 244)[0]
    stored = (path.stat().st_size - start) // record.itemsize
    if count > stored:
        raise InputError(f"The file is cut short: it has {stored:,} of its {count:,} records, and no events.")
    count = stored if count < 0 else count  # A recorder that was not stopped leaves -1.
    rates = {channel.name: record[at].shape[0] for at, channel in enumerate(channels) if record[at].shape[0]}

    def open_channels(names: list[str]) -> Source:
        chosen = [at for at, channel in enumerate(channels) if channel.name in names]
        length = rates[names[0]]

        def read(positions: Sequence[int], first: int, stop: int) -> np.ndarray:
            skipped = first // length
            records = np.memmap(path, record, "r", start, count)[skipped : -(-stop // length)]
            rows = []
            for at in (chosen[position] for position in positions):
                step, offset = channels[at].calibration or (1.0, 0.0)
                rows.append(records[str(at)].astype(float).ravel() * step + offset)
            return np.stack(rows)[:, first - skipped * length : stop - skipped * length]

        return Source([channels[at] for at in chosen], length / (seconds or 1), count * length, read)

    source = at_one_rate(rates, request, open_channels)
    with path.open("rb") as file:
        file.seek(start + count * record.itemsize)
        table = file.read(8 + 12 * limits.MAX_EVENTS)
    source.add_annotations(_events(table, version, source.sfreq))
    return source


def _numbers(header: Header, offset: int, dtype: str) -> np.ndarray:
    return np.frombuffer(b"".join(header.field(offset, np.dtype(dtype).itemsize)), dtype)


def _channels(header: Header, version: float) -> list[Channel]:
    labels = [clean_text(label.split(b"\0")[0].decode("latin-1")) for label in header.field(0, 16)]
    counts = Counter(labels)
    names = [
        f"{label}-{labels[:at].count(label)}" if counts[label] > 1 else label
        for at, label in enumerate(labels)
    ]
    scales = header.scales() if version < 1.9 else map(_UNIT_CODES.get, _numbers(header, 102, "<u2").tolist())
    least, most = (_numbers(header, offset, "<f8") for offset in (104, 112))
    lowest, highest = (
        _numbers(header, at, "<i8" if version < 1.9 else "<f8").astype(float) for at in (120, 128)
    )
    steps = np.where(most != least, most - least, 1) / np.where(highest != lowest, highest - lowest, 1)
    calibrations = zip(steps.tolist(), (least - lowest * steps).tolist(), strict=True)
    return list(map(Channel, names, roles.roles_of(names), scales, calibrations))


def _record_type(header: Header) -> np.dtype:
    lengths, types = _numbers(header, 216, "<u4").tolist(), _numbers(header, 220, "<u4").tolist()
    if unknown := set(types) - set(_TYPES):
        raise InputError(
            f"Samples of GDF's type {min(unknown)} are not read. Convert the file to BDF or EDF."
        )
    return np.dtype([(str(at), _TYPES[types[at]], (length,)) for at, length in enumerate(lengths)])


def _events(table: bytes, version: float, sfreq: float) -> list[Event]:
    if len(table) < 8 or table[0] not in (1, 3, 5, 7):
        return []
    short = int.from_bytes(table[1:4], "little")
    rate, count = (
        (short, *struct.unpack_from("<I", table, 4))
        if version < 1.94
        else (*struct.unpack_from("<f", table, 4), short)
    )
    rate = rate if rate > 0 and not np.isclose(rate, sfreq, rtol=0.005) else sfreq  # It is stored rounded.
    has_durations = table[0] & 2
    limits.check_events(count)
    if len(table) < 8 + (12 if has_durations else 6) * count:
        raise InputError("The file is cut short: it ends within its event table.")
    positions = np.frombuffer(table, "<u4", count, 8).tolist()
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count).tolist() if has_durations else [1] * count
    return [
        Event((position - 1) / rate, str(code), max(length, 1) / rate)
        for position, code, length in zip(positions, codes, lengths, strict=True)
        if code != _SPARSE_SAMPLE
    ]
