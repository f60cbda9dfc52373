"""Figures of predictions: confusion matrices, ROC curves and reliability diagrams.

Each has one panel a model. For a sweep that is the setting chosen on validation data, and for a
calibration curve the largest amount of calibration.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from min2mix.evaluation.stored_fit import StoredFit
from min2mix.report.canvas import GREY, colour, legend, panels, shortened
from min2mix.report.selection import ResultsLike, final_fits, opened, provenance
from min2mix.report.tables import calibration_error, reliability

_PANEL = (2.75, 2.7)
_FEWEST_TRIALS_A_DOT = 5


def plot_confusion(results: ResultsLike) -> Figure:
    """Plot each model's confusion matrix over all its test trials, in percent of the true class.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    return _panel_a_model(results, _draw_confusion)


def plot_roc(results: ResultsLike) -> Figure:
    """Plot each model's ROC curves, one class against the rest, averaged over fits.

    Pooling the trials instead would mix subjects whose probabilities are offset differently, and give
    a curve whose area is not the table's AUC.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    return _panel_a_model(results, _draw_roc)


def plot_reliability(results: ResultsLike) -> Figure:
    """Plot how often each model is right against how sure it is, with its expected calibration error.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    return _panel_a_model(results, _draw_reliability)


def _panel_a_model(results: ResultsLike, draw: Callable[[Any, list[StoredFit]], None]) -> Figure:
    results = opened(results)
    by_model = final_fits(results)
    with panels(len(by_model), _PANEL, 4, provenance(results), list(by_model)) as (figure, all_axes):
        for axes, fits in zip(all_axes, by_model.values(), strict=True):
            draw(axes, fits)
    return figure


def _draw_confusion(axes: Any, fits: list[StoredFit]) -> None:
    truth, probabilities, classes = _pooled(fits)
    counts = np.zeros((len(classes), len(classes)))
    np.add.at(counts, (np.searchsorted(classes, truth), probabilities.argmax(axis=1)), 1)
    shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto", interpolation="none")
    for (row, column), share in np.ndenumerate(shares):
        ink = "white" if share > 55 else "black"
        axes.text(column, row, f"{share:.0f}", ha="center", va="center", color=ink, in_layout=False)
    names = [shortened(name, 12) for name in classes]
    slant = {"rotation": 40, "ha": "right"} if len(classes) > 2 else {}
    axes.set_xticks(range(len(classes)), names, **slant)
    axes.set_yticks(range(len(classes)), names, **({} if slant else {"rotation": 90, "va": "center"}))
    axes.set(xlabel="Predicted", ylabel="True")


def _draw_roc(axes: Any, fits: list[StoredFit]) -> None:
    false_rates = np.linspace(0, 1, 201)
    classes = _classes(fits)
    lines = {}
    # The curve of the first of two classes is that of the second, mirrored.
    for index, name in enumerate(classes[1:] if len(classes) == 2 else classes):
        curves = [_true_rates(fit, name, false_rates) for fit in fits if _can_rank(fit, name)]
        if curves:
            points = np.r_[0, false_rates], np.r_[0, np.mean(curves, axis=0)]
            (lines[name],) = axes.plot(*points, color=colour(index))
    legend(axes, list(lines.values()), [shortened(name, 16) for name in lines], loc="lower right")
    _unit_square(axes, "False positive rate", "True positive rate")


def _draw_reliability(axes: Any, fits: list[StoredFit]) -> None:
    pooled = _pooled(fits)
    bins = reliability(*pooled)
    bins = bins[bins.trials >= min(_FEWEST_TRIALS_A_DOT, bins.trials.max())]
    axes.plot(bins.confidence, bins.accuracy, color=colour(0))
    axes.scatter(bins.confidence, bins.accuracy, 8 + 120 * bins.trials / len(pooled[0]), colour(0))
    axes.text(1, 0.03, f"Calibration error {calibration_error(*pooled):.1%}", ha="right")
    _unit_square(axes, "Probability of the predicted class", "Share correct")


def _classes(fits: list[StoredFit]) -> np.ndarray:
    """Subjects may differ in their classes, so take all that occur."""
    return np.unique(np.concatenate([fit.classes for fit in fits]))


def _pooled(fits: list[StoredFit]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    classes = _classes(fits)
    probabilities = []
    for fit in fits:
        widened = np.zeros((len(fit.y_true), len(classes)))
        widened[:, np.searchsorted(classes, fit.classes.astype(classes.dtype))] = fit.probabilities
        probabilities.append(widened)
    truth = np.concatenate([fit.y_true for fit in fits]).astype(classes.dtype)
    return truth, np.concatenate(probabilities), classes


def _can_rank(fit: StoredFit, name: Any) -> bool:
    return 0 < np.sum(fit.y_true == name) < len(fit.y_true)


def _true_rates(fit: StoredFit, name: Any, false_rates: np.ndarray) -> np.ndarray:
    false, true, _ = roc_curve(fit.y_true == name, fit.probabilities[:, fit.classes == name].ravel())
    return np.interp(false_rates, false, true)


def _unit_square(axes: Any, xlabel: str, ylabel: str) -> None:
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1)
    ticks, limits = [0, 0.5, 1], (-0.02, 1.02)
    axes.set(xlabel=xlabel, ylabel=ylabel, xticks=ticks, yticks=ticks, xlim=limits, ylim=limits)
