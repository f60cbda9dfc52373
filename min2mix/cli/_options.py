"""The options that commands share, and how their text becomes values."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from min2mix.errors import InputError

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings.", show_default=False)]
DecoderSource = Annotated[
    str, typer.Argument(metavar="DECODER", help="A decoder file, or the name of pretrained weights.")
]
Events = Annotated[
    list[str] | None,
    typer.Option(
        "--event", metavar="CODE=NAME", help="An event that starts a trial, and its class. Repeatable."
    ),
]
Window = Annotated[
    str | None,
    typer.Option("--window", metavar="START,END", help="Span of a trial, in seconds after its event."),
]
Channels = Annotated[
    str | None, typer.Option("--channels", metavar="C3,Cz,C4", help="The channels to use, by name.")
]
Sfreq = Annotated[
    float | None, typer.Option("--sfreq", metavar="HZ", help="Sampling rate, for files that do not state it.")
]
Unit = Annotated[
    str | None,
    typer.Option(
        "--unit", metavar="UNIT", help="What the stored numbers are: V, mV, uV, nV, or microvolts per count."
    ),
]
EventsFrom = Annotated[
    str | None,
    typer.Option(
        "--events-from",
        metavar="SOURCE",
        help="Where the events are: a column, channel, array or marker stream, annotations or events.tsv.",
    ),
]
Stream = Annotated[
    str | None, typer.Option("--stream", metavar="NAME", help="The EEG stream, in an XDF file with several.")
]
Rename = Annotated[
    list[str] | None,
    typer.Option("--rename", metavar="OLD=NEW", help="A new name for a channel, as in ch1=C3. Repeatable."),
]
Labels = Annotated[
    list[str] | None,
    typer.Option(
        "--label",
        metavar="NAME",
        help="The class of a whole file, instead of events. Once for each file, in order.",
    ),
]
DecoderOut = Annotated[
    Path, typer.Option("--out", metavar="FILE", help="The decoder file to write, as in me.m2m.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="A decoder option, as in epochs=50 or band=4,40. Repeatable."
    ),
]

_WORDS = {"true": True, "false": False, "none": None}


def read_options(
    events: Iterable[str] | None = None,
    window: str | None = None,
    channels: str | None = None,
    sfreq: float | None = None,
    unit: str | None = None,
    events_from: str | None = None,
    stream: str | None = None,
    rename: Iterable[str] | None = None,
) -> dict[str, Any]:
    """Turn the file options that were given into keywords of ``read_trials``."""
    options = {
        "events": _parse_events(events) if events else None,
        "window": None if window is None else _parse_window(window),
        "channels": None if channels is None else parse_list(channels, "--channels"),
        "sfreq": sfreq,
        "unit": unit,
        "events_from": events_from,
        "stream": stream,
        "rename": _parse_rename(rename) if rename else None,
    }
    return {name: value for name, value in options.items() if value is not None}


def parse_settings(settings: Iterable[str] | None) -> dict[str, Any]:
    """Turn ``--set`` values into decoder options."""
    options = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"--set takes NAME=VALUE, as in epochs=50, not {setting!r}.")
        options[name.replace("-", "_")] = parse_value(value)
    return options


def parse_value(text: str) -> Any:
    """Read a number, ``true``, ``false``, ``none`` or a word. Commas make a tuple, and brackets nest."""
    text = text.strip()
    parts = _split_outside_brackets(text)
    if len(parts) > 1:
        return tuple(parse_value(part) for part in parts if part.strip())
    if text[:1] + text[-1:] in ("()", "[]"):
        return parse_value(text[1:-1] + ",")
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return _WORDS.get(text.lower(), text)


def parse_list(text: str, option: str) -> list[str]:
    """Split the comma-separated value of ``option``."""
    items = [item.strip() for item in text.split(",") if item.strip()]
    if not items:
        raise InputError(f"{option} needs at least one value; separate several with commas.")
    return items


def _parse_events(events: Iterable[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for event in events:
        # A code may itself hold "=", so the name is what follows the last one.
        code, name = (part.strip() for part in (event.rsplit("=", 1) if "=" in event else (event, event)))
        if not (code and name):
            raise InputError(f"--event takes CODE=NAME, as in T1=left_hand, not {event!r}.")
        if names.setdefault(code, name) != name:
            raise InputError(f"--event names {code} twice, as {names[code]} and as {name}.")
    return names


def _parse_rename(pairs: Iterable[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for pair in pairs:
        old, _, new = (part.strip() for part in pair.rpartition("="))
        if not (old and new) or ("=" in old and "," in old):
            raise InputError(f"--rename takes one OLD=NEW, as in ch1=C3, and can be repeated; not {pair!r}.")
        if names.setdefault(old, new) != new:
            raise InputError(f"--rename names {old} twice, as {names[old]} and as {new}.")
    return names


def _parse_window(text: str) -> tuple[float, float]:
    try:
        start, end = map(float, text.split(","))
    except ValueError:
        start = end = math.nan
    if not (math.isfinite(end - start) and start < end):
        raise InputError(f"--window takes START,END in seconds, as in 0,4 or 0.5,2.5, not {text!r}.")
    return start, end


def _split_outside_brackets(text: str) -> list[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            break
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    if depth:
        raise InputError(f"The brackets in {text!r} do not match.")
    return parts
