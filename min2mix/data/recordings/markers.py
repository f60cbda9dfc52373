"""From a line with a value for every sample, such as a trigger channel or a label column, to events."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from min2mix.data.recordings import limits
from min2mix.data.recordings.events import Event, event_code

_LONGEST_PULSE = 0.25  # seconds; a label held for less is a marker
_LONGEST_PRESS = 1.0  # seconds
_SECOND_BYTE = 256  # of a trigger port, where response boxes are usually wired


class Line(NamedTuple):
    events: list[Event]
    on_request: list[Event]  # returns to the resting level, and values passed on the way to a code


class _Run(NamedTuple):
    start: int
    length: int
    code: str  # "" for empty cells


def read_line(
    values: np.ndarray, sfreq: float, origin: str, *, labels: bool = False, cuts: Iterable[int] = ()
) -> Line:
    """Make an event of each run of one value.

    A line of markers rests at some level, which is no event. In one of ``labels`` every run is a block, 0
    included, and a block also ends at each sample in ``cuts``. Labels that last only a moment are markers.
    """

    def as_events(runs: Iterable[_Run], is_block: bool = False) -> list[Event]:
        return [
            Event(at / sfreq, code, length / sfreq, origin, is_block) for at, length, code in runs if code
        ]

    runs = _runs(values)
    rest = _resting_level(runs)
    if labels:
        held = [run.length / sfreq for run in runs if run.code not in ("", "0")]
        if sum(seconds <= _LONGEST_PULSE for seconds in held) <= len(held) / 3:
            return Line(as_events(_runs(values, cuts), is_block=True), [])
        background = {run.code for run in runs if run.length > 2 * _LONGEST_PULSE * sfreq}
        rest = background.pop() if len(background) == 1 else rest
    passing = set()
    if all(code.isdecimal() for code in {run.code for run in runs}):
        passing = _passing_runs(runs, rest)
        runs = _apart_from_buttons([run for run in runs if run not in passing], int(rest), sfreq)
    return Line(
        as_events(run for run in runs if run.code != rest),
        as_events(sorted([*passing, *(run for run in runs if run.code == rest)])),
    )


def _runs(values: np.ndarray, cuts: Iterable[int] = ()) -> list[_Run]:
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.inf, values)  # NaN would differ from its neighbour.
    starts = np.union1d(np.flatnonzero(np.r_[True, values[1:] != values[:-1]]), np.fromiter(cuts, int))
    limits.check_events(len(starts) // 2)
    found = values[starts].tolist()
    spelt = {value: "" if value == np.inf else event_code(value) for value in set(found)}
    return list(
        map(
            _Run,
            starts.tolist(),
            np.diff(starts, append=len(values)).tolist(),
            [spelt[value] for value in found],
        )
    )


def _resting_level(runs: list[_Run]) -> str:
    """Return the value that means "nothing": 0, unless the line plainly rests elsewhere."""
    samples: Counter[str] = Counter()
    for run in runs:
        samples[run.code] += run.length
    longest, share = max(samples, key=samples.__getitem__), max(samples.values()) / samples.total()
    returns = Counter(run.code for run in runs)
    first = runs[0].code
    if longest == "" and share > 0.5:
        return ""
    if first == "0" or (returns["0"] >= 0.45 * len(runs) and samples["0"] > returns["0"]):
        return "0"
    if returns[first] >= 0.45 * len(runs) and len(returns) > 2:
        return first
    return longest if share > 0.8 else "0"


def _passing_runs(runs: list[_Run], rest: str) -> set[_Run]:
    """Find the values that last a sample while the bits of a port settle, as 1 does from 0 to 3."""
    held = [at for at, run in enumerate(runs) if run.length > 1]
    held_codes = {runs[at].code for at in held}
    passing = set()
    for before, after in pairwise(held):
        low, high = sorted(int(runs[at].code) for at in (before, after))
        for run in runs[before + 1 : after] if low != high else ():
            if run.code != rest and (low < int(run.code) < high or run.code in held_codes):
                passing.add(run)
    pulses = {run.code for run in runs if run.length == 1 and run not in passing}  # Such codes are real.
    return {run for run in passing if run.code not in pulses}


def _apart_from_buttons(runs: list[_Run], rest: int, sfreq: float) -> list[_Run]:
    """Let a held code run on under a button. The press stays an event, with the value the port showed."""
    values = [int(run.code) ^ rest for run in runs]
    buttons = _button_bits(values, [run.length / sfreq for run in runs])
    if not buttons:
        return runs
    found = [
        run for run, before, now in zip(runs[1:], values, values[1:], strict=False) if now & ~before & buttons
    ]
    for code, group in groupby(runs, lambda run: int(run.code) & ~buttons | rest & buttons):
        parts = list(group)
        found.append(_Run(parts[0].start, sum(part.length for part in parts), str(code)))
    return sorted(found)


def _button_bits(values: list[int], seconds: list[float]) -> int:
    """A button's bits change on their own while a code is held: for a moment, or in a byte of their own."""
    changes = [before ^ after for before, after in pairwise(values)]
    suspects, is_released = set(), values.count(0) > 2
    for at, bits in enumerate(changes):
        code = values[at] & ~bits
        brief = changes[at + 1 : at + 2] == [bits] and seconds[at + 1] < _LONGEST_PRESS
        pressed = code == values[at] and brief and sum(seconds[at : at + 3]) > _LONGEST_PULSE
        wired_apart = bits % _SECOND_BYTE == 0 < code % _SECOND_BYTE and values[at] & bits in (0, bits)
        if code and (pressed or (wired_apart and is_released)):
            suspects.add(bits)
    counts, buttons = Counter(changes), 0
    for bits in suspects:
        alone = counts[bits] / sum(count for change, count in counts.items() if change & bits)
        if alone >= (0.9 if bits % _SECOND_BYTE else 0.5):
            buttons |= bits
    return buttons
