"""Figures of networks: how they trained, and what they learned to tell apart."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from sklearn.manifold import TSNE
from threadpoolctl import threadpool_limits

from min2mix.data.datasets.dataset import choose_subjects
from min2mix.errors import InputError, unknown_name
from min2mix.evaluation.stored_fit import StoredFit
from min2mix.report.canvas import NothingToPlot, colour, legend, panels, shortened
from min2mix.report.selection import (
    ResultsLike,
    final_fits,
    final_rows,
    fit_at,
    labelled_rows,
    opened,
    provenance,
)

_FEWEST_TRIALS = 5


def plot_training(results: ResultsLike, model: str | None = None) -> Figure:
    """Plot each task's training and validation loss by epoch, and the tasks' weights where they move.

    A curve is the mean over fits, with its standard error. A fit that has stopped keeps its last value,
    and the curve ends when half of them have.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.
    model : str, optional
        By default, every network.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    results = opened(results)
    if model is not None and model not in results.table.model.values:
        raise unknown_name("model", model, results.table.model.unique())
    wanted: list[tuple[str, pd.DataFrame, dict[str, str]]] = []
    for fits in final_fits(results).values():
        histories = [fit.history for fit in fits if fit.history is not None and len(fit.history)]
        if histories and model in (None, fits[0].model):
            epochs = _common_epochs(histories)
            label = shortened(fits[0].model, 24)
            wanted += [(f"{label}\n{shortened(n, 24)}", epochs, c) for n, c in _curves(epochs).items()]
    if not wanted:
        raise NothingToPlot("There is no training history here. Only networks have one.")
    columns = 5 if len(wanted) % 5 == 0 else 4
    with panels(len(wanted), (11 / columns, 2.4), columns, provenance(results)) as (figure, all_axes):
        for axes, (name, epochs, curves) in zip(all_axes, wanted, strict=True):
            _draw_curves(axes, name, epochs, curves)
    return figure


def plot_history(history: pd.DataFrame | Mapping[str, list[float]], note: str = "") -> Figure:
    """Plot the losses of one fit by epoch, and the tasks' weights where they move.

    Parameters
    ----------
    history : DataFrame or dict
        A decoder's ``history_``, or the ``history`` of what Keras's ``fit`` returns.
    note : str
        Printed below the figure, to say what the data are.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    epochs = _common_epochs([pd.DataFrame(history)])
    curves = _curves(epochs)
    if not curves:
        raise NothingToPlot("This history holds no loss.")
    with panels(len(curves), (min(5, 11 / len(curves)), 2.4), 5, note) as (figure, all_axes):
        for axes, (name, columns) in zip(all_axes, curves.items(), strict=True):
            _draw_curves(axes, name, epochs, columns)
    return figure


def plot_tsne(features: Mapping[str, ArrayLike], labels: ArrayLike, note: str = "") -> Figure:
    """Plot the same trials under several representations, each reduced to two dimensions by t-SNE.

    Parameters
    ----------
    features : dict
        A title and an array (trials, ...) for each panel, such as ``trials.X`` or ``decoder.embed(trials)``.
        Two features a trial are drawn as they are.
    labels : array of shape (trials,)
        The class of each trial, which sets its colour.
    note : str
        Printed below the figure, to say what the data are.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    labels, arrays = np.asarray(labels), [np.asarray(array) for array in features.values()]
    if not arrays or len(labels) < _FEWEST_TRIALS or any(len(array) != len(labels) for array in arrays):
        raise InputError(f"Give at least {_FEWEST_TRIALS} trials, with one label and one row of each array.")
    classes = np.unique(labels)
    with panels(len(arrays), (2.75, 2.8), 4, note, list(features)) as (figure, all_axes):
        for axes, array in zip(all_axes, arrays, strict=True):
            flat = array.shape[1:] == (2,)
            dots = _draw_points(axes, array if flat else _tsne(array), labels, classes)
            if not flat:
                axes.set(xticks=[], yticks=[])
        legend(figure, dots, list(classes), loc="outside upper center", ncols=2 * min(len(arrays), 3))
    return figure


