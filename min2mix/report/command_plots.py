"""The figure of a command stream: its evidence and commands against the tasks."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.figure import Figure

from min2mix.live import Task, Update
from min2mix.report.canvas import GREY, NothingToPlot, colour, legend, panels

_ROW_SECONDS, _MOST_ROWS = 60, 12
_GAP_SECONDS = 0.75
_MARKERS = "v^sDoP"


def plot_evidence(updates: Sequence[Update], commands: Sequence[str], tasks: Sequence[Task] = ()) -> Figure:
    """Plot each command's evidence over time, with the commands given and the tasks that were cued.

    Parameters
    ----------
    updates : list of Update
        What a `min2mix.live.CommandStream` returned.
    commands : list of str
        The stream's ``commands``.
    tasks : list of Task
        On the same clock.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    if not updates:
        raise NothingToPlot("There is no evidence to plot: no window held a usable signal.")
    times = np.array([update.time for update in updates])
    evidence = np.array([update.evidence for update in updates])
    unbroken = np.append(np.diff(times) < _GAP_SECONDS, True)[:, None]
    bad = times[[bool(update.bad_channels) for update in updates]]
    n_rows = int(np.clip(ceil(np.ptp(times) / _ROW_SECONDS - 0.2), 1, _MOST_ROWS))
    edges = np.linspace(times[0] - 1, times[-1], n_rows + 1)
    footer = (
        "Shading: a cued task. Lines: evidence, which gives a command (a mark at the top) when it reaches 1. "
        "Grey ticks: a bad channel."
    )
    with panels(n_rows, (10, 1.5 if n_rows > 1 else 2.2), columns=1, footer=footer) as (figure, axes):
        for panel, start, stop in zip(axes, edges, edges[1:], strict=False):
            handles = []
            for number, name in enumerate(commands):
                style = {"color": colour(number), "marker": _MARKERS[number % len(_MARKERS)]}
                given = [update.time for update in updates if update.command == name]
                panel.plot(times, np.where(unbroken, evidence, np.nan)[:, number], color=colour(number))
                handles += panel.plot(given, [1.1] * len(given), linestyle="", **style)
            for task in tasks:
                if task.end > start and task.onset < stop:
                    shade = colour(commands.index(task.label)) if task.label in commands else GREY
                    panel.axvspan(task.onset, task.end, color=shade, alpha=0.16, linewidth=0)
            panel.plot(bad, [0.05] * len(bad), "|", color=GREY)
            panel.axhline(1, color=GREY, linewidth=0.6, linestyle=":")
            panel.set(xlim=(start, stop), ylim=(0, 1.2), yticks=[0, 1], ylabel="Evidence")
        axes[-1].set_xlabel("Time (s)")
        legend(figure, handles, commands, loc="outside upper right", ncols=len(commands))
    return figure
