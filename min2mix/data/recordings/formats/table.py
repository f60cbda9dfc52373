"""CSV, TSV and TXT files with one row a sample, as OpenBCI, Muse apps and spreadsheets write them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.events import Event
from min2mix.data.recordings.formats.encoding import LEGACY_ENCODING
from min2mix.data.recordings.formats.layout import Layout, find_layout
from min2mix.data.recordings.formats.table_clock import Clock, Stamps, read_clock
from min2mix.data.recordings.formats.table_columns import Column, is_named, read_columns
from min2mix.data.recordings.messages import listing
from min2mix.data.recordings.source import Channel, Request, Source, array_reader
from min2mix.data.recordings.units import scale_in_name, scale_of

_STATED_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sfreq|srate|fs)\W*(?:hz\W*)?(?:eeg_)?(\d+(?:\.\d+)?)\s*(khz)?",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"\bunits?\W+(\w+)", re.IGNORECASE)
_PER_SAMPLE = {
    name: re.compile(rf"({words})[ _.]?(id|no|nr|number|name)?", re.IGNORECASE)
    for name, words in {"subject": "subj|subject|participant", "session": "session"}.items()
}
_TIME_UNITS = {"s": r"s|secs?|seconds?", "ms": r"ms|msec|millis\w*", "µs": r"[uµμ]s|micros\w*", "ns": "ns"}


def open_table(path: Path, request: Request) -> Source:
    limits.check_size(path.stat().st_size, "The file")
    layout = find_layout(path)
    columns = read_columns(layout, request)
    _fold_in_marker_rows(columns)
    headings = [
        " ".join([column.name, *(row[at] for row in layout.subheadings)]).strip()
        for at, column in enumerate(columns)
    ]
    clock = read_clock(
        [
            _stamps(column, heading)
            for column, heading in zip(columns, headings, strict=True)
            if column.role == roles.TIME
        ],
        [column.values for column in columns if column.role == roles.COUNTER],
        _stated_rate(layout),
        request.sfreq,
    )
    scale = _stated_scale(layout)
    source = Source(
        [
            Channel(column.name, column.role, scale_in_name(heading) or scale, guessed=column.guessed)
            for column, heading in zip(columns, headings, strict=True)
        ],
        clock.sfreq,
        max(len(column.values) for column in columns),
        array_reader([column.values for column in columns]),
        # With a clock, the stamps tell whether anything is missing where the rows were interrupted.
        breaks=clock.breaks + (layout.restarts if clock.seconds is None else []),
        named=is_named(layout),
        is_table=True,
        per_sample=_people_and_sessions(columns),
    )
    for values in source.per_sample.values():
        source.breaks += _changes(values)
    _add_events(source, columns, clock)
    source.problems = clock.problems + _problems(layout, source)
    return source


def _fold_in_marker_rows(columns: list[Column]) -> None:
    """Mind Monitor writes each marker in a row that is no sample. Move it to the next that is."""
    markers = next((column for column in columns if column.name.lower() == "elements"), None)
    signals = [column.values for column in columns if column.role == roles.EEG and len(column.values)]
    if markers is None or not signals:
        return
    is_sample = (markers.values == "") | ~np.all([np.isnan(values) for values in signals], axis=0)
    for row in np.flatnonzero(~is_sample[:-1]):
        following = markers.values[row + 1]
        # The headband's own notices of blinks and the like give way to the user's markers.
        if not following or following.startswith("/muse/"):
            markers.values[row + 1] = markers.values[row]
    for column in columns:
        column.values = column.values[is_sample] if len(column.values) else column.values


def _stamps(column: Column, heading: str) -> Stamps:
    if column.is_text:
        known = np.isfinite(column.values)
        # A clock wraps round at noon or midnight.
        values = np.unwrap(column.values, period=12 * 3600) if known.all() else column.values
        return Stamps(column.name, values, "s")
    last_word = re.findall(r"[^\W_]+", heading.lower())[-1]
    unit = next((unit for unit, words in _TIME_UNITS.items() if re.fullmatch(words, last_word)), None)
    return Stamps(column.name, column.values, unit)


def _stated_rate(layout: Layout) -> float | None:
    match = _STATED_RATE.search("".join(layout.preamble))
    rate = float(match[1]) * (1000 if match[2] else 1) if match else 0
    return rate if rate >= limits.MIN_SFREQ else None  # "Subject FS 02" states no rate.


def _stated_scale(layout: Layout) -> float | None:
    preamble = "".join(layout.preamble)
    if match := _STATED_UNIT.search(preamble):
        return scale_of(match[1])
    return 1.0 if "OpenBCI" in preamble else None


def _people_and_sessions(columns: list[Column]) -> dict[str, np.ndarray]:
    """Return each row's subject and session. An empty cell repeats the one above, as in a spreadsheet."""
    found = {}
    for name, pattern in _PER_SAMPLE.items():
        values = next((column.values for column in columns if pattern.fullmatch(column.name)), np.empty(0))
        if values.dtype == object and len(filled := np.flatnonzero(values != "")):
            rows = filled[np.maximum(np.searchsorted(filled, np.arange(len(values)), "right") - 1, 0)]
            numbers = all(value.isdecimal() and len(value) < 16 for value in set(values[filled]))
            found[name] = values[rows].astype(int) if numbers else values[rows]
    return found


def _changes(values: np.ndarray) -> list[int]:
    return (np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()


def _add_events(source: Source, columns: list[Column], clock: Clock) -> None:
    """Read every marker and label column. A block ends where a trial number changes or time restarts."""
    seconds = clock.seconds
    restarts = [
        sample for sample in clock.breaks if seconds is not None and seconds[sample] < seconds[sample - 1]
    ]
    cuts = [sample for column in columns if column.role == roles.TRIAL for sample in _changes(column.values)]
    for column in columns:
        if column.role in (roles.MARKER, roles.LABEL):
            origin, labels = f"column {column.name}", column.role == roles.LABEL
            source.add_line(
                column.values, origin, labels=labels, guessed=column.guessed, cuts=cuts + restarts
            )
    if restarts and seconds is not None:
        source.events = [_from_time_zero(event, seconds, clock.sfreq) for event in source.events]
    source.events = [single for event in source.events for single in _simultaneous(event)]


def _simultaneous(event: Event) -> list[Event]:
    """OpenViBE joins the codes of one sample with colons."""
    codes = event.code.split(":") if event.origin == "column Event Id" else [event.code]
    return [replace(event, code=code) for code in codes]


def _from_time_zero(event: Event, seconds: np.ndarray, sfreq: float) -> Event:
    """In a table of trials whose time starts before 0, the cue is at 0 and not in the trial's first row."""
    lead = -float(seconds[round(event.onset * sfreq)])
    if event.is_block and 0 < lead < event.duration:
        return replace(event, onset=event.onset + lead, duration=event.duration - lead)
    return event


def _problems(layout: Layout, source: Source) -> list[str]:
    problems = []
    if layout.cut_short:
        problems.append("The last line is incomplete and was skipped.")
    texts = {channel.name for channel in source.channels} | {event.code for event in source.events}
    if layout.encoding == LEGACY_ENCODING and (
        doubtful := sorted(text for text in texts if not text.isascii())
    ):
        problems.append(
            f"The file is not UTF-8 and was read as Western European text: {listing(doubtful, 4)}. "
            "If that is wrong, save it as UTF-8."
        )
    return problems
