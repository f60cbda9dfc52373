"""Cutting one recording into trials."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from min2mix.data.baseline import read_lead_ins
from min2mix.data.recordings import limits
from min2mix.data.recordings.cues import Cues
from min2mix.data.recordings.events import Event
from min2mix.data.recordings.messages import listing, naming, warn_about
from min2mix.data.recordings.recording import Recording
from min2mix.data.recordings.source import StoredTrials
from min2mix.data.trials import Trials
from min2mix.errors import InputError

Window = tuple[float, float]

DEFAULT_WINDOW = (0.0, 4.0)
_BLOCK_OVERRUN = 0.05  # share of a window; labels written by a running experiment jitter
_REPEAT_INTERVAL = 2.5  # seconds; a cue repeated this soon continues one effort
_SHORTEST_PAUSE = 0.5  # seconds


@dataclass(frozen=True)
class _Cut:
    cue: int  # sample
    label: Any
    group: int
    task_end: int  # sample


class NoTrialsError(InputError):
    """A recording gives not one trial."""


def cut_cues(recording: Recording, chosen: Cues | None, window: Window | None, before: float = 0.0) -> Trials:
    """Cut a trial at each chosen event; with None, take every stored trial as it is."""
    if recording.source.stored:
        return _crop_stored(recording, recording.source.stored, chosen, window, before)
    assert chosen is not None
    at_rest = set(recording.source.on_request)
    if _never_released([event for event, _ in chosen if event not in at_rest]):
        warn_about(
            recording.path,
            "Each marker stays on until the next, so a cue that repeats the one before it cannot be seen.",
        )
    return _cut_continuous(recording, chosen, window or DEFAULT_WINDOW, before)


def cut_whole(recording: Recording, label: Any, window: Window | None, before: float = 0.0) -> Trials:
    """Cut all of a recording into consecutive windows with one label, which may be None."""
    if recording.source.stored:
        return cut_cues(recording, None, window, before).replace(y=label)
    whole = Event(0.0, "", recording.duration, is_block=True)
    return _cut_continuous(recording, [(whole, label)], window or DEFAULT_WINDOW, before=0.0)


def _never_released(events: list[Event]) -> bool:
    sampled = all(event.is_sampled and not event.is_block for event in events)
    joined = all(math.isclose(one.onset + one.duration, other.onset) for one, other in pairwise(events))
    return len(events) > 2 and sampled and joined


def _cut_continuous(recording: Recording, chosen: Cues, window: Window, before: float) -> Trials:
    offset, length = _in_samples(window, recording.sfreq)
    cuts, too_short = _plan(chosen, offset, length, recording.sfreq)
    starts = np.array([cut.cue for cut in cuts], int) + offset
    faults = _placement_faults(recording, starts, length)
    X, kept = _read(recording, starts, length, faults, window, too_short)
    earliest = _earliest_lead_in(recording, cuts, starts)[kept] if before else starts[kept]
    cuts = [cuts[index] for index in kept]
    labels = [cut.label for cut in cuts]
    steps = np.diff(starts[kept])
    if clashes := sum(step < 0.95 * length and labels[at] != labels[at + 1] for at, step in enumerate(steps)):
        warn_about(
            recording.path,
            f"{clashes} of {len(cuts)} trials overlap the next, which has another label. Shorten --window.",
        )
    at_cues = np.clip([cut.cue for cut in cuts], 0, recording.n_samples - 1)
    return _trials(
        recording,
        X,
        window,
        **{name: values[at_cues] for name, values in recording.source.per_sample.items()},
        y=None if labels[0] is None else labels,
        group=[cut.group for cut in cuts],
        onset=[cut.cue / recording.sfreq for cut in cuts],
        before=_lead_ins(recording, starts[kept] - offset, offset, earliest, before),
    )


def _plan(chosen: Cues, offset: int, length: int, sfreq: float) -> tuple[list[_Cut], int]:
    """Place the windows. Also count the blocks that are too short for one."""
    cuts: list[_Cut] = []
    too_short = 0
    for group, (event, label) in enumerate(chosen):
        cue, count = round(event.onset * sfreq), 1
        if event.is_block:
            room = round(event.duration * sfreq) - offset
            count = max(room // length, int(room >= (1 - _BLOCK_OVERRUN) * length))
            if count == 0:
                too_short += 1
        if cuts and cuts[-1].label == label:
            since = cue - cuts[-1].cue
            if since <= 1 and count == 1:  # One cue marked twice.
                continue
            if since < length or since <= _REPEAT_INTERVAL * sfreq:
                group = cuts[-1].group
        limits.check_events(len(cuts) + count)
        # A marker does not say how long its task lasts.
        task_end = cue + max(round((event.duration or DEFAULT_WINDOW[1]) * sfreq), offset + length)
        cuts += [_Cut(cue + index * length, label, group, task_end) for index in range(count)]
    return cuts, too_short


def _earliest_lead_in(recording: Recording, cuts: list[_Cut], starts: np.ndarray) -> np.ndarray:
    """The first sample that each window's lead-in may take: after any gap, bad span or its own task."""
    if _follows_from_the_last_task(cuts, recording.sfreq):
        return starts
    walls = np.sort([0, *recording.source.breaks, *(last for _, last in _bad_spans(recording))])
    earliest = walls[np.maximum(np.searchsorted(walls, starts, "right") - 1, 0)]
    continues = [False, *(one.group == other.group for one, other in pairwise(cuts))]
    return np.where(continues, starts, earliest)


