"""What a BIDS file name and ``events.tsv`` add to a recording."""

import csv
import math
import re
from collections.abc import Collection
from pathlib import Path

from min2mix.data.recordings import limits
from min2mix.data.recordings.events import Event, event_code
from min2mix.data.recordings.formats.encoding import text_encoding
from min2mix.data.recordings.messages import clean_text, damage_reported, naming
from min2mix.data.recordings.source import Source
from min2mix.errors import InputError

_CODE_COLUMNS = ("trial_type", "value")


def entities(path: Path) -> dict[str, str | int]:
    """Return the subject and session in a name such as ``sub-01_ses-02_task-mi_eeg.edf``."""
    found = dict(re.findall(r"(?:^|_)(sub|ses)-([A-Za-z0-9]+)", path.stem))
    names = {"sub": "subject", "ses": "session"}
    return {names[key]: int(value) if value.isdigit() else value for key, value in found.items()}


def apply_sidecar(path: Path, source: Source, suffixes: Collection[str]) -> None:
    """Replace a recording's events with those of its ``events.tsv``, which is the corrected record."""
    sidecar = None if source.stored else _find_sidecar(path, suffixes)
    if sidecar:
        with naming(Path(sidecar.name)), damage_reported():
            bad_spans = [event for event in source.events if event.code.lower().startswith("bad")]
            source.events = _read_events(sidecar) + bad_spans


def _find_sidecar(path: Path, suffixes: Collection[str]) -> Path | None:
    own = path.with_name(re.sub(r"_(eeg|raw)$", "", path.stem) + "_events.tsv")
    if own.is_file():
        return own
    plain = path.with_name("events.tsv")
    if plain.is_file():
        recordings = [other for other in path.parent.iterdir() if other.suffix.lower() in suffixes]
        if set(recordings) == {path, plain}:
            return plain
    return None


def _read_events(path: Path) -> list[Event]:
    limits.check_size(path.stat().st_size, "The events", "Keep only the cues.")
    with path.open(encoding=text_encoding(path), newline="") as file:
        rows = csv.reader(file, delimiter="\t")
        header = [clean_text(name).lower() for name in next(rows, [])]
        columns = [name for name in _CODE_COLUMNS if name in header]
        if "onset" not in header or not columns:
            raise InputError("The file needs the tab-separated columns onset and trial_type (or value).")
        events = []
        for row in rows:
            if not "".join(row).strip():
                continue
            if len(row) != len(header):
                raise InputError(
                    f"Line {rows.line_num} has {len(row)} fields, but the header has {len(header)}."
                )
            cells = dict(zip(header, map(clean_text, row), strict=True))
            onset = _seconds(cells["onset"], rows.line_num)
            unknown = cells.get("duration", "") in ("", "n/a")
            duration = 0.0 if unknown else _seconds(cells["duration"], rows.line_num)
            events += [
                Event(onset, event_code(cells[name]), duration, f"{name} in {path.name}")
                for name in columns
                if cells[name] not in ("", "n/a")
            ]
            limits.check_events(len(events))
    return events


def _seconds(text: str, line: int) -> float:
    try:
        if math.isfinite(seconds := float(text.replace(",", "."))):
            return seconds
    except ValueError:
        pass
    raise InputError(f"Line {line} has {text!r} where a time in seconds belongs.")
