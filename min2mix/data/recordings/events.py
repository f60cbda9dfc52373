"""Events: their codes, and the sources that they come from."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from min2mix.data.recordings.messages import clean_text, listing

GDF_CUES = {"769": "left_hand", "770": "right_hand", "771": "feet", "772": "tongue"}
GDF_UNKNOWN_CUE = "783"
UNLABELLED = "nan"  # the code of a cue whose label is withheld

_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?(e[+-]?\d{1,2})?", re.IGNORECASE)
_BRAINVISION_TYPE = re.compile(r"^(Stimulus|Response|Comment)/")
CLASS_NAME = re.compile(r"((left|right|both|hands?|fists?|foot|feet|tongue|rest)[ _-]?)+", re.IGNORECASE)
# 32766 is GDF's code for the start of a new segment.
_BREAK = re.compile(r"((bad|edge)[ _])?boundary|new segment(/.*)?|32766", re.IGNORECASE)


@dataclass(frozen=True)
class Event:
    """Something marked in a recording.

    Parameters
    ----------
    onset, duration : float
        In seconds; the onset counts from the first sample.
    code : str
        The marker's text, with numbers in their shortest form.
    origin : str
        Where in the file it was found.
    is_block : bool
        Whether it labels every sample of its duration, so that several windows can be cut from it.
    """

    onset: float
    code: str
    duration: float = 0.0
    origin: str = "annotations"
    is_block: bool = False

    @property
    def is_sampled(self) -> bool:
        """Whether it comes from a column, channel or array, where it lasts as long as its value is held."""
        return self.origin.startswith(("column", "channel", "array"))

    @property
    def marks_bad_span(self) -> bool:
        """Whether trials that touch it are dropped."""
        return self.code.lower().startswith("bad")


def event_code(value: object) -> str:
    """Spell a code one way: ``2``, ``2.0`` and ``"2.000000"`` all give ``"2"``."""
    text = _BRAINVISION_TYPE.sub("", clean_text(value))
    # "1,2" is more likely a pair than a fraction, so a comma counts as a decimal mark only before zeros.
    if len(text) < 30 and _NUMBER.fullmatch(text) and not re.search(r",\d*[1-9]|\d{16}[.,]|^\d{16}", text):
        number = float(text.replace(",", "."))
        return str(int(number)) if number.is_integer() else repr(number)
    return text


def marks_a_break(code: str) -> bool:
    return bool(_BREAK.fullmatch(code))


def match_codes(wanted: Mapping[Any, Any], present: Iterable[str]) -> dict[str, Any]:
    """Key ``wanted`` by the spelling in ``present``, leaving out the codes that do not occur.

    Case, and the ``S`` of BrainVision's ``S  1``, count only where the exact spelling occurs.
    """
    codes = set(present)
    exact = {event_code(code): label for code, label in wanted.items()}
    loose = {loose_code(code): label for code, label in exact.items() if code not in codes}
    found = {code: label for code, label in exact.items() if code in codes}
    return {code: loose[loose_code(code)] for code in sorted(codes) if loose_code(code) in loose} | found


def loose_code(code: str) -> str:
    return re.sub(r"^s ?(?=\d+$)", "", code.casefold())


def by_origin(events: Iterable[Event]) -> dict[str, list[Event]]:
    sources: dict[str, list[Event]] = {}
    for event in events:
        sources.setdefault(event.origin, []).append(event)
    return sources


def source_name(origin: str) -> str:
    """Return what ``events_from`` calls an origin such as "column marker" or "value in a_events.tsv"."""
    return re.sub(r"^(column|channel|array|stream|field) | in .*events\.tsv$", "", origin)


def origins_called(name: str, events: Iterable[Event]) -> list[str]:
    """Return the origins that ``events_from`` names. Case counts only where the exact spelling occurs."""
    spellings = {origin: [origin, source_name(origin)] for origin in by_origin(events)}
    for origin, known in spellings.items():
        if origin.endswith("events.tsv"):
            known += ["events.tsv", origin.partition(" in ")[2]]
    exact = [origin for origin, known in spellings.items() if name in known]
    return exact or [origin for origin, known in spellings.items() if name.lower() in map(str.lower, known)]


def clocks_apart(events: Sequence[Event], duration: float) -> str | None:
    """Describe a series of events that all lie well outside the recording."""
    distance = min((max(-event.onset, event.onset - duration) for event in events), default=0)
    if distance <= (10 if len(events) > 2 else 3600):
        return None
    return (
        f"The events of {events[0].origin} lie {distance:.2g} s from the nearest sample, so they and the EEG "
        "were timed by different clocks, or in different units. Put both on one clock."
    )


def describe_codes(codes: Iterable[str]) -> str:
    """List the commonest codes with their counts."""
    return listing(f"{code!r} ({count})" for code, count in Counter(codes).most_common()) or "none"
