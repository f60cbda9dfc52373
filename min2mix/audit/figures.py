"""What an EEG researcher looks at first, for one person."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import ndimage, signal

from min2mix.audit.accuracy_map import accuracy_map
from min2mix.audit.checks import BEFORE_CUE, hand_areas, imagery_span, muscle_frequencies
from min2mix.audit.features import CUE_SECONDS, HIGHEST_SHARE, RHYTHMS, SLOW_HZ, power_at
from min2mix.audit.person import Person
from min2mix.audit.shuffling import Unsupported, tamed
from min2mix.data.channels import is_electrode
from min2mix.report.canvas import GREY, NothingToPlot, colour, legend, panels, shortened
from min2mix.report.decoder_plots import draw_scalp

_MOST_CLASSES = 6
_MOST_MAP_TRIALS = 200  # of a class, in a time-frequency map
_TIME = "Time after the cue (s)"
_BAD = "#b91c1c"
_TO_DECIBELS = 10 / np.log(10)


def plot_quality(person: Person) -> Figure:
    """Spectra, each channel's amplitude, and the order of the classes."""
    with panels(3, (3.7, 2.7), titles=("Spectra", "Channels, 5–40 Hz", "Order of the trials")) as (
        figure,
        axes,
    ):
        _draw_spectra(axes[0], person)
        _draw_amplitudes(axes[1], person)
        _draw_order(axes[2], person)
    return figure


