"""Scores and costs of a benchmark as DataFrames. Scores are in percent, as the papers print them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from min2mix.data.datasets.dataset import in_natural_order
from min2mix.errors import InputError, unknown_name
from min2mix.report.selection import (
    ENTRY,
    SCORES,
    ResultsLike,
    check_score,
    labelled_rows,
    opened,
    provenance,
)

_SPREADS = {"subjects": "subject", "folds": "fold", "fits": "position"}
COSTS = ("parameters", "epochs", "fit_seconds", "epoch_seconds", "calibrate_seconds", "predict_seconds")


def summary_table(results: ResultsLike, over: str = "subjects") -> pd.DataFrame:
    """Return the mean and standard deviation of every score.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.
    over : {"subjects", "folds", "fits"}
        What the standard deviation is taken over: subjects' means, folds' means, or all fits (subjects
        times folds, as in the MIN2Net and MixNet papers). The mean always weighs subjects equally.

    Returns
    -------
    DataFrame
        One row a ``model``, ``setting`` and ``calibration`` (the last two only where there are any), with
        the numbers of ``subjects`` and ``fits``, then ``accuracy``, ``f1`` (macro), ``f1_binary`` and
        ``auc`` in percent and ``kappa``, each followed by its ``<score>_sd``. A swept model has one more
        row, the setting "chosen on validation", which is the one that no test score has selected.
        The last column, ``signal``, is "rhythms only", or "whole signal" for a decoder that also gets what
        lies below 4 Hz, where the cue can give the label away.
    """
    results = opened(results)
    rows = labelled_rows(results)
    counts = rows.groupby("label", sort=False).agg(subjects=("subject", "nunique"), fits=("fold", "size"))
    signals = rows.groupby("label").signal.first()
    table = with_entries(rows, counts.join(mean_and_sd(rows, SCORES, over)).join(signals))
    table.attrs["caption"] = f"Mean ± SD over {over}. {provenance(results)}"
    return table


def cost_table(results: ResultsLike) -> pd.DataFrame:
    """Return each model's size and its mean times.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.

    Returns
    -------
    DataFrame
        The rows of `summary_table`, with ``parameters``, ``epochs``, ``fit_seconds``, ``epoch_seconds``
        (the whole fit, with its preprocessing and compilation, divided by its epochs),
        ``calibrate_seconds`` and ``predict_seconds`` (for all test trials of a fit), where they apply.
    """
    results = opened(results)
    rows = labelled_rows(results)
    costs = mean_and_sd(rows, COSTS, "subjects")[list(COSTS)]
    table = with_entries(rows, costs.loc[:, (costs > 0).any()])
    table.attrs["caption"] = f"Means over fits; times are wall-clock. {provenance(results)}"
    return table


def subject_scores(
    results: ResultsLike, metric: str = "accuracy", every_setting: bool = False
) -> pd.DataFrame:
    """Return each subject's score, averaged over folds and seeds: the input of the paired tests.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.
    metric : {"accuracy", "f1", "f1_binary", "auc", "kappa"}
        The score to show. ``f1`` is the macro mean.
    every_setting : bool
        Give each setting of a sweep a column, instead of one for the setting chosen on validation data.

    Returns
    -------
    DataFrame
        One row a subject and one column a model (and amount of calibration).
    """
    check_score(metric)
    results = opened(results)
    rows = labelled_rows(results)
    rows = rows.drop_duplicates("position") if every_setting else rows[rows.headline]
    scores = rows.groupby(["subject", "label"])[metric].mean().unstack()
    scores = scores.loc[in_natural_order(scores.index), rows.label.unique()].rename_axis(columns="model")
    scores.attrs["caption"] = f"Each subject's mean {metric}. {provenance(results)}"
    return scores


def calibration_error(
    y_true: ArrayLike, probabilities: ArrayLike, classes: ArrayLike, bins: int = 10
) -> float:
    """Return the expected calibration error: how far confidence is from accuracy, from 0 to 1.

    Trials are binned by the probability of their predicted class. The error is the gap between a bin's
    accuracy and its mean probability, averaged over trials. It is biased upwards on few trials.

    Parameters
    ----------
    y_true : array of shape (trials,)
        The true labels.
    probabilities : array of shape (trials, classes)
        As ``predict_proba`` returns them.
    classes : array of shape (classes,)
        The label of each column, such as a decoder's ``classes_``.
    bins : int
        Equal intervals between 0 and 1.

    Returns
    -------
    float
        0 where confidence matches accuracy in every bin.
    """
    binned = reliability(y_true, probabilities, classes, bins)
    return float(np.average((binned.accuracy - binned.confidence).abs(), weights=binned.trials))


def reliability(
    y_true: ArrayLike, probabilities: ArrayLike, classes: ArrayLike, bins: int = 10
) -> pd.DataFrame:
    """Return the ``confidence``, ``accuracy`` and number of ``trials`` of each bin that has any."""
    y_true, classes = np.asarray(y_true), np.asarray(classes)
    probabilities = np.asarray(probabilities, dtype=float)
    if not y_true.size or probabilities.shape != (*y_true.shape, classes.size):
        raise InputError(
            f"Probabilities of shape {probabilities.shape} do not fit {y_true.size} labels and "
            f"{classes.size} classes. Give one row a trial and one column a class."
        )
    if not np.isin(y_true, classes).all():
        raise InputError(f"Some labels are not among the classes {classes.tolist()}.")
    if not np.all((probabilities >= 0) & (probabilities <= 1 + 1e-6)):
        raise InputError("Probabilities must lie between 0 and 1.")
    if bins < 1:
        raise InputError(f"bins must be at least 1, not {bins}.")
    confidence = probabilities.max(axis=1)
    trials = pd.DataFrame({"confidence": confidence, "hit": classes[probabilities.argmax(axis=1)] == y_true})
    binned = trials.groupby(np.minimum(confidence * bins, bins - 1).astype(int))
    return binned.agg(confidence=("confidence", "mean"), accuracy=("hit", "mean"), trials=("hit", "size"))


def mean_and_sd(rows: pd.DataFrame, metrics: tuple[str, ...], over: str) -> pd.DataFrame:
    """Summarise `labelled_rows` by label, as columns ``<metric>`` and ``<metric>_sd``."""
    if over not in _SPREADS:
        raise unknown_name("spread", over, _SPREADS)
    values = rows.rename(columns={"n_parameters": "parameters"})[list(metrics)].astype(float)

    def means_by(column: str) -> pd.api.typing.DataFrameGroupBy:
        return values.groupby([rows.label, rows[column]], sort=False).mean().groupby("label", sort=False)

    both = means_by("subject").mean().join(means_by(_SPREADS[over]).std().add_suffix("_sd"))
    return both[[metric + suffix for metric in metrics for suffix in ("", "_sd")]]


def with_entries(rows: pd.DataFrame, by_label: pd.DataFrame) -> pd.DataFrame:
    """Replace an index of labels by the columns model, setting and calibration, less those unused."""
    entries = rows.drop_duplicates("label").set_index("label")[ENTRY]
    unused = {"setting": (entries.setting == "").all(), "calibration": entries.calibration.isna().all()}
    entries = entries.drop(columns=[name for name, drop in unused.items() if drop])
    return entries.join(by_label, how="inner").reset_index(drop=True)
