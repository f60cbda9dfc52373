"""The figures the papers print, and ours beside them."""

from ast import literal_eval
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

from min2mix.data.datasets.catalogue import CATALOGUE
from min2mix.decoders import get_decoder, list_decoders, preset_options
from min2mix.errors import InputError, unknown_name
from min2mix.evaluation.fingerprints import plain
from min2mix.evaluation.protocols import get_protocol
from min2mix.evaluation.results import Results
from min2mix.evaluation.stored_fit import StoredFit
from min2mix.report.experiments import PAPERS, data_notes, spread_of
from min2mix.report.selection import (
    CHOSEN,
    PERCENTAGES,
    SCORES,
    ResultsLike,
    fit_at,
    labelled_rows,
    opened,
    provenance,
)
from min2mix.report.tables import COSTS, mean_and_sd, with_entries

_MEASURED = (*SCORES, *COSTS)
_COLUMNS = ["metric", "ours", "ours_sd", "published", "published_sd", "difference", "paper", "table", "notes"]
_DATASETS = sorted({dataset for paper in PAPERS.values() for dataset in paper.experiments})


def published_figures(paper: str | None = None, table: str | int | None = None) -> pd.DataFrame:
    """Return the results that the five papers print.

    Parameters
    ----------
    paper : {"min2net", "mixnet", "tsfcnet", "sinc-eegnet", "frnet"}, optional
        Keep to one paper. By default, all five.
    table : str, optional
        Its number as the paper prints it, such as "VIII" or "3". Needs ``paper``.

    Returns
    -------
    DataFrame
        One row a figure: ``paper``, ``table``, ``dataset``, ``classes``, ``protocol``, ``model``,
        ``setting`` (the options that the table varies, by our names), ``held`` (those it keeps fixed),
        ``subject`` (empty for a mean over subjects), ``metric``, ``mean``, ``sd`` and ``note``. Units are
        those of `summary_table` and `cost_table`; ``gpu_memory`` is in MB.
    """
    figures = _all_figures()
    if table is not None and paper is None:
        raise InputError(f"Say which paper table {table} belongs to: {', '.join(PAPERS)}.")
    for column, wanted in (("paper", paper), ("table", table)):
        if wanted is not None:
            if str(wanted) not in figures[column].values:
                raise unknown_name(column, str(wanted), figures[column].unique())
            figures = figures[figures[column] == str(wanted)]
    return figures.reset_index(drop=True)


def compare_published(
    results: ResultsLike, paper: str | None = None, table: str | int | None = None, dataset: str | None = None
) -> pd.DataFrame:
    """Set our figures beside the published ones for the same dataset, classes, protocol and model.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.
    paper, table : str, optional
        Keep to one paper or one of its tables. By default each paper gives the table whose options are
        nearest to ours.
    dataset : str, optional
        Which published dataset these are, for a folder that is not named after it.

    Returns
    -------
    DataFrame
        One row a ``model``, ``setting``, ``calibration``, ``paper`` and ``metric``, with ``ours``,
        ``ours_sd`` (taken as the paper takes its own), ``published``, ``published_sd``, ``difference``
        (ours less theirs), ``table``, ``notes`` (a tuple of what differs in data and options) and the
        ``signal`` that our decoder read, as in `summary_table`.
        It is empty where nothing comparable is published, and always for simulated data.
    """
    results = opened(results)
    if dataset is not None and dataset not in _DATASETS:
        raise unknown_name("published dataset", dataset, _DATASETS)
    if dataset is None and results.info["dataset"] in CATALOGUE:
        dataset = CATALOGUE[results.info["dataset"]].preset
    figures = published_figures(paper, table)
    figures["models_in_table"] = figures.groupby(["paper", "table"]).model.transform("nunique")
    figures = figures[
        (figures.dataset == (None if results.info["simulated"] else dataset))
        & figures.protocol.isin(["", results.info["protocol"]])
        & figures.metric.isin(_MEASURED)
        & (figures.subject == "")
    ]
    rows = labelled_rows(results)
    found = [
        {"label": label, **comparison, "signal": entry.signal.iloc[0]}
        for label, entry in rows[rows.setting != CHOSEN].groupby("label", sort=False)
        for comparison in _comparisons(results, entry, figures[figures.model == entry.model.iloc[0]])
    ]
    by_label = pd.DataFrame(found, columns=["label", *_COLUMNS, "signal"]).set_index("label")
    comparisons = with_entries(rows, by_label)
    comparisons.attrs["caption"] = f"Ours: {provenance(results)}"
    return comparisons


