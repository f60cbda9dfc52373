"""Which of a recording's events start trials: their codes, and the one source that they come from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from min2mix.data.recordings.events import (
    CLASS_NAME,
    GDF_CUES,
    Event,
    by_origin,
    clocks_apart,
    describe_codes,
    loose_code,
    match_codes,
    source_name,
)
from min2mix.data.recordings.messages import listing, naming, warn_about
from min2mix.data.recordings.recording import Recording
from min2mix.errors import InputError

Cues = list[tuple[Event, Any]]  # each with its class

_HOW_TO_CHOOSE = "--events-from (events_from= in Python)"


def choose_cues(recording: Recording, wanted: Mapping[Any, Any] | None, window: tuple[float, float]) -> Cues:
    """Return the events that start trials: those with a ``wanted`` code, or the evident ones."""
    with naming(recording.path):
        classes = _evident_aloud(recording) if wanted is None else _wanted_classes(recording, wanted)
        listed = {event.code for event in recording.events}
        unlisted = [event for event in recording.source.on_request if event.code not in listed]
        events = [event for event in recording.events + unlisted if event.code in classes]
        sources = by_origin(sorted(events, key=lambda event: event.onset))
        events = _from_one_source(
            recording, _distinct(sources, classes, recording.sfreq, window[1] - window[0])
        )
        if apart := clocks_apart(events, recording.duration):
            raise InputError(apart)
    return [(event, classes[event.code]) for event in events]


def evident_classes(recording: Recording) -> dict[str, str]:
    """Return code -> class where the events leave no doubt about which of them start trials, else nothing."""
    sources = by_origin(event for event in recording.events if not event.marks_bad_span)
    codes = {origin: frozenset(event.code for event in events) for origin, events in sources.items()}
    for names in (GDF_CUES, recording.source.class_names):
        if known := {
            code: name for code, name in names.items() if any(code in own for own in codes.values())
        }:
            return known
    movements = {own for own in codes.values() if all(map(CLASS_NAME.fullmatch, own))}
    # A column that only looks like labels may be anything, such as the phase of the experiment.
    trusted = sources.keys() - recording.source.guessed or sources
    candidates = movements or {codes[origin] for origin in trusted if sources[origin][0].is_block}
    return {code: code for code in sorted(*candidates)} if len(candidates) == 1 else {}


def pause_between(events: Sequence[Event]) -> tuple[str | None, bool]:
    """Return the code that comes between all the others, and whether it plainly lasts less long than they."""
    firsts = [next(group) for _, group in groupby(events, lambda event: event.code)]
    counts = Counter(event.code for event in firsts)
    if len(counts) < 3 or len(firsts) < 6 or max(counts.values()) < 0.45 * len(firsts):
        return None, False
    (code, _), _, (_, third) = counts.most_common(3)
    # Two classes in turn also lie between each other, with a rare third label before or after.
    if third < 2 or ("0" in counts and code.isdecimal() and code != "0"):
        return None, False
    lasts = np.diff([event.onset for event in firsts])
    is_pause = np.array([event.code == code for event in firsts[:-1]])
    return code, bool(np.median(lasts[is_pause]) < 0.75 * np.median(lasts[~is_pause]))


def _evident_aloud(recording: Recording) -> dict[str, str]:
    classes = evident_classes(recording)
    if not classes:
        raise _no_cues(recording, "Say which events start trials")
    sources = by_origin(recording.events)
    origin = max(sources, key=lambda origin: len(classes.keys() & {event.code for event in sources[origin]}))
    labels = sources.pop(origin)
    if not labels[0].is_block or all(map(CLASS_NAME.fullmatch, classes)):
        return classes
    rivals = [
        other
        for other, events in sources.items()
        if other not in recording.source.guessed
        and len({event.code for event in events}) > 1
        and not _all_among(events, labels, recording.sfreq)
    ]
    if rivals or origin in recording.source.guessed:
        besides = f", though there are also events in {listing(rivals)}" if rivals else ""
        warn_about(recording.path, f"The classes were taken from {origin}{besides}. --event chooses others.")
    pause, is_short = pause_between(labels)
    if pause and is_short:
        warn_about(
            recording.path,
            f"Label {pause} comes between all others, and was taken for a pause. --event makes it a class.",
        )
        classes.pop(pause, None)
    elif len(classes) > 2 and (pause := pause or min({"-1", "0"} & set(classes), default=None)):
        warn_about(
            recording.path,
            f"Label {pause} was taken for a class. If it marks pauses, name the others with --event.",
        )
    return classes


def _wanted_classes(recording: Recording, wanted: Mapping[Any, Any]) -> dict[str, Any]:
    """Return code -> class in the file's own spelling."""
    classes = match_codes(wanted, recording.codes)
    if not classes:
        raise _no_cues(recording, f"No event has the code {listing(wanted)}. Choose")
    similar = set(map(loose_code, classes))
    others = [event.code for event in recording.events if event.code not in classes]
    if twins := [code for code in others if loose_code(code) in similar]:
        warn_about(
            recording.path, f"Not used, though spelt much like a chosen event: {describe_codes(twins)}."
        )
    return classes


