"""Figures of scores: by subject, by setting, and by amount of training or calibration."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from min2mix.report.canvas import GREY, NothingToPlot, colour, legend, panels, shortened
from min2mix.report.formatting import title
from min2mix.report.selection import (
    CHOSEN,
    ResultsLike,
    centring_note,
    check_score,
    counted,
    final_rows,
    fit_at,
    labelled_rows,
    opened,
    provenance,
    signal_note,
)
from min2mix.report.tables import mean_and_sd, subject_scores

_MOST_COLOURS = 6
_MARKERS = ("o", "s", "D", "^", "v")  # The next one is taken each time the colours run out.


def plot_subjects(results: ResultsLike, metric: str = "accuracy") -> Figure:
    """Plot each subject's score: as dots with the range of folds, or as a heat map for over six models.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.
    metric : {"accuracy", "f1", "f1_binary", "auc", "kappa"}
        The score to show. ``f1`` is the macro mean.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    results = opened(results)
    scores = subject_scores(results, metric)
    n_subjects, n_models = scores.shape
    dots = n_models <= _MOST_COLOURS
    width = float(np.clip(3 + n_subjects * (0.3 + 0.1 * n_models if dots else 0.45), 6, 11))
    height = 3.2 if dots else 1.2 + 0.25 * n_models
    with panels(1, (width, height), footer=provenance(results)) as (figure, (axes,)):
        if dots:
            _draw_dots(axes, scores, labelled_rows(results), metric)
            n_classes = len(fit_at(results, 0).classes)
            chance = {"auc": 50, "kappa": 0}.get(metric, 100 / n_classes)
            axes.axhline(chance, color=GREY, linestyle=":", linewidth=1)
            axes.set_ylabel(title(metric))
        else:
            figure.colorbar(_draw_heat_map(axes, scores, metric), label=title(metric), aspect=30, pad=0.02)
        names = [shortened(name, 20) for name in scores.index]
        crowded = n_subjects * (1 + max(map(len, names))) > 9 * (width - (0 if dots else 3))
        axes.set_xticks(range(n_subjects), names, rotation=90 if crowded else 0)
        axes.set_xlabel("Subject")
    return figure


