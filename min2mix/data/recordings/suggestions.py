"""Guesses at the events and window of an experiment. They are shown to the user, never silently used."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from min2mix.data.recordings.cutting import DEFAULT_WINDOW, Window
from min2mix.data.recordings.events import CLASS_NAME, count_codes, evident_classes, match_codes
from min2mix.data.recordings.recording import Recording

_HOUSEKEEPING = re.compile(
    r"start|begin|\bend|_end|stop|\bping|fix|cross|beep|pause|break|complete|received|baseline|feedback|blink"
    r"|^bad|^/muse/|^0$",
    re.IGNORECASE,
)
_FEWEST_CUES = 3
_MOST_CLASSES = 6


def likely_classes(recordings: Sequence[Recording]) -> dict[str, str]:
    """Return code -> class for the events that look most like the cues of an experiment."""
    counts = count_codes(event for recording in recordings for event in recording.events)
    if set(counts.get("annotations", ())) == {"T0", "T1", "T2"}:
        return _physionet_classes(recordings)
    codes = max(
        map(_cue_like, counts.values()),
        key=lambda found: (all(map(CLASS_NAME.fullmatch, found)) and len(found) > 1, len(found)),
        default=[],
    )
    # In --event CODE=NAME only the code may hold "=".
    return {code: code.replace("=", "_") for code in sorted(codes)}


def likely_window(recordings: Sequence[Recording], wanted: Mapping[str, str] | None) -> Window | None:
    """Return a shorter window if the default would run into the next cue or out of a block."""
    room = []
    for recording in recordings:
        codes = (event.code for event in recording.events)
        classes = match_codes(wanted, codes) if wanted else evident_classes(recording.events)
        cues = (
            [] if recording.source.stored else [event for event in recording.events if event.code in classes]
        )
        room += [event.duration for event in cues if event.is_block]
        room += [gap for gap in np.diff([event.onset for event in cues]) if gap > 0.1]
    seconds = math.floor(2 * np.percentile(room, 20) + 0.1) / 2 if room else math.inf
    return (0.0, seconds) if 0 < seconds < DEFAULT_WINDOW[1] else None


def _cue_like(counts: Counter[str]) -> list[str]:
    """Classes come about equally often; a code that comes with every trial is as common as all of them."""
    named = [code for code in counts if CLASS_NAME.fullmatch(code)]
    if len(named) > 1:
        return named
    plain = {code: n for code, n in counts.items() if n >= _FEWEST_CUES and not _HOUSEKEEPING.search(code)}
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
