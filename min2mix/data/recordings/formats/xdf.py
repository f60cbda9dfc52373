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
from min2mix.data.recordings.events import Event, clocks_apart, event_code
from min2mix.data.recordings.markers import read_line
from min2mix.data.recordings.messages import clean_text, listing
from min2mix.data.recordings.source import Channel, Request, Source, array_reader, numbered_names
from min2mix.data.recordings.stamps import read_stamps
from min2mix.data.recordings.units import scale_of
from min2mix.errors import InputError

Stream = dict[str, Any]

_SLOWEST_LINE = 3  # Hz, of a marker stream in which only a change of value is an event


def open_xdf(path: Path, request: Request) -> Source:
    limits.check_size(path.stat().st_size, "The file")
    with _logged_errors() as errors:
        headers = _with_unique_names(pyxdf.resolve_streams(str(path)))
        eeg_ids, marker_ids = _choose_streams(headers, request)
        # pyxdf's smoothing would spread a dropout of up to some seconds over the whole recording.
        loaded, _ = pyxdf.load_xdf(str(path), select_streams=eeg_ids + marker_ids, dejitter_timestamps=False)
    names = {header["stream_id"]: header["name"] for header in headers}
    streams = [stream | {"name": names[_id(stream)]} for stream in loaded if len(stream["time_stamps"])]
    eeg = _only_eeg([stream for stream in streams if _id(stream) in eeg_ids], request)
    sfreq = timing.settle_rate(float(eeg["info"]["nominal_srate"][0]), request.sfreq)
    seconds, breaks = read_stamps(eeg["time_stamps"], sfreq)
    channels, named = _channels(eeg)
    source = Source(
        channels, sfreq, len(seconds), array_reader(eeg["time_series"].T), breaks=breaks, named=named
    )
    source.problems += timing.rate_mismatch(seconds, breaks, sfreq)
    if errors or "footer" not in eeg:
        source.problems.append(
            "The file was not closed properly, or part of it cannot be read. The rest is used."
        )
    for stream in streams:
        if _id(stream) in marker_ids:
            _add_markers(source, np.maximum.accumulate(seconds), stream)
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


def _with_unique_names(headers: list[Stream]) -> list[Stream]:
    """Two amplifiers of one make share a name, so such streams get their number too."""
    names = [clean_text(header["name"]) for header in headers]
    return [
        header | {"name": f"{name}-{header['stream_id']}" if names.count(name) > 1 else name}
        for header, name in zip(headers, names, strict=True)
    ]


def _choose_streams(headers: list[Stream], request: Request) -> tuple[list[int], list[int]]:
    """Return the ids of the streams that may be the EEG, and of the marker streams."""
    signals: list[Stream] = []
    markers: list[Stream] = []
    for header in headers:
        kind = (header["type"] or "").lower()
        irregular = header["nominal_srate"] == 0 and header["channel_count"] == 1 and kind != "eeg"
        is_marker = header["channel_format"] == "string" or irregular or roles.role_of(kind) == roles.MARKER
        (markers if is_marker or request.takes_events_from(header["name"]) else signals).append(header)
    if request.stream is None:
        eeg = [header for header in signals if (header["type"] or "").lower() == "eeg"] or [
            header for header in signals if roles.role_of(header["type"] or "") in (roles.EEG, roles.UNKNOWN)
        ]
    else:
        eeg = [header for header in signals if request.stream in (header["name"], header["source_id"])] or [
            header for header in signals if request.stream.lower() == header["name"].lower()
        ]
    if not eeg:
        found = listing(clean_text(f"{header['name']} ({header['type']})") for header in headers) or "none"
        called = "" if request.stream is None else f" called {request.stream!r}"
        raise InputError(f"There is no EEG stream{called}. The streams, for --stream, are: {found}.")
    for header in eeg + markers:
        limits.check_channels(header["channel_count"])
    return [header["stream_id"] for header in eeg], [header["stream_id"] for header in markers]


def _only_eeg(streams: list[Stream], request: Request) -> Stream:
    if not streams:
        raise InputError("The EEG stream holds no samples.")
    wanted = set(map(channel_key, request.channels or ()))
    names = [[channel.name for channel in _channels(stream)[0]] for stream in streams]
    fitting = [
        stream for stream, own in zip(streams, names, strict=True) if wanted <= set(map(channel_key, own))
    ]
    if len(streams) > 1 and len(fitting) != 1:
        found = "; ".join(
            f"{stream['name']} ({listing(own, 4)})" for stream, own in zip(streams, names, strict=True)
        )
        raise InputError(
            f"There are several EEG streams: {found}. Choose one with --stream (stream= in Python)."
        )
    return (fitting or streams)[0]


def _channels(stream: Stream) -> tuple[list[Channel], bool]:
    count = stream["time_series"].shape[1]
    entries = (_first(_first(stream["info"], "desc"), "channels") or {}).get("channel", [])
    entries = entries if len(entries) == count else [None] * count
    labels = [clean_text(_first(entry, "label") or _first(entry, "name") or "") for entry in entries]
    names = labels if all(labels) else numbered_names(count)
    kinds = [roles.role_of(_first(entry, "type") or "") for entry in entries]
    declared = [None if kind in (roles.EEG, roles.UNKNOWN) else kind for kind in kinds]
    scales = [scale_of(_first(entry, "unit")) for entry in entries]
    return list(map(Channel, names, roles.roles_of(names, declared), scales)), all(labels)


def _add_markers(source: Source, seconds: np.ndarray, stream: Stream) -> None:
    """Put each marker at the EEG sample that was taken nearest to it."""
    times, rows, origin = stream["time_stamps"], stream["time_series"], f"stream {stream['name']}"
    rate = float(stream["info"]["nominal_srate"][0])
    # Scripts often declare a rate for markers that they send only now and then.
    if isinstance(rows, np.ndarray) and rate > 0 and len(times) > max(1, _SLOWEST_LINE * np.ptp(times)):
        times = read_stamps(times, max(rate, _SLOWEST_LINE)).seconds
        events, on_request = read_line(rows[:, 0], 1.0, origin)
    else:
        limits.check_events(len(times))
        codes = (",".join(filter(None, map(event_code, row))) for row in rows)
        events, on_request = [Event(row, code) for row, code in enumerate(codes) if code], []
    outside = (times - np.clip(times, seconds[0], seconds[-1])) * source.sfreq
    samples = np.interp(times, seconds, np.arange(len(seconds))) + outside
    nearest = np.clip(np.rint(samples), 0, len(seconds) - 1).astype(int)
    in_gap = np.isin(np.ceil(samples), source.breaks) & (np.abs(times - seconds[nearest]) > 1 / source.sfreq)

    def placed(marks: list[Event]) -> list[Event]:
        found = ((int(mark.onset), mark.code) for mark in marks)
        return [
            Event(float(samples[row]) / source.sfreq, code, origin=origin)
            for row, code in found
            if not in_gap[row]
        ]

    kept = placed(events)
    source.events += kept
    source.on_request += placed(on_request)
    if lost := len(events) - len(kept):
        source.problems.append(f"Dropped {lost} markers of {stream['name']} that fall in gaps of the EEG.")
    source.problems += filter(None, [clocks_apart(kept, source.n_samples / source.sfreq)])


def _id(stream: Stream) -> int:
    return stream["info"]["stream_id"]


def _first(element: Any, tag: str) -> Any:
    """Return the first child of pyxdf's XML, where any level may be absent or plain text."""
    return (element.get(tag) or [None])[0] if isinstance(element, dict) else None
