"""Scoring commands against the tasks that were cued."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from min2mix.decoders.control import CommandScores
from min2mix.errors import InputError
from min2mix.live.runs import Span, Task, efforts

__all__ = ["CommandScores", "score_commands"]

# Seconds after a task's cue and after its end, between which a command belongs to it.
REACTION, GRACE = 0.5, 1.0


def score_commands(
    commands: Iterable[tuple[float, Any]], tasks: Iterable[Task], span: Span, ignored: Sequence[Span] = ()
) -> CommandScores:
    """Score commands against tasks.

    A task counts from 0.5 s after its cue to 1 s after its end. Its first command is right or wrong, and a
    command outside all tasks is false.

    Parameters
    ----------
    commands : list of (float, str)
        The time in seconds and the name of each command.
    tasks : list of Task
        On the same clock. Those cued outside ``span`` are left out, and cued rest is rest.
    span : (float, float)
        From when to when commands were listened for.
    ignored : list of (float, float)
        Spans that count as neither task nor rest.

    Returns
    -------
    CommandScores
    """
    if not span[0] <= span[1]:
        raise InputError(f"span must be a start and a later end in seconds, not {span!r}.")
    given = sorted((float(time), str(name)) for time, name in commands if span[0] <= time <= span[1])
    times = np.array([time for time, _ in given])
    cued = [task for task in efforts(tasks) if span[0] <= task.onset < span[1] - REACTION]
    starts = [task.onset + REACTION for task in cued]
    stops = np.minimum([task.end + GRACE for task in cued], [*starts, span[1]][1:]).tolist()
    delays, n_wrong = [], 0
    for task, start, stop in zip(cued, starts, stops, strict=True):
        first = int(np.searchsorted(times, start))
        if first < len(times) and times[first] <= stop:
            right = given[first][1] == task.label
            delays += [given[first][0] - task.onset] if right else []
            n_wrong += not right

    busy = [*zip(starts, stops, strict=True), *ignored]
    edges = np.unique(np.clip([*span, *np.ravel(busy)], *span))
    rest_seconds = np.diff(edges)[~within((edges[:-1] + edges[1:]) / 2, busy)].sum()
    return CommandScores(
        task_seconds=np.subtract(stops, starts).tolist(),
        delays=delays,
        n_wrong=n_wrong,
        n_false=int(np.sum(~within(times, busy))),
        rest_minutes=float(rest_seconds) / 60,
        n_choices=max(1, len({task.label for task in cued} | {name for _, name in given})),
    )


def within(times: np.ndarray, spans: Sequence[Span]) -> np.ndarray:
    """Tell for each time whether it lies in any of the spans, their ends included."""
    starts, stops = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.searchsorted(starts, times, "right") > np.searchsorted(stops, times, "left")
