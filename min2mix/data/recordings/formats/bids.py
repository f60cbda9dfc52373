"""What a BIDS file name, ``events.tsv`` and ``channels.tsv`` add to a recording.

MNE-BIDS is not used: it needs a whole dataset in a BIDS format, and people mostly copy one recording with its
tables, or write an ``events.tsv`` for a CSV or XDF file.
"""

import csv
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from min2mix.data.channels import channel_key
from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.events import Event, event_code, marks_a_break
from min2mix.data.recordings.formats.encoding import text_encoding
from min2mix.data.recordings.messages import clean_text, failure_reported, listing, naming
from min2mix.data.recordings.source import Source
from min2mix.data.recordings.units import scale_of
from min2mix.errors import InputError

_CODE_COLUMNS = ("trial_type", "value")
_NO_CODES = ("onset", "duration", "sample", "response_time", "channel", "hed", "")
_MOST_CODES = 50  # in a column of which BIDS does not say that it holds codes
_PLAIN_NAME = "events.tsv"


def entities(path: Path) -> dict[str, str | int]:
    """Return the subject and session in a name such as ``sub-01_ses-02_task-mi_eeg.edf``."""
    found = dict(re.findall(r"(?:^|_)(sub|ses)-([A-Za-z0-9]+)", path.stem))
    names = {"sub": "subject", "ses": "session"}
    return {names[key]: int(value) if value.isdigit() else value for key, value in found.items()}


def apply_channels(path: Path, source: Source) -> None:
    """Take each channel's type and status, and a unit that the recording lacks, from ``channels.tsv``."""
    sidecar = _find_sidecar(path, "channels")
    if not sidecar:
        return
    with naming(Path(sidecar.name)), failure_reported():
        rows = {channel_key(cells.get("name", "")): cells for _, cells in _rows(sidecar, "name")}
    for position, channel in enumerate(source.channels):
        cells = rows.get(channel_key(channel.name), {})
        kind, role = cells.get("type", "").upper(), channel.role
        if kind == "TRIG":
            role = roles.MARKER
        elif role in (roles.EEG, roles.UNKNOWN):
            role = (
                roles.BAD
                if cells.get("status", "").lower() == "bad" and kind in ("", "EEG")
                else kind or role
            )
        scale = channel.scale or scale_of(cells.get("units"))
        source.channels[position] = replace(channel, role=role, scale=scale)


def apply_events(
    path: Path, source: Source, is_recording: Callable[[Path], bool], asked_for: str | None
) -> None:
    """Add the events of the ``events.tsv`` that belongs to a recording.

    One that is named after the recording is its corrected record, and sets the file's own events aside.
    """
    own, plain = _find_sidecar(path, "events"), path.with_name(_PLAIN_NAME)
    if own or (plain.is_file() and asked_for == _PLAIN_NAME):
        events, others, breaks = _read_events(own or plain, source.problems)
        if events:
            source.set_aside += [event for event in source.events if not event.marks_bad_span] + others
            source.events = [event for event in source.events if event.marks_bad_span]
            source.on_request = []
        source.add_annotations((events or others) + breaks)
    elif plain.is_file():
        _try_plain_events(path, plain, source, is_recording)


def _try_plain_events(path: Path, plain: Path, source: Source, is_recording: Callable[[Path], bool]) -> None:
    """A bare ``events.tsv`` names no recording. It is one more source, unless it seems to be another's."""
    try:
        if any(other != path and is_recording(other) for other in path.parent.iterdir()):
            raise InputError("it could belong to another recording in the folder.")
        events, others, breaks = _read_events(plain, source.problems)
        if any(not -1 <= event.onset <= source.n_samples / source.sfreq + 1 for event in events or others):
            raise InputError("its times do not fit this recording.")
    except InputError as error:
        source.problems.append(f"{_PLAIN_NAME} was not used: {error} --events-from {_PLAIN_NAME} uses it.")
        return
    source.add_annotations((events or others) + breaks)
    if events:
        source.set_aside += others
    source.problems.append(
        f"{_PLAIN_NAME} was taken to belong to this recording. If it does, call it {path.stem}_events.tsv."
    )


def _find_sidecar(path: Path, kind: str) -> Path | None:
    """Return the table named after the recording, else the nearest that it inherits by the rules of BIDS."""
    stem = re.sub(r"_(eeg|raw)$", "", path.stem)
    if (own := path.with_name(f"{stem}_{kind}.tsv")).is_file():
        return own
    if not stem.startswith("sub-"):
        return None
    for folder in path.absolute().parents:
        is_root = (folder / "dataset_description.json").is_file()
        fitting = {
            table: parts
            for table in sorted(folder.glob(f"*{kind}.tsv"))
            if (parts := set(table.stem.split("_")) - {kind}) <= set(stem.split("_")) and (parts or is_root)
        }
        if fitting:
            return max(fitting, key=lambda table: len(fitting[table]))
        if is_root or not re.fullmatch(r"eeg|(sub|ses)-\w+", folder.name):
            break
    return None


def _read_events(path: Path, problems: list[str]) -> tuple[list[Event], list[Event], list[Event]]:
    """Return the events of the standard columns, those of the other columns, and the boundaries."""
    columns: dict[str, list[Event]] = {}
    breaks, untimed = [], []
    with naming(Path(path.name)), failure_reported():
        for count, (line, cells) in enumerate(_rows(path, "onset"), 1):
            limits.check_events(count)
            if "onset" not in cells:
                untimed.append(line)
                continue
            onset, duration = (_seconds(cells.get(name, "0"), line) for name in ("onset", "duration"))
            codes = {name: event_code(text) for name, text in cells.items() if name not in _NO_CODES}
            if any(map(marks_a_break, codes.values())):
                breaks.append(Event(onset, "boundary"))
                continue
            for name, code in codes.items():
                columns.setdefault(name, []).append(Event(onset, code, duration, f"{name} in {path.name}"))
    if untimed:
        problems.append(f"Skipped the rows of {path.name} whose onset is n/a: line {listing(untimed)}.")
    standard = [event for name in _CODE_COLUMNS for event in columns.pop(name, ())]
    coded = (events for events in columns.values() if len({event.code for event in events}) <= _MOST_CODES)
    return standard, [event for events in coded for event in events], breaks


def _rows(path: Path, needed: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the number of each line, and those of its cells that are not empty or n/a."""
    limits.check_size(path.stat().st_size, "The table", "Keep only the cues.")
    with path.open(encoding=text_encoding(path), newline="") as file:
        reader = csv.reader(file, delimiter="\t")
        rows = (cells for row in reader if any(cells := list(map(clean_text, row))))
        header = [re.sub("[ -]", "_", name.lower()) for name in next(rows, [])]
        if needed not in header:
            raise InputError(
                f"The first line must name the columns, separated by tabs, and one must be {needed}."
            )
        for row in rows:
            if any(row[len(header) :]) or any(header[len(row) :]):
                raise InputError(
                    f"Line {reader.line_num} has {len(row)} fields, but the header has {len(header)}."
                )
            pairs = zip(header, row, strict=False)
            yield (
                reader.line_num,
                {name: text for name, text in pairs if text.lower() not in ("", "n/a", "nan")},
            )


def _seconds(text: str, line: int) -> float:
    try:
        if math.isfinite(seconds := float(text.replace(",", "."))):
            return seconds
    except ValueError:
        pass
    raise InputError(f"Line {line} has {text!r} where a time in seconds belongs.")
