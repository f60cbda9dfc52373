"""Figures of the EEG itself: one trial, and each class's spectrum."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from min2mix.data.trials import Trials
from min2mix.errors import InputError
from min2mix.report.canvas import colour, legend, panels, shortened

_HIGHEST_HZ = 40


def plot_signals(stages: Mapping[str, Trials], trial: int = 0, note: str = "") -> Figure:
    """Plot one trial's channels at several stages of preprocessing, side by side.

    Parameters
    ----------
    stages : dict
        A title and the trials for each panel. Each panel has its own scale, which its axis gives.
    trial : int
        The position of the trial to show.
    note : str
        Printed below the figure, to say what the data are.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    if not stages or not all(-len(trials) <= trial < len(trials) for trials in stages.values()):
        raise InputError(f"Give at least one stage, each with a trial at position {trial}.")
    height = 1.6 + 0.17 * max(trials.shape[1] for trials in stages.values())
    with panels(len(stages), (min(6, 11 / len(stages)), height), 4, note, list(stages)) as (figure, all_axes):
        for axes, trials in zip(all_axes, stages.values(), strict=True):
            signals = trials.X[trial] - trials.X[trial].mean(axis=1, keepdims=True)
            gap = float(f"{6 * signals.std() or 1:.1g}")
            rows = -gap * np.arange(len(signals))
            times = trials.tmin + np.arange(trials.shape[2]) / trials.sfreq
            axes.plot(times, signals.T + rows, color=colour(0), linewidth=0.6)
            names = trials.ch_names or range(1, len(rows) + 1)
            axes.set_yticks(rows, [shortened(name, 16) for name in names], size=7)
            axes.set(xlabel="Time after the cue (s)", ylabel=f"Rows are {gap:g} apart")
    return figure


def plot_spectra(trials: Trials, channels: Sequence[str] = ("C3", "C4"), note: str = "") -> Figure:
    """Plot each class's mean spectrum up to 40 Hz, with one panel a channel.

    Parameters
    ----------
    trials : Trials
        Labelled.
    channels : list of str
        The channels to show.
    note : str
        Printed below the figure, to say what the data are.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    if trials.y is None:
        raise InputError("These trials have no labels, so there are no classes to compare.")
    picked, classes = trials.pick(channels), np.unique(trials.y)
    hertz, power = signal.welch(picked.X, trials.sfreq, nperseg=min(round(trials.sfreq), trials.shape[2]))
    shown = (hertz > 1) & (hertz <= _HIGHEST_HZ)
    with panels(len(channels), (3.6, 2.7), 4, note, channels) as (figure, all_axes):
        for channel, axes in enumerate(all_axes):
            lines = []
            for index, name in enumerate(classes):
                mean = power[trials.y == name, channel].mean(axis=0)
                lines += axes.semilogy(hertz[shown], mean[shown], color=colour(index))
            axes.set(xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)")
        legend(figure, lines, list(classes), loc="outside upper center", ncols=4)
    return figure
