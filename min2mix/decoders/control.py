"""What a decoder trained on continuous runs keeps in ``control_``. `min2mix.live` makes and uses it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from min2mix.preprocessing.records import Record

_SIGNIFICANCE = 0.05
# Steering takes a right command in half of the tasks, and three right ones for each that is wrong.
_FEWEST_RIGHT, _RIGHT_FOR_EACH_WRONG = 0.5, 3


@dataclass
class CommandScores(Record, stored_as="command-scores"):
    """How well commands followed cued tasks. ``str`` describes it, and ``+`` pools the scores of two runs.

    Attributes
    ----------
    task_seconds : list of float
        For how long each task counted.
    delays : list of float
        For each task whose first command was right, the seconds from the cue to that command.
    n_wrong : int
        Tasks whose first command was wrong.
    n_false : int
        Commands outside all tasks.
    rest_minutes : float
        The time outside all tasks.
    n_choices : int
        How many different commands there are.
    """

    task_seconds: list[float]
    delays: list[float]
    n_wrong: int
    n_false: int
    rest_minutes: float
    n_choices: int

    @property
    def n_tasks(self) -> int:
        return len(self.task_seconds)

    @property
    def n_right(self) -> int:
        return len(self.delays)

    @property
    def right(self) -> float:
        """The share of tasks whose first command was right."""
        return self.n_right / max(self.n_tasks, 1)

    @property
    def wrong(self) -> float:
        """The share of tasks whose first command was wrong."""
        return self.n_wrong / max(self.n_tasks, 1)

    @property
    def false_per_minute(self) -> float:
        """False commands for each minute of rest. NaN if there was no rest."""
        return self.n_false / self.rest_minutes if self.rest_minutes > 0 else math.nan

    @property
    def delay(self) -> float:
        """The median of ``delays``. NaN if no command was right."""
        return float(np.median(self.delays)) if self.delays else math.nan

    @property
    def random_right(self) -> float:
        """The share of tasks that random commands would get right, if they came as often as false ones."""
        return self._right_by_luck(self.n_false)

    @property
    def beats_chance(self) -> bool:
        """Whether commands came in tasks, and named their class, more often than luck explains (p < 0.05)."""
        # A short rest without a false command does not show that there are none.
        tests = [(self.n_tasks, self._right_by_luck(self.n_false + 1))]
        if self.n_choices > 1:
            tests.append((self.n_right + self.n_wrong, 1 / self.n_choices))
        return all(bdtrc(self.n_right - 1, tries, luck) < _SIGNIFICANCE for tries, luck in tests)

    @property
    def can_steer(self) -> bool:
        """Whether it beats chance, with half of the tasks right and three right for each that is wrong."""
        enough = self.right >= _FEWEST_RIGHT and self.n_right >= _RIGHT_FOR_EACH_WRONG * self.n_wrong
        return enough and self.beats_chance

    @property
    def verdict(self) -> str:
        """One sentence on whether this person can steer."""
        if self.can_steer:
            return "This person can steer with this decoder."
        if not self.beats_chance:
            reason = "the commands cannot be told from random ones"
        elif self.right < _FEWEST_RIGHT:
            reason = "the commands beat chance, but most tasks get no right one"
        else:
            reason = "the commands beat chance, but too many are wrong"
        return f"This person cannot steer with this decoder: {reason}."

    def __add__(self, other: "CommandScores") -> "CommandScores":
        return CommandScores(
            self.task_seconds + other.task_seconds,
            self.delays + other.delays,
            self.n_wrong + other.n_wrong,
            self.n_false + other.n_false,
            self.rest_minutes + other.rest_minutes,
            max(self.n_choices, other.n_choices),
        )

    def __str__(self) -> str:
        random_wrong = self.random_right * (self.n_choices - 1)
        false = (
            f"{self.false_per_minute:.1f} a minute ({self.n_false} in {self.rest_minutes:.1f} min of rest)"
        )
        lines = [
            f"Right first command: {self.right:.0%} of tasks ({self.n_right} of {self.n_tasks}); "
            f"random commands would get {self.random_right:.0%}",
            f"Wrong first command: {self.wrong:.0%} of tasks ({self.n_wrong} of {self.n_tasks}); "
            f"random commands would get {random_wrong:.0%}",
            f"False commands: {false if self.rest_minutes > 0 else 'unknown, as there was no rest'}",
            f"Delay: {f'{self.delay:.1f} s after the cue (median)' if self.delays else 'unknown'}",
            self.verdict,
        ]
        return "\n".join(lines)

    def _right_by_luck(self, n_false: int) -> float:
        rate = n_false / (60 * self.rest_minutes) if self.rest_minutes > 0 else math.inf
        any_command = sum(1 - math.exp(-rate * seconds) for seconds in self.task_seconds)
        return any_command / max(self.n_tasks, 1) / self.n_choices


@dataclass
class Control(Record, stored_as="control"):
    """How a decoder's probabilities become commands. Times are in seconds.

    Attributes
    ----------
    commands : list of str
        The decoder's classes, without rest.
    threshold : float
        The evidence that gives a command. It is 0 for equal probabilities, and 1 for lasting certainty.
    false_per_minute : float
        The rate of false commands that the threshold was chosen for.
    expected : CommandScores
        The scores on held-out stretches of the training runs.
    scale : float
        What the decoder's log-probabilities are divided by, so that all decoders swing equally far.
    spread : float
        How far they then swung on held-out stretches. A stream's larger swings are scaled down.
    task_window : (float, float) or None
        The span of a task after its cue, if training was given one. A replay is scored by it.
    step : float
        The time between windows.
    smoothing : float
        The time constant of the evidence.
    refractory : float
        For how long after a command no evidence is gathered.
    adaptation : float
        The time constant with which the decoder's bias is followed and removed.
    """

    commands: list[str]
    threshold: float
    false_per_minute: float
    expected: CommandScores
    scale: float = 1.0
    spread: float = 1.0
    task_window: tuple[float, float] | None = None
    step: float = 0.25
    smoothing: float = 1.0
    refractory: float = 2.0
    adaptation: float = 30.0