@cache
def _all_figures() -> pd.DataFrame:
    with files(__package__).joinpath("published.csv").open(encoding="utf-8") as file:
        figures = pd.read_csv(file, dtype=str, keep_default_na=False)
    # The file keeps each number as printed.
    unit = figures.pop("unit")
    scale = pd.Series(1, index=figures.index)
    scale[unit == "k"] = 1000
    scale[(unit == "1") & figures.metric.isin(PERCENTAGES)] = 100
    for column in ("mean", "sd"):
        figures[column] = (pd.to_numeric(figures[column], errors="coerce") * scale).round(10)
    return figures.astype({"classes": int})


def _comparisons(results: Results, entry: pd.DataFrame, figures: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield, for the rows of one model and setting, the nearest figure of each paper and metric."""
    if figures.empty:
        return
    fit = fit_at(results, entry.position.iloc[0])
    figures = figures[figures.classes == len(fit.classes)]
    for (paper, dataset), of_paper in figures.groupby(["paper", "dataset"], sort=False):
        ours = mean_and_sd(entry, _MEASURED, spread_of(paper, results.info["protocol"])).iloc[0]
        defaults, preset = _usual_options(fit, dataset, results.info["protocol"])
        common_notes = data_notes(results, fit, paper, dataset)
        for metric in _MEASURED:
            nearest = _nearest(fit, defaults, preset, of_paper[of_paper.metric == metric])
            if nearest is None or pd.isna(ours[metric]):
                continue
            figure, option_notes = nearest
            yield {
                "metric": metric,
                "ours": ours[metric],
                "ours_sd": ours[f"{metric}_sd"] if metric in SCORES else float("nan"),
                "published": figure.mean,
                "published_sd": figure.sd,
                "difference": ours[metric] - figure.mean,
                "paper": paper,
                "table": figure.table,
                "notes": (*common_notes, *option_notes, *filter(None, [figure.note])),
            }


def _nearest(
    fit: StoredFit, defaults: dict[str, Any], preset: dict[str, Any], candidates: pd.DataFrame
) -> tuple[Any, list[str]] | None:
    """Return the figure whose options are most like the fit's, and the differences in words."""
    usual = defaults | preset
    # An option that an earlier release did not have counts as the preset's, which is how that release ran.
    options = {**usual, **fit.options, **fit.setting, "calibration": fit.calibration}
    ranked = []
    for figure in candidates.itertuples():
        varied, held = _parse(figure.setting), _parse(figure.held)
        theirs = {**usual, **held, **varied, "calibration": varied.get("calibration")}
        differing = [name for name in theirs if plain(options.get(name, theirs[name])) != plain(theirs[name])]
        # A figure for another value of what either side varies is a figure for something else.
        if any(name in differing or name not in theirs for name in (*varied, *fit.setting, "calibration")):
            continue
        sources = dict.fromkeys(preset, "in its preset") | dict.fromkeys(held, "in the paper")
        notes = [
            f"{fit.model} has {name}={options[name]} here, {theirs[name]} {sources.get(name, 'by default')}."
            for name in differing
        ]
        # Best is the same sweep, then the fewest differences, then the paper's main comparison.
        other_sweep = not fit.setting.keys() <= varied.keys()
        rank = (other_sweep, len(differing), len(varied), -figure.models_in_table)
        ranked.append((rank, figure, notes))
    return min(ranked, key=lambda item: item[0])[1:] if ranked else None


def _usual_options(fit: StoredFit, dataset: str, protocol: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """This model's default options, and those that its preset for the dataset sets."""
    if fit.model not in list_decoders():
        return {}, {}
    defaults = get_decoder(fit.model).get_params(deep=False)
    del defaults["sfreq"], defaults["random_state"]
    across_subjects = get_protocol(protocol).across_subjects
    return defaults, preset_options(fit.model, dataset, across_subjects=across_subjects)


def _parse(options: str) -> dict[str, Any]:
    pairs = (option.split("=") for option in options.split(";") if option)
    return {name: literal_eval(value) for name, value in pairs}
