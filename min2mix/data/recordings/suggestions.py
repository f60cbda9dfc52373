"""Guesses at the events and window of an experiment. They are shown to the user, never silently used."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from min2mix.data.recordings.cues import evident_classes, pause_between
from min2mix.data.recordings.cutting import DEFAULT_WINDOW, Window
from min2mix.data.recordings.events import CLASS_NAME, Event, by_origin, match_codes
from min2mix.data.recordings.recording import Recording

FEWEST_TRIALS = 3  # of a class, for any decoder
_HOUSEKEEPING = re.compile(
    r"start|begin|\bend|_end|stop|\bping|fix|cross|beep|pause|break|complete|received|baseline|feedback|blink"
    r"|^bad|^/muse/",
    re.IGNORECASE,
)
_PAUSE = re.compile(r"0|-1|pause|break|idle|none|iti|fix(ation)?|blank|wait|relax|baseline", re.IGNORECASE)
_MOST_CLASSES = 6


def likely_classes(recordings: Sequence[Recording]) -> dict[str, str] | None:
    """Return code -> class for the events that look most like cues; None if the files need no ``events``."""
    if all(recording.source.stored for recording in recordings):
        return None
    sources = by_origin(event for recording in recordings for event in recording.events)
    if {event.code for event in sources.get("annotations", ())} == {"T0", "T1", "T2"}:
        return _physionet_classes(recordings)
    evident = [evident_classes(recording) for recording in recordings]
    if all(evident):
        classes = {code: name for own in evident for code, name in own.items()}
    else:
        guessed = set().union(*(recording.source.guessed for recording in recordings))
        found = {origin: _cue_like(events) for origin, events in sources.items()}

        def promise(origin: str) -> tuple[bool, bool, bool, int]:
            codes = found[origin]
            return len(codes) > 1, all(map(CLASS_NAME.fullmatch, codes)), origin not in guessed, len(codes)

        # In --event CODE=NAME only the code may hold "=".
        classes = {
            code: code.replace("=", "_") for code in sorted(found[max(found, key=promise)] if found else ())
        }
    pauses = {code for code in classes if code.lower() in ("pause", "break") and len(classes) > 2}
    for events in sources.values():
        code, is_short = pause_between([event for event in events if event.code in classes])
        if code and (is_short or _PAUSE.fullmatch(code)):
            pauses.add(code)
    if all(evident) and not pauses and not any(recording.source.guessed for recording in recordings):
        return None
    return {code: name for code, name in classes.items() if code not in pauses}


def likely_labels(paths: Sequence[Path]) -> list[str] | None:
    """Return a class for each file, from the words in which their names or folders differ."""
    for names in ([path.stem for path in paths], [path.absolute().parent.name for path in paths]):
        words = [re.findall(r"[^\W\d_]+", name.lower()) for name in names]
        movements = [list(filter(CLASS_NAME.fullmatch, own)) for own in words]
        differing = [[word for word in own if not all(word in other for other in words)] for own in words]
        for labels in (list(map("_".join, movements)), list(map("_".join, differing))):
            if all(labels) and len(set(labels)) > 1:
                return labels
    return None


def likely_window(recordings: Sequence[Recording], wanted: Mapping[str, str] | None) -> Window | None:
    """Return a shorter window if the default would run into the next cue or out of a block."""
    room = []
    for recording in (recording for recording in recordings if not recording.source.stored):
        classes = match_codes(wanted, recording.codes) if wanted else evident_classes(recording)
        sources = by_origin(event for event in recording.events if event.code in classes)
        cues = max(sources.values(), key=len, default=[])
        room += [event.duration for event in cues if event.is_block]
        room += [gap for gap in np.diff([event.onset for event in cues]) if gap > 0.1]
    seconds = math.floor(2 * np.percentile(room, 20) + 0.1) / 2 if room else math.inf
    return (0.0, seconds) if 0 < seconds < DEFAULT_WINDOW[1] else None


def _cue_like(events: list[Event]) -> list[str]:
    """Classes come about equally often; a code that comes with every trial is as common as all of them."""
    # What happens while a cue is held, such as the press of a button, is no cue.
    responses = {
        event.code
        for held, event in pairwise(events)
        if event.is_sampled and 0 < event.onset - held.onset < held.duration - 1e-6
    }
    counts = Counter(event.code for event in events)
    counts = Counter(
        {code: counts[code] for code in counts if code not in responses or len(counts) - len(responses) < 2}
    )
    named = [code for code in counts if CLASS_NAME.fullmatch(code)]
    if len(named) > 1:
        return named
    plain = {code: n for code, n in counts.items() if n >= FEWEST_TRIALS and not _HOUSEKEEPING.search(code)}
    families = [
        [code for code, n in plain.items() if least <= n <= 1.5 * least]
        for least in sorted(set(plain.values()))
    ]
    return next(
        (family for family in families if 2 <= len(family) <= _MOST_CLASSES), list(plain)[:_MOST_CLASSES]
    )


def _physionet_classes(recordings: Sequence[Recording]) -> dict[str, str]:
    """In PhysioNet's files T0 is rest, and the number of the run says what T1 and T2 are."""
    runs = [re.fullmatch(r"S\d{3}R(\d\d)", recording.path.stem) for recording in recordings]
    for numbers, names in (
        ({3, 4, 7, 8, 11, 12}, ("left_hand", "right_hand")),
        ({5, 6, 9, 10, 13, 14}, ("both_hands", "feet")),
    ):
        if all(run and int(run[1]) in numbers for run in runs):
            return dict(zip(("T1", "T2"), names, strict=True))
    return {"T1": "T1", "T2": "T2"}