def plot_sweep(results: ResultsLike, metric: str = "accuracy") -> Figure:
    """Plot every setting of a sweep, and the choice made on validation data, with standard errors.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.
    metric : {"accuracy", "f1", "f1_binary", "auc", "kappa"}
        The score to show. ``f1`` is the macro mean.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    check_score(metric)
    results = opened(results)
    rows = labelled_rows(results)
    rows = rows[rows.model.isin(rows.model[rows.setting == CHOSEN])]
    if rows.empty:
        raise NothingToPlot("These results hold no sweep. Run the benchmark with --grid.")
    rows = rows[rows.calibration.fillna(0) == rows.calibration.fillna(0).max()]
    models = rows.model.unique()
    size = (5.5, 1.1 + 0.24 * rows.groupby("model").setting.nunique().max())
    footer = f"Bars: standard error over subjects. {provenance(results)}"
    with panels(len(models), size, 2, footer, models) as (figure, all_axes):
        for axes, model in zip(all_axes, models, strict=True):
            points = _means_and_errors(rows[rows.model == model], metric)
            for height, point in enumerate(points.itertuples()):
                style = {"fmt": "D", "color": colour(1)} if point.setting == CHOSEN else {"fmt": "o"}
                axes.errorbar(point.mean, height, xerr=point.error, **{"color": colour(0), **style})
            axes.set_yticks(range(len(points)), map(shortened, points.setting))
            axes.set(xlabel=title(metric), ylim=(len(points) - 0.5, -0.5))
    return figure


def plot_calibration_curve(results: ResultsLike, metric: str = "accuracy") -> Figure:
    """Plot the score against the share of a new subject's session used to calibrate.

    Parameters
    ----------
    results : Results or path
        Of the protocol ``calibration-curve``.
    metric : {"accuracy", "f1", "f1_binary", "auc", "kappa"}
        The score to show. ``f1`` is the macro mean.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    check_score(metric)
    results = opened(results)
    rows = labelled_rows(results)
    if rows.calibration.isna().all():
        raise NothingToPlot("These results hold no calibration curve. Use --protocol calibration-curve.")
    points = _means_and_errors(rows, metric).astype({"calibration": float}).sort_values("calibration")
    footer = f"Bars: standard error over subjects. {provenance(results)}"
    with panels(1, (7.5, 3.4), footer=footer) as (figure, (axes,)):
        curves = {}
        for index, (entry, curve) in enumerate(points.groupby(["model", "setting"], sort=False)):
            marker = _MARKERS[index // _MOST_COLOURS % len(_MARKERS)]
            curves[" ".join(entry).strip()] = axes.errorbar(
                curve.calibration,
                curve["mean"],
                curve.error,
                fmt=f"{marker}-",
                color=colour(index),
                capsize=2,
            )
        legend(axes, list(curves.values()), list(curves), loc="upper left", bbox_to_anchor=(1, 1))
        axes.set(xticks=points.calibration.unique(), ylabel=title(metric))
        axes.set_xlabel("Share of the session used to calibrate (%)")
    return figure


def plot_training_size(results: Sequence[ResultsLike], metric: str = "accuracy") -> Figure:
    """Plot each model's score against its number of training trials, with one point a benchmark.

    This is figure 6 of the MIN2Net paper and figure 4 of MixNet's. The points also differ in dataset and
    protocol, so the slope is not the effect of size alone. The points of one dataset share their subjects.

    Parameters
    ----------
    results : list of Results or paths
        One for each point of a curve.
    metric : {"accuracy", "f1", "f1_binary", "auc", "kappa"}
        The score to show. ``f1`` is the macro mean.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    check_score(metric)
    benchmarks = [opened(one) for one in results]
    points = []
    for one in benchmarks:
        same_data = [other for other in benchmarks if other.info["dataset"] == one.info["dataset"]]
        shared = set.intersection(*(set(other.table.subject) for other in same_data))
        rows = final_rows(one).dropna(subset="n_training_trials")
        rows = rows[rows.subject.isin(shared)]
        if len(rows):
            source = f"{one.info['dataset']}, {one.info['protocol']}, {counted(len(shared), 'subject')}"
            size = round(rows.n_training_trials.mean())
            points.append(_means_and_errors(rows, metric).assign(trials=size, source=source))
    if not points:
        raise NothingToPlot("These results share no subject, or do not record their numbers of trials.")
    table = pd.concat(points).sort_values("trials", kind="stable")
    sources = "; ".join(
        f"{row.trials:,} trials: {row.source}" for row in table.drop_duplicates("source").itertuples()
    )
    notes = dict.fromkeys(
        note for one in benchmarks for note in (one.info["note"], signal_note(one), centring_note(one))
    )
    footer = " ".join([f"Bars: standard error over subjects. {sources}.", *filter(None, notes)])
    with panels(1, (7.5, 3.2), footer=footer) as (figure, (axes,)):
        curves = {
            model: axes.errorbar(own.trials, own["mean"], own.error, fmt="o-", color=colour(index), capsize=2)
            for index, (model, own) in enumerate(table.groupby("model", sort=False))
        }
        legend(axes, list(curves.values()), list(curves), loc="upper left", bbox_to_anchor=(1, 1))
        axes.set(xscale="log", xlabel="Training trials", ylabel=title(metric))
        axes.set_xticks(table.trials.unique(), [f"{size:,}" for size in table.trials.unique()])
        axes.minorticks_off()
    return figure


def _means_and_errors(rows: pd.DataFrame, metric: str) -> pd.DataFrame:
    entries = rows.groupby("label", sort=False)
    summary = mean_and_sd(rows, (metric,), "subjects")
    errors = summary[f"{metric}_sd"] / np.sqrt(entries.subject.nunique())
    return entries[["model", "setting", "calibration"]].first().assign(mean=summary[metric], error=errors)


def _draw_dots(axes: Any, scores: pd.DataFrame, rows: pd.DataFrame, metric: str) -> None:
    n_subjects, n_models = scores.shape
    dots = []
    for index, label in enumerate(scores.columns):
        x = np.arange(n_subjects) + (index - (n_models - 1) / 2) * 0.6 / n_models
        folds = rows[rows.label == label].groupby("subject")[metric].agg(["min", "max"]).reindex(scores.index)
        axes.vlines(x, folds["min"], folds["max"], color=colour(index), alpha=0.45)
        dots += axes.plot(x, scores[label], "o", color=colour(index), markersize=5 if n_subjects < 20 else 3)
    for subject in range(1, n_subjects, 2):
        axes.axvspan(subject - 0.5, subject + 0.5, color=GREY, alpha=0.07, linewidth=0)
    axes.set_xlim(-0.5, n_subjects - 0.5)
    columns = max(1, int(12 * axes.figure.get_figwidth() / (8 + scores.columns.str.len().max())))
    legend(axes.figure, dots, list(scores.columns), loc="outside upper center", ncols=columns)


def _draw_heat_map(axes: Any, scores: pd.DataFrame, metric: str) -> Any:
    image = axes.imshow(scores.T, aspect="auto", cmap="viridis", interpolation="none")
    axes.set_yticks(range(scores.shape[1]), map(shortened, scores.columns))
    if len(scores) <= 20:
        for (subject, model), score in np.ndenumerate(scores.to_numpy()):
            if not np.isnan(score):
                text = f"{score:.2f}" if metric == "kappa" else f"{score:.0f}"
                ink = "black" if image.norm(score) > 0.55 else "white"
                axes.text(subject, model, text, ha="center", va="center", color=ink, size=8, in_layout=False)
    return image