def plot_embeddings(
    results: ResultsLike, subject: str | int | None = None, max_trials: int = 200, every_setting: bool = False
) -> Figure:
    """Plot a t-SNE of one subject's test trials as each network of the first fold represents them.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.
    subject : str or int, optional
        By default, the one with the median accuracy, so as not to flatter.
    max_trials : int
        Of more trials, a fixed random sample is shown.
    every_setting : bool
        Give each setting of a sweep a panel, instead of one for the setting chosen on validation data.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    results = opened(results)
    if max_trials < _FEWEST_TRIALS:
        raise InputError(f"max_trials must be at least {_FEWEST_TRIALS}, not {max_trials}.")
    rows = labelled_rows(results).drop_duplicates("position") if every_setting else final_rows(results)
    rows = rows[rows.epochs.notna()]
    ranked = rows.groupby("subject").accuracy.mean().sort_values(kind="stable").index
    if ranked.empty:
        raise NothingToPlot("There are no embeddings here. Only networks have them.")
    (name,) = choose_subjects([ranked[(len(ranked) - 1) // 2] if subject is None else subject], list(ranked))
    rows = rows[rows.subject == name].sort_values("fold", kind="stable").drop_duplicates("label").sort_index()
    fits = {row.label: fit_at(results, row.position) for row in rows.itertuples()}
    fits = {label: fit for label, fit in fits.items() if _can_project(fit)}
    if not fits:
        raise NothingToPlot(
            f"Subject {name} has no finite embeddings of at least {_FEWEST_TRIALS} test trials."
        )
    footer = f"Subject {name}, first fold. {provenance(results)}"
    with panels(len(fits), (2.75, 2.8), 4, footer, list(fits)) as (figure, all_axes):
        for axes, fit in zip(all_axes, fits.values(), strict=True):
            shown = np.sort(np.random.default_rng(0).permutation(len(fit.y_true))[:max_trials])
            dots = _draw_points(axes, _tsne(np.asarray(fit.embedding)[shown]), fit.y_true[shown], fit.classes)
            axes.set(xticks=[], yticks=[])
        legend(figure, dots, list(fit.classes), loc="outside upper center", ncols=2 * min(len(fits), 3))
    return figure


def _common_epochs(histories: list[pd.DataFrame]) -> pd.DataFrame:
    """Stack the histories, indexed by epoch, up to the last that half of them reach."""
    last = sorted(map(len, histories))[len(histories) // 2]
    numeric = (history.select_dtypes("number") for history in histories)
    # If stopped fits dropped out, the mean would jump although no loss had changed.
    held = (history.iloc[np.arange(last).clip(max=len(history) - 1)] for history in numeric)
    stacked = pd.concat(history.set_axis(range(1, last + 1)) for history in held)
    return stacked.replace([np.inf, -np.inf], np.nan).dropna(axis=1, how="all")


def _curves(epochs: pd.DataFrame) -> dict[str, dict[str, str]]:
    """Map each panel's title to its curves' names and columns."""
    of_training = [name for name in epochs if not name.startswith("val_")]
    tasks = [name.removesuffix("_loss") for name in of_training if name.endswith("_loss")]
    losses = {f"{task} loss": f"{task}_loss" for task in tasks if len(tasks) > 1}
    losses["total loss" if losses else "loss"] = "loss"
    sides = {"training": "", "validation": "val_"}
    curves = {
        name: {side: prefix + column for side, prefix in sides.items() if prefix + column in epochs}
        for name, column in losses.items()
    }
    weights = {task: f"{task}_weight" for task in tasks if f"{task}_weight" in epochs}
    if any(epochs[column].groupby(level=0).mean().round(6).nunique() > 1 for column in weights.values()):
        curves["blending weights"] = weights
    return {name: columns for name, columns in curves.items() if columns}


def _draw_curves(axes: Any, name: str, epochs: pd.DataFrame, curves: dict[str, str]) -> None:
    lines = []
    first_colour = 0 if "training" in curves else 2
    for index, column in enumerate(curves.values(), first_colour):
        by_epoch = epochs[column].groupby(level=0)
        mean, error = by_epoch.mean(), by_epoch.sem()
        lines += axes.plot(mean.index, mean, color=colour(index), marker="o" if len(mean) == 1 else "")
        axes.fill_between(mean.index, mean - error, mean + error, color=colour(index), alpha=0.2, linewidth=0)
    axes.set(title=name, xlabel="Epoch")
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(4))
    legend(axes, lines, list(curves), loc="best", fontsize=8, handlelength=1)


def _draw_points(axes: Any, points: np.ndarray, labels: np.ndarray, classes: np.ndarray) -> list[Any]:
    return [
        axes.scatter(*points[labels == label].T, 12, colour(index), alpha=0.8, linewidths=0)
        for index, label in enumerate(classes)
    ]


def _can_project(fit: StoredFit) -> bool:
    embedding = fit.embedding
    return embedding is not None and len(embedding) >= _FEWEST_TRIALS and bool(np.isfinite(embedding).all())


def _tsne(embedding: np.ndarray) -> np.ndarray:
    features = embedding.reshape(len(embedding), -1).astype(float)
    # Starting from principal components needs two of them.
    start = "pca" if features.shape[1] > 1 and np.ptp(features, axis=0).any() else "random"
    tsne = TSNE(perplexity=min(30, (len(features) - 1) / 3), init=start, max_iter=500, random_state=0)
    # So few points gain nothing from threads, which only wait for each other on a busy machine.
    with threadpool_limits(1):
        return tsne.fit_transform(features)
