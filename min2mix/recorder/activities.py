"""What the person can be doing: recording a run, steering to cued targets, or steering freely."""

import math
from typing import Any

import numpy as np

from min2mix.live import CommandStream, Task, score_commands
from min2mix.live.clock import Stretch
from min2mix.recorder.cues import Cue, Cues
from min2mix.recorder.run_file import RunFile


class Recording:
    kind = "record"

    def __init__(self, cues: Cues, file: RunFile) -> None:
        self.cues, self.file = cues, file

    def push(self, stretch: Stretch) -> None:
        """Write what was sampled while the run was going, some of which arrives after it is paused."""
        if stretch.after_gap:
            self.file.cut()
        wanted = stretch.times < (math.inf if self.cues.paused_at is None else self.cues.paused_at)
        self.file.append(stretch.samples[:, wanted], stretch.times[wanted])
        if not wanted.all():
            self.file.cut()

    def began(self, cue: Cue) -> None:
        self.file.mark(cue.onset, self.cues.plan.task, cue.label)

    def interrupted(self, cue: Cue) -> None:
        self.file.mark(cue.onset, None, "BAD_interrupted")


class Steering:
    """Turns samples into evidence and commands. With ``cues``, the commands are scored against them."""

    def __init__(self, stream: CommandStream, cues: Cues | None) -> None:
        self.cues, self.kind = cues, "targets" if cues else "free"
        self._stream = stream
        self._commands: list[tuple[float, str]] = []
        self._unsent: list[dict[str, Any]] = []

    def push(self, stretch: Stretch) -> None:
        if stretch.after_gap:
            self._stream.interrupt()
        for update in self._stream.push(stretch.samples, stretch.times):
            command = None if update.command is None else str(update.command)
            evidence = np.round(update.evidence, 3).tolist()
            self._unsent.append({"evidence": evidence, "command": command, "bad": list(update.bad_channels)})
            if command is not None and self.cues:
                self._commands.append((update.time, command))

    def updates(self) -> list[dict[str, Any]]:
        updates, self._unsent = self._unsent, []
        return updates

    def score(self, now: float) -> Any:
        """Score the finished targets, leaving out the pauses. None if there are none."""
        cues = self.cues
        if not cues or not cues.done:
            return None
        tasks = [Task(cue.onset, cue.onset + cues.plan.task, cue.label) for cue in cues.done]
        return score_commands(self._commands, tasks, (cues.began, now), ignored=cues.pauses)