def _follows_from_the_last_task(cuts: list[_Cut], sfreq: float) -> bool:
    """Tell whether some class always starts as another ends, as tasks do when the rest before is a class.

    What precedes a cue is then no baseline, and would give the label away.
    """
    preceding: dict[Any, list[Any]] = {}
    for last, cut in pairwise(cuts):
        if last.group != cut.group:
            adjoins = cut.cue - last.task_end < _SHORTEST_PAUSE * sfreq and last.label != cut.label
            preceding.setdefault(cut.label, []).append(last.label if adjoins else None)
    return any(len(own) >= 5 and len(set(own)) == 1 and own[0] is not None for own in preceding.values())


def _lead_ins(
    recording: Recording, cues: np.ndarray, offset: int, earliest: np.ndarray, before: float
) -> np.ndarray | None:
    reach = round(before * recording.sfreq)
    if not reach:
        return None
    with naming(recording.path):
        size = 4 * len(cues) * len(recording.ch_names) * max(reach + offset, 0)
        limits.check_size(size, "The signals before the trials", "Use fewer channels or events.")
    return read_lead_ins(recording.read, cues, offset, earliest, reach)


def _bad_spans(recording: Recording) -> list[tuple[int, int]]:
    return [
        (round(event.onset * recording.sfreq), round((event.onset + event.duration) * recording.sfreq))
        for event in recording.events
        if event.marks_bad_span and event.duration > 0
    ]


def _placement_faults(recording: Recording, starts: np.ndarray, length: int) -> dict[int, str]:
    """Say, by position, why windows cannot be used where they lie."""
    stops = starts + length
    breaks = np.sort(recording.source.breaks)
    in_bad_span = np.zeros(len(starts), bool)
    for first, last in _bad_spans(recording):
        in_bad_span |= (starts < last) & (stops > first)
    reasons = {
        "in a span marked bad": in_bad_span,
        "across a gap in the recording": np.searchsorted(breaks, starts, "right")
        < np.searchsorted(breaks, stops),
        "before the start of the recording": starts < 0,
        "past the end of the recording": stops > recording.n_samples,
    }
    return {int(index): reason for reason, hit in reasons.items() for index in np.flatnonzero(hit)}


def _crop_stored(
    recording: Recording, stored: StoredTrials, chosen: Cues | None, window: Window | None, before: float
) -> Trials:
    held = (stored.tmin, stored.tmin + stored.length / recording.sfreq)
    window = window or held
    offset, length = _in_samples((window[0] - stored.tmin, window[1] - stored.tmin), recording.sfreq)
    if offset < 0 or offset + length > stored.length:
        raise InputError(
            f"{recording.path}: The file holds trials from {held[0]:g} to {held[1]:g} s, "
            f"which do not cover the window {window[0]:g},{window[1]:g}. Give another --window."
        )
    label_of = {
        round((event.onset + stored.tmin) * recording.sfreq / stored.length): label
        for event, label in chosen or ()
    }
    rows = np.arange(stored.count) if chosen is None else np.array(list(label_of))
    X, kept = _read(recording, rows * stored.length + offset, length, {}, window)
    columns = {name: values[rows[kept]] for name, values in stored.columns.items()}
    if chosen is not None:
        columns["y"] = np.array([label_of[row] for row in rows[kept]])
    firsts, cue = rows[kept] * stored.length, round(-stored.tmin * recording.sfreq)
    lead_ins = _lead_ins(recording, firsts + cue, offset - cue, firsts, before)
    return _trials(recording, X, window, **columns, before=lead_ins)


def _read(
    recording: Recording,
    starts: np.ndarray,
    length: int,
    faults: dict[int, str],
    window: Window,
    too_short: int = 0,
) -> tuple[np.ndarray, list[int]]:
    """Read the windows that have no fault, and report the others. Return them and their positions."""
    shape = (len(starts) - len(faults), len(recording.ch_names), length)
    with naming(recording.path):
        limits.check_size(
            4 * math.prod(shape), "The trials", "Use fewer channels or events, or a shorter window."
        )
    X = np.empty(shape if shape[0] else 0, np.float32)
    kept: list[int] = []
    incomplete = np.zeros(shape[1], bool)
    for index, start in enumerate(starts.tolist()):
        if index not in faults:
            X[len(kept)] = recording.read(start, start + length)
            finite = np.isfinite(X[len(kept)]).all(axis=1)
            incomplete |= ~finite
            if finite.all():
                kept.append(index)
    dropped = Counter(faults.values())
    lacking = listing(np.array(recording.ch_names)[incomplete])
    dropped[f"with missing values (NaN) in {lacking}"] = shape[0] - len(kept)
    dropped["labelled for less time than the window"] = too_short
    reasons = "; ".join(f"{count} {reason}" for reason, count in dropped.items() if count)
    if not kept:
        raise NoTrialsError(
            f"{recording.path}: No trial is left with the window {window[0]:g},{window[1]:g} in this "
            f"recording of {recording.duration:g} s: {reasons}."
        )
    if reasons:
        warn_about(
            recording.path, f"Dropped {dropped.total()} of {len(starts) + too_short} trials: {reasons}."
        )
    return X[: len(kept)], kept


def _trials(recording: Recording, X: np.ndarray, window: Window, **columns: Any) -> Trials:
    names = recording.ch_names if recording.named else None
    columns |= {"bads": recording.marked_bad, "bads_left_out": recording.bads_left_out}
    return Trials(X, sfreq=recording.sfreq, ch_names=names, tmin=window[0], **columns)


def _in_samples(window: Window, sfreq: float) -> tuple[int, int]:
    """Return a window's offset and length. Its end is not included: 4 s at 160 Hz are 640 samples."""
    length = round((window[1] - window[0]) * sfreq)
    if length < 2:
        raise InputError(f"The window lasts {window[1] - window[0]:g} s, under two samples at {sfreq:g} Hz.")
    return round(window[0] * sfreq), length
