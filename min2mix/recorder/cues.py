"""The order and the timing of a run's cues."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from min2mix.data.recordings.events import Event, event_code, marks_a_break
from min2mix.errors import InputError
from min2mix.recorder.run_file import LONGEST_CLASS

_SHORTEST_TASK = 2.0  # seconds; continuous training learns nothing from less.
_LONGEST_SECONDS = 30.0
_MOST_TRIALS = 200
_REST_JITTER = 1.5  # The longest rest, as a multiple of the shortest.


@dataclass(frozen=True)
class Plan:
    """A run: ``trials`` of each class, each lasting ``task`` seconds after at least ``rest`` seconds."""

    classes: Sequence[str]
    trials: int
    task: float
    rest: float

    def __post_init__(self) -> None:
        for name in self.classes:
            if len(name) > LONGEST_CLASS or event_code(name) != name or "@@" in name:
                raise InputError(
                    f"A class needs a plain name of up to {LONGEST_CLASS} characters, not {name!r}."
                )
            if Event(0, name).marks_bad_span or marks_a_break(name) or name.lower().startswith("edge"):
                raise InputError(f"MNE would take {name!r} for a fault in the recording. Rename that class.")
        if len({name.casefold() for name in self.classes}) < len(self.classes):
            raise InputError("--classes names a class twice.")
        if not 1 <= self.trials <= _MOST_TRIALS:
            raise InputError(f"--trials must be from 1 to {_MOST_TRIALS}, not {self.trials}.")
        if not (_SHORTEST_TASK <= self.task <= _LONGEST_SECONDS and 1 <= self.rest <= _LONGEST_SECONDS):
            raise InputError(
                f"--timing needs a task of {_SHORTEST_TASK:g} to {_LONGEST_SECONDS:g} s and a rest of 1 to "
                f"{_LONGEST_SECONDS:g} s, not {self.task:g},{self.rest:g}."
            )

    @property
    def seconds(self) -> float:
        """How long a run lasts on average."""
        count = len(self.classes) * self.trials
        return count * self.task + (count + 1) * self.rest * (1 + _REST_JITTER) / 2


@dataclass
class Cue:
    number: int
    label: str
    onset: float  # when it was asked for, until the page says when it drew it
    drawn: bool = False


class Cues:
    """One run through a plan. Rest comes first and last, and a trial counts from when its cue is drawn."""

    def __init__(self, plan: Plan, now: float, seed: int | None = None) -> None:
        self.plan, self.began = plan, now
        self.total = len(plan.classes) * plan.trials
        self.cue: Cue | None = None
        self.done: list[Cue] = []
        self.finished = False
        self.paused_at: float | None = None
        self.pauses: list[tuple[float, float]] = []  # each with the trial that it interrupted
        self._rng = np.random.default_rng(seed)
        self._waiting = [
            plan.classes[index % len(plan.classes)] for index in self._rng.permutation(self.total)
        ]
        self._n_asked = 0
        self._rest_from(now)

    def advance(self, now: float) -> None:
        if self.paused_at is not None:
            return
        if self.cue and self.cue.drawn and now >= self.cue.onset + self.plan.task:
            self.done.append(self.cue)
            self._rest_from(now)
        elif not self.cue and now >= self._rest_until:
            if self._waiting:
                self._n_asked += 1
                self.cue = Cue(self._n_asked, self._waiting.pop(), now)
            else:
                self.finished = True

    def drawn(self, number: int, time: float) -> Cue | None:
        """Start the trial of that cue, and return it, unless it was withdrawn or has started already."""
        if not self.cue or self.cue.number != number or self.cue.drawn:
            return None
        self.cue.onset, self.cue.drawn = time, True
        return self.cue

    def pause(self, now: float) -> Cue | None:
        """Return the cue that this interrupts. It comes again later, so that the classes stay balanced."""
        if self.paused_at is not None:
            return None
        interrupted, self.cue = self.cue, None
        self.paused_at = now
        self.pauses.append((interrupted.onset if interrupted else now, math.inf))
        if interrupted:
            self._waiting.insert(self._rng.integers(len(self._waiting) + 1), interrupted.label)
        return interrupted

    def resume(self, now: float) -> None:
        if self.paused_at is not None:
            self.pauses[-1] = (self.pauses[-1][0], now)
            self.paused_at = None
            # The file has no pause, so there the next cue must not come within an interrupted one's duration.
            self._rest_from(now + max(0.0, self.plan.task - self.plan.rest))

    def _rest_from(self, now: float) -> None:
        self.cue = None
        self._rest_until = now + self.plan.rest * self._rng.uniform(1, _REST_JITTER)
