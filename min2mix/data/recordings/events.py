"""Events: their codes, how columns of markers become events, and which of them start trials."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from min2mix.data.recordings import limits
from min2mix.data.recordings.messages import clean_text, listing

GDF_CUES = {"769": "left_hand", "770": "right_hand", "771": "feet", "772": "tongue"}
GDF_UNKNOWN_CUE = "783"

_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?(e[+-]?\d{1,2})?", re.IGNORECASE)
_BRAINVISION_TYPE = re.compile(r"^(Stimulus|Response|Comment)/")
CLASS_NAME = re.compile(r"((left|right|both|hands?|fists?|foot|feet|tongue|rest)[ _-]?)+", re.IGNORECASE)
_LONGEST_PULSE = 0.25  # seconds; a label held for less is a marker


@dataclass(frozen=True)
class Event:
    """Something marked in a recording.

    Attributes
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


def event_code(value: object) -> str:
    """Spell a code one way: ``2``, ``2.0`` and ``"2.000000"`` all give ``"2"``."""
    text = _BRAINVISION_TYPE.sub("", clean_text(value))
    # "1,2" is more likely a pair than a fraction, so a comma counts as a decimal mark only before zeros.
    if len(text) < 30 and _NUMBER.fullmatch(text) and not re.search(r",\d*[1-9]|\d{16}[.,]|^\d{16}", text):
        number = float(text.replace(",", "."))
        return str(int(number)) if number.is_integer() else repr(number)
    return text


def events_from_column(
    values: np.ndarray, sfreq: float, origin: str, *, labels: bool = False, cuts: Iterable[int] = ()
) -> list[Event]:
    """Make an event of each run of one value in a column with an entry for every sample.

    In a column of markers 0 means nothing happened, unless empty cells say that. In one of ``labels`` every
    run is a block, 0 included, and a block also ends at each sample in ``cuts``.
    """
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.inf, values)  # NaN would differ from its neighbour.
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    if labels:
        starts = np.union1d(starts, np.fromiter(cuts, int))
    limits.check_events(len(starts) // 2)
    spelt = {value: "" if value == np.inf else event_code(value) for value in set(values[starts].tolist())}
    durations = np.diff(starts, append=len(values)) / sfreq
    runs = [
        (start / sfreq, spelt[value], duration)
        for start, value, duration in zip(
            starts.tolist(), values[starts].tolist(), durations.tolist(), strict=True
        )
        if spelt[value]
    ]
    held = np.array([duration for _, code, duration in runs if code != "0"])
    blocks = labels and np.sum(held <= _LONGEST_PULSE) <= len(held) / 3
    if labels and not blocks:  # Markers, on a background such as -1 or "rest".
        background = {code for _, code, duration in runs if duration > 2 * _LONGEST_PULSE}
        runs = [run for run in runs if len(background) > 1 or run[1] not in background]
    mostly_empty = sum(duration for *_, duration in runs) < len(values) / sfreq / 2
    zero_is_a_code = blocks or mostly_empty
    return [
        Event(onset, code, length, origin, bool(blocks))
        for onset, code, length in runs
        if zero_is_a_code or code != "0"
    ]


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


def evident_classes(events: Sequence[Event]) -> dict[str, str]:
    """Return code -> class where the events leave no doubt about which of them start trials, else nothing."""
    cues = {event.code: GDF_CUES[event.code] for event in events if event.code in GDF_CUES}
    if cues:
        return cues
    labelled = {event.origin for event in events if event.is_block}
    candidates = [
        set(counts)
        for origin, counts in count_codes(events).items()
        if all(CLASS_NAME.fullmatch(code) for code in counts) or labelled == {origin}
    ]
    if not candidates or any(codes != candidates[0] for codes in candidates):
        return {}
    return {code: code for code in sorted(candidates[0])}


def count_codes(events: Iterable[Event]) -> dict[str, Counter[str]]:
    """Count each code, by origin."""
    counts: dict[str, Counter[str]] = {}
    for event in events:
        counts.setdefault(event.origin, Counter())[event.code] += 1
    return counts


def describe_codes(codes: Iterable[str]) -> str:
    """List the commonest codes with their counts."""
    return listing(f"{code!r} ({count})" for code, count in Counter(codes).most_common()) or "none"