def plot_time_frequency(person: Person) -> Figure:
    """Power over time and frequency for each class, at C3 and C4 or else where the classes differ most."""
    channels = _telling_channels(person)
    sfreq, start = person.trials.sfreq, max(person.extent[0], BEFORE_CUE[0])
    x = person.signal(start, person.extent[1], channels)
    length = round(sfreq / 2)
    if x.shape[2] < 2 * length:
        raise NothingToPlot("The trials are too short for a time-frequency map.")
    maps = []
    for number in _shown_classes(person):
        own = x[person.y == number]
        hz, times, power = signal.spectrogram(
            own[:: -(-len(own) // _MOST_MAP_TRIALS)], sfreq, "hann", length, length * 3 // 4, 2 * length
        )
        kept = (hz >= SLOW_HZ) & (hz <= min(40, HIGHEST_SHARE * sfreq))
        decibels = np.ma.masked_invalid(10 * np.log10(power[:, :, kept] + np.finfo(np.float32).tiny))
        # A flat trial would drag the mean down without bound.
        maps.append(np.ma.masked_less(decibels, -100).mean(axis=0).filled(np.nan))
    times = times + start
    before = times < -length / sfreq / 2
    change = np.ma.masked_invalid(ndimage.gaussian_filter(maps, (0, 0, 0.8, 0.8)))
    change -= change[..., before if before.any() else [0]].mean(axis=(0, 3), keepdims=True)
    limit = max(float(np.quantile(np.abs(change.filled(0)), 0.995)), 1)
    pairs = [(row, column) for row in range(len(channels)) for column in range(len(maps))]
    names = [person.channels[at] for at in channels]
    classes = person.classes[_shown_classes(person)]
    titles = [f"{names[row]}, {classes[column]}" for row, column in pairs]
    with panels(len(pairs), (min(2.9, 11 / len(maps)), 1.75), len(maps), titles=titles) as (figure, all_axes):
        extent = (times[0], times[-1], hz[kept][0], hz[kept][-1])
        for (row, column), axes in zip(pairs, all_axes, strict=True):
            style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "interpolation": "none"}
            image = axes.imshow(change[column, row], origin="lower", aspect="auto", extent=extent, **style)
            _mark_cue(axes, times)
            axes.set(xlabel=_TIME if row == len(channels) - 1 else "", ylabel="Hz" if column == 0 else "")
        baseline = "before the cue" if before.any() else "the first 0.5 s"
        figure.colorbar(image, ax=all_axes, label=f"dB from {baseline}", shrink=0.8)
    return figure


def plot_accuracy(person: Person) -> Figure:
    """Cross-validated accuracy from each band in each half second."""
    table = 100 * accuracy_map(person)
    if table.empty:
        raise NothingToPlot("These trials give no score.")
    chance = 100 / (person.compare()[1].y.max() + 1)
    top = max(table.to_numpy().max(), chance + 30)
    with panels(1, (5.2, 3.5)) as (figure, (axes,)):
        for (start, end), column in table.items():
            style = {"cmap": "Purples", "vmin": chance, "vmax": top}
            axes.pcolormesh([start, end], np.arange(len(table) + 1), column.to_numpy()[:, None], **style)
            for row, score in enumerate(column):
                ink = "white" if score > (chance + top) / 2 else "black"
                axes.text((start + end) / 2, row + 0.5, f"{score:.0f}", ha="center", va="center", color=ink)
        _mark_cue(axes, np.ravel(table.columns.tolist()))
        axes.set_yticks(np.arange(len(table)) + 0.5, table.index)
        axes.set(xlabel=_TIME, title=f"Balanced accuracy (%); chance is {chance:.0f}")
    return figure


def plot_scalp(person: Person) -> Figure:
    """Where on the head each class differs from the others, in each part of the signal."""
    measures = _scalp_measures(person)
    if not measures:
        raise NothingToPlot("The trials are too short for scalp maps.")
    shown = _shown_classes(person)
    placed = [at for at, name in enumerate(person.channels) if is_electrode(name)]
    placed = placed if len(placed) > 3 else list(range(len(person.channels)))
    names = [person.channels[at] for at in placed]
    # Of two classes, the second's map would be the first's with the sign turned.
    two = len(person.classes) == 2
    rows = shown[:1] if two else shown
    size = (1.85, 1.5 + 1 / len(rows))
    with panels(len(rows) * len(measures), size, len(measures), titles=list(measures)) as (figure, all_axes):
        grid = np.reshape(all_axes, (len(rows), -1))
        for column, values in zip(grid.T, measures.values(), strict=True):
            values = tamed(values[:, placed], person.design.stratum)
            maps = [values[person.y == y].mean(axis=0) - values[person.y != y].mean(axis=0) for y in rows]
            for axes, difference in zip(column, maps, strict=True):
                colours = draw_scalp(axes, difference, names, np.abs(maps).max() or 1)
            figure.colorbar(
                colours, ax=column.tolist(), location="bottom", shrink=0.8, aspect=14, ticks=MaxNLocator(2)
            )
        for axes, y in zip(grid[:, 0], rows, strict=True):
            other = shortened(person.classes[1 - y], 18) if two else "the others"
            axes.set_ylabel(f"{shortened(person.classes[y], 18)}\n− {other}")
    return figure


def plot_waveform(person: Person) -> Figure:
    """Each class's mean slow waveform, at the channel where they differ most in the first second."""
    sfreq, start = person.trials.sfreq, max(person.extent[0], -CUE_SECONDS)
    x = person.signal(start, min(person.extent[1], 2))
    rows = person.has_cue & np.isfinite(x).all(axis=(1, 2))
    classes = [y for y in _shown_classes(person) if np.sum(person.y[rows] == y) > 2]
    covered = start < CUE_SECONDS / 2 and person.extent[1] >= CUE_SECONDS
    if len(classes) < 2 or not (covered and person.has_slow_waves):
        raise NothingToPlot("There is no slow waveform after a cue.")
    low_pass = signal.butter(2, 1.5 * SLOW_HZ, fs=sfreq, output="sos")
    x = signal.sosfiltfilt(low_pass, x[rows] - x[rows].mean(axis=2, keepdims=True), padtype="even", padlen=8)
    times = start + np.arange(x.shape[2]) / sfreq
    parts = [x[person.y[rows] == y] for y in classes]
    means = np.array([part.mean(axis=0) for part in parts])
    errors = np.array([part.std(axis=0) / np.sqrt(len(part)) for part in parts])
    early = (times >= 0) & (times < 1)
    separation = means.var(axis=0)[:, early].sum(axis=1) / (errors[..., early] ** 2 + 1e-30).sum(axis=(0, 2))
    best = int(separation.argmax())
    with panels(1, (3.6, 2.1), titles=[person.channels[best]]) as (figure, (axes,)):
        lines, every = [], max(1, int(sfreq // 50))
        for y, mean, error in zip(classes, means[:, best, ::every], errors[:, best, ::every], strict=True):
            lines += axes.plot(times[::every], mean, color=colour(y))
            axes.fill_between(times[::every], mean - error, mean + error, color=colour(y), alpha=0.2, lw=0)
        _mark_cue(axes, times)
        axes.set(xlabel=_TIME, ylabel="µV")
        legend(axes, lines, list(person.classes[classes]), fontsize=8)
    return figure


def _draw_spectra(axes: Any, person: Person) -> None:
    hz, density, rows = person.spectra
    shown = (hz >= 1) & (hz <= 100)
    hz, decibels = hz[shown], 10 * np.log10(density[..., shown])
    for name, spectrum in zip(person.channels, np.median(decibels, axis=0), strict=True):
        bad = name in person.bad_channels
        axes.plot(
            hz,
            spectrum,
            color=_BAD if bad else GREY,
            alpha=0.7 if bad else 0.25,
            linewidth=0.6,
            rasterized=True,
        )
    classes = [y for y in _shown_classes(person) if y in person.y[rows]]
    lines = [
        axes.plot(hz, np.median(decibels[person.y[rows] == y], axis=0).mean(axis=0), color=colour(y))[0]
        for y in classes
    ]
    axes.set(xlabel="Frequency (Hz)", ylabel="dB re 1 µV²/Hz")
    legend(axes, lines, list(person.classes[classes]), fontsize=8)


def _draw_amplitudes(axes: Any, person: Person) -> None:
    count = len(person.channels)
    bad = np.isin(person.channels, list(person.bad_channels))
    axes.bar(range(count), person.amplitudes, color=np.where(bad, _BAD, GREY).tolist())
    every = -(-count // 22)
    names = [shortened(name, 10) for name in person.channels[::every]]
    axes.set_xticks(range(0, count, every), names, rotation=90 if count > 6 else 0, size=7)
    axes.set(ylabel="Amplitude (µV)")


def _draw_order(axes: Any, person: Person) -> None:
    shown = _shown_classes(person)
    places = [np.flatnonzero(person.y == y) + 1 for y in shown]
    width = float(np.clip(130 / len(person.y), 0.2, 4))
    axes.eventplot(places, colors=[colour(y) for y in shown], linelengths=0.7, linewidths=width)
    sessions = person.trials.session
    for edge in np.flatnonzero(sessions[1:] != sessions[:-1]):
        axes.axvline(edge + 1.5, color=GREY, linewidth=0.8, linestyle=":")
    axes.set_yticks(range(len(shown)), [shortened(name, 14) for name in person.classes[shown]])
    axes.set(xlabel="Trial", ylim=(len(shown) - 0.5, -0.5))


def _scalp_measures(person: Person) -> dict[str, np.ndarray]:
    """Each map's title, and its value in each trial and channel."""
    sfreq, (start, end) = person.trials.sfreq, person.trials.window
    x = person.signal(*imagery_span(person))
    bands = {f"{name}, {low}–{high} Hz (dB)": np.arange(low, high) for name, (low, high) in RHYTHMS.items()}
    with suppress(Unsupported):
        bands["Above 40 Hz (dB)"] = muscle_frequencies(person)
    measures = {
        title: _TO_DECIBELS * power_at(x, sfreq, hz)
        for title, hz in bands.items()
        if x.shape[2] >= sfreq / 3 and hz[0] < HIGHEST_SHARE * sfreq
    }
    if start <= 0.2 and end > 0.7 and person.has_slow_waves:
        wave = person.signal(0.2, 0.6).mean(axis=2) - person.trials.X.mean(axis=2)
        measures["0.2–0.6 s (µV)"] = wave
    return measures


def _telling_channels(person: Person) -> list[int]:
    if pairs := hand_areas(person):
        return list(pairs[0])
    hz, density, rows = person.spectra
    power = np.log(density[..., (hz >= 8) & (hz <= 30)].sum(axis=2))
    means = [np.median(power[person.y[rows] == y], axis=0) for y in set(person.y[rows])]
    return sorted(np.argsort(-np.ptp(means, axis=0))[:2].tolist())


def _shown_classes(person: Person) -> list[int]:
    """The commonest classes, in the order of their names."""
    return sorted(np.argsort(-np.bincount(person.y), kind="stable")[:_MOST_CLASSES].tolist())


def _mark_cue(axes: Any, times: np.ndarray) -> None:
    if times.min() < 0:
        axes.axvline(0, color="black", linewidth=0.8)
