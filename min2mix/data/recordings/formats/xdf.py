"""XDF, as LabRecorder writes it: streams with timestamps of their own."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from min2mix.data.channels import channel_key
from min2mix.data.recordings import limits, roles, timing
from min2mix.data.recordings.events import Event, event_code, events_from_column
from min2mix.data.recordings.formats.triggers import add_trigger_events
from min2mix.data.recordings.messages import clean_text, listing
from min2mix.data.recordings.source import Channel, Request, Source, array_reader, numbered_names
from min2mix.data.recordings.units import scale_of
from min2mix.errors import InputError

Stream = dict[str, Any]


def open_xdf(path: Path, request: Request) -> Source:
    limits.check_size(path.stat().st_size, "The file")
    with _logged_errors() as errors:
        headers = pyxdf.resolve_streams(str(path))
        eeg_ids, marker_ids = _choose_streams(headers)
        # Smoothing the timestamps would spread a short dropout over the whole recording.
        streams, _ = pyxdf.load_xdf(str(path), select_streams=eeg_ids + marker_ids, dejitter_timestamps=False)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    eeg = _only_eeg([stream for stream in streams if stream["info"]["stream_id"] in eeg_ids], request)
    sfreq = timing.settle_rate(float(eeg["info"]["nominal_srate"][0]), request.sfreq)
    stamps = eeg["time_stamps"]
    channels, named = _channels(eeg)
    source = Source(channels, sfreq, len(stamps), array_reader(eeg["time_series"].T), named=named)
    source.breaks = timing.breaks_in_time(stamps, sfreq)
    source.problems += timing.rate_mismatch(stamps, source.breaks, sfreq)
    if errors or "footer" not in eeg:
        source.problems.append("The file is damaged or was not closed properly; what could be read is used.")
    add_trigger_events(source)
    for stream in streams:
        if stream["info"]["stream_id"] in marker_ids:
            _add_markers(source, stamps, stream)
    return source


@contextmanager
def _logged_errors() -> Iterator[list[logging.LogRecord]]:
    """Collect the damage that pyxdf only logs."""
    handler = BufferingHandler(capacity=10**6)
    handler.setLevel(logging.ERROR)
    logger = logging.getLogger("pyxdf")
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _choose_streams(headers: list[Stream]) -> tuple[list[int], list[int]]:
    """Return the ids of the streams that may be the EEG, and of the marker streams."""
    signals: list[Stream] = []
    markers: list[Stream] = []
    for header in headers:
        kind = (header["type"] or "").lower()
        irregular = header["nominal_srate"] == 0 and header["channel_count"] == 1 and kind != "eeg"
        is_marker = header["channel_format"] == "string" or irregular or roles.role_of(kind) == roles.MARKER
        (markers if is_marker else signals).append(header)
    eeg = [header for header in signals if (header["type"] or "").lower() == "eeg"] or [
        header for header in signals if roles.role_of(header["type"] or "") in (roles.EEG, roles.UNKNOWN)
    ]
    if not eeg:
        found = listing(clean_text(f"{header['name']} ({header['type']})") for header in headers) or "none"
        raise InputError(f"There is no EEG stream. The streams are: {found}.")
    for header in eeg + markers:
        limits.check_channels(header["channel_count"])
    return [header["stream_id"] for header in eeg], [header["stream_id"] for header in markers]


def _only_eeg(streams: list[Stream], request: Request) -> Stream:
    if not streams:
        raise InputError("The EEG stream holds no samples.")
    streams = [stream for stream in streams if _name(stream) == request.stream] or streams
    wanted = set(map(channel_key, request.channels or ()))
    names = [[channel.name for channel in _channels(stream)[0]] for stream in streams]
    fitting = [
        stream for stream, own in zip(streams, names, strict=True) if wanted <= set(map(channel_key, own))
    ]
    if len(streams) > 1 and len(fitting) != 1:
        found = "; ".join(
            f"{_name(stream)} ({listing(own, 4)})" for stream, own in zip(streams, names, strict=True)
        )
        raise InputError(
            f"There are several EEG streams: {found}. Choose one with --stream (stream= in Python)."
        )
    return (fitting or streams)[0]


def _channels(stream: Stream) -> tuple[list[Channel], bool]:
    count = stream["time_series"].shape[1]
    entries = (_first(_first(stream["info"], "desc"), "channels") or {}).get("channel", [])
    names = [clean_text(_first(entry, "label") or _first(entry, "name") or "") for entry in entries]
    if len(names) != count or not all(names):
        return [Channel(name, roles.EEG) for name in numbered_names(count)], False
    kinds = [roles.role_of(_first(entry, "type") or "") for entry in entries]
    declared = [None if kind in (roles.EEG, roles.UNKNOWN) else kind for kind in kinds]
    scales = [scale_of(_first(entry, "unit")) for entry in entries]
    return list(map(Channel, names, roles.roles_of(names, declared), scales)), True


def _add_markers(source: Source, stamps: np.ndarray, stream: Stream) -> None:
    """Put each marker at the EEG sample stamped nearest to it."""
    times, rows = stream["time_stamps"], stream["time_series"]
    rate = float(stream["info"]["nominal_srate"][0])
    if rate > 0 and isinstance(rows, np.ndarray):  # A sampled trigger line: only its changes count.
        changes = events_from_column(rows[:, 0], 1.0, "")
        times, codes = times[[int(event.onset) for event in changes]], [event.code for event in changes]
    else:
        limits.check_events(len(times))
        codes = [",".join(filter(None, map(event_code, row))) for row in rows]
    stamps = np.maximum.accumulate(stamps)
    outside = (times - np.clip(times, stamps[0], stamps[-1])) * source.sfreq
    samples = np.interp(times, stamps, np.arange(len(stamps))) + outside
    nearest = np.clip(np.rint(samples).astype(int), 0, len(stamps) - 1)
    in_gap = np.isin(np.ceil(samples), source.breaks) & (np.abs(times - stamps[nearest]) > 1 / source.sfreq)
    if in_gap.any():
        source.problems.append(
            f"Dropped {in_gap.sum()} markers of {_name(stream)} that fall in gaps of the EEG."
        )
    source.events += [
        Event(sample / source.sfreq, code, origin=f"stream {_name(stream)}")
        for sample, code, lost in zip(samples.tolist(), codes, in_gap, strict=True)
        if code and not lost
    ]


def _name(stream: Stream) -> str:
    return clean_text(_first(stream["info"], "name"))


def _first(element: Any, tag: str) -> Any:
    """Return the first child of pyxdf's XML, where any level may be absent or plain text."""
    return (element.get(tag) or [None])[0] if isinstance(element, dict) else None