def _no_cues(recording: Recording, fault: str) -> InputError:
    if not recording.events:
        return InputError(
            "The file has no events. If all of it is one class, give that with --label "
            "(label= in Python), once for each file."
        )
    unused = by_origin(recording.source.set_aside)
    return InputError(
        f"{fault} with --event CODE=NAME (events= in Python). The events are, "
        f"{_describe(by_origin(recording.events))}."
        + (f" {_HOW_TO_CHOOSE} can also take them from: {listing(unused)}." if unused else "")
    )


def _distinct(
    sources: dict[str, list[Event]], classes: Mapping[str, Any], sfreq: float, seconds: float
) -> dict[str, list[Event]]:
    """Leave out each source that only repeats another, as annotations made from a trigger channel do."""

    def worth(origin: str) -> tuple[int, int]:
        # Of a block and a marker at its start, the block gives more trials if several windows fit in it.
        events = sources[origin]
        if not events[0].is_block:
            return len(events), 0
        several = np.median([event.duration for event in events]) >= 2 * seconds
        return len(events), 1 if several else -1

    def of_class(origin: str, name: Any) -> list[Event]:
        return [event for event in sources[origin] if classes[event.code] == name]

    def repeats(origin: str, other: str) -> bool:
        names = set(classes.values())
        return all(_all_among(of_class(origin, name), of_class(other, name), sfreq) for name in names)

    kept: list[str] = []
    for origin in sorted(sources, key=worth, reverse=True):
        if not any(repeats(origin, other) for other in kept):
            kept.append(origin)
    return {origin: sources[origin] for origin in kept}


def _all_among(events: Sequence[Event], others: Sequence[Event], sfreq: float) -> bool:
    """Tell whether each event lies within a sample of one of the others."""
    samples = {round(other.onset * sfreq) + offset for other in others for offset in (-1, 0, 1)}
    return all(round(event.onset * sfreq) in samples for event in events)


def _from_one_source(recording: Recording, sources: dict[str, list[Event]]) -> list[Event]:
    """Equal codes in two places mean different things. Take the one source that has all the codes, or ask."""
    codes = {origin: {event.code for event in events} for origin, events in sources.items()}
    every = set().union(*codes.values())
    complete = [origin for origin in sources if codes[origin] == every]
    chosen = [origin for origin in complete if origin not in recording.source.guessed] or complete
    if sum(map(len, codes.values())) == len(every):  # No code is in two of them, so nothing can be confused.
        chosen = list(sources)
    elif len(chosen) != 1:
        names = dict.fromkeys(map(source_name, sources))
        choices = " or ".join(names if len(names) == len(sources) else sources)
        raise InputError(
            f"These codes are in several places, at different times: {_describe(sources)}. Say which holds "
            f"the cues with {_HOW_TO_CHOOSE}: {choices}."
        )
    if others := {origin: events for origin, events in sources.items() if origin not in chosen}:
        warn_about(
            recording.path,
            f"The events were taken from {chosen[0]}, and not those {_describe(others)}. "
            f"{_HOW_TO_CHOOSE} chooses.",
        )
    events = [event for origin in chosen for event in sources[origin]]
    if len(chosen) > 1:
        warn_about(recording.path, f"The events come from several places: {_describe(sources)}.")
    return sorted(events, key=lambda event: event.onset)


def _describe(sources: Mapping[str, Sequence[Event]]) -> str:
    return "; ".join(
        f"in {origin}: {describe_codes(event.code for event in events)}" for origin, events in sources.items()
    )
