"""The sampling rate and the gaps of a text file, from its time and counter columns."""

from dataclasses import dataclass, field

import numpy as np

from min2mix.data.recordings import timing
from min2mix.data.recordings.stamps import read_stamps
from min2mix.errors import InputError

_SECONDS_IN = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}


@dataclass(frozen=True)
class Stamps:
    name: str
    values: np.ndarray
    unit: str | None  # a key of _SECONDS_IN, where the file says


@dataclass
class Clock:
    sfreq: float
    seconds: np.ndarray | None = None
    breaks: list[int] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def read_clock(
    times: list[Stamps], counters: list[np.ndarray], stated: float | None, given: float | None
) -> Clock:
    """Settle the rate: the file's own word, else the user's, else timestamps that tick once a sample."""
    for column in [*(stamps.values for stamps in times), *counters]:
        steps = np.diff(column)
        if len(steps) > 10 and np.mean(steps < 0) > 0.3:
            raise InputError("The rows are not in order of time. Sort them, earliest first.")
    times = [stamps for stamps in times if _runs_forward(stamps.values)]
    # A "timestamp" that goes up by one a row is a row counter, unless it says it is in milliseconds.
    counting = [stamps.unit != "ms" and timing.counts_samples(stamps.values) for stamps in times]
    counters = counters + [stamps.values for stamps, counts in zip(times, counting, strict=True) if counts]
    times = [stamps for stamps, counts in zip(times, counting, strict=True) if not counts]
    times.sort(key=lambda stamps: timing.regular_step(stamps.values) is None)
    why = ", and its timestamps only count rows" if any(counting) else ""
    problems: list[str] = []
    if times and not (stated or given):
        stated, problems = _rate_of(times[0])
        why = ", and its timestamps are too irregular or too coarse to tell it"
    clock = Clock(timing.settle_rate(stated, given, why), problems=problems)
    if times:
        clock.seconds = _in_seconds(times[0], clock.sfreq)
        clock.breaks = read_stamps(clock.seconds, clock.sfreq).breaks
        clock.problems += timing.rate_mismatch(clock.seconds, clock.breaks, clock.sfreq)
    for counter in filter(timing.counts_samples, counters):
        clock.breaks += timing.breaks_in_count(counter, clock.sfreq)
    return clock


def _runs_forward(values: np.ndarray) -> bool:
    """Tell a clock from, say, a column of reaction times."""
    steps = np.diff(values)
    return bool(np.sum(steps > 0) > 4 * np.sum(steps < 0))


def _rate_of(stamps: Stamps) -> tuple[float | None, list[str]]:
    step = timing.regular_step(stamps.values)
    if step is None:
        return None, []
    unit, problems = stamps.unit or ("s" if step <= 0.05 else None), []
    if unit is None:
        unit = next(
            (unit for unit, seconds in _SECONDS_IN.items() if 99 <= 1 / (step * seconds) <= 2069), None
        )
        if unit is None:
            return None, []
        problems = [f"Column {stamps.name} was taken to be in {unit}, giving"]
    measured = 1 / (step * _SECONDS_IN[unit])
    # Times that were counted from 0 at a whole rate come from no clock, and cannot have drifted.
    counted = abs(stamps.values[0] * _SECONDS_IN[unit]) < 10 and abs(measured - round(measured)) < 0.01
    rate = float(round(measured)) if counted else timing.nominal_rate(measured)
    if abs(measured - rate) > 1e-3 * rate:
        problems = problems or [f"The timestamps show {measured:.4g} samples a second, which was taken for"]
    return rate, [f"{problem} {rate:g} Hz. If that is wrong, give --sfreq." for problem in problems]


def _in_seconds(stamps: Stamps, sfreq: float) -> np.ndarray:
    if stamps.unit:
        return stamps.values * _SECONDS_IN[stamps.unit]
    steps = np.diff(stamps.values)
    ordinary = steps[(steps >= 0) & (steps <= 100 * np.median(steps[steps > 0]))]
    return stamps.values * min(
        _SECONDS_IN.values(), key=lambda unit: abs(np.log(ordinary.mean() * unit * sfreq))
    )
