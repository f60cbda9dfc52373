"""The report as one HTML page that needs no other file, no script and no network."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from min2mix._files import PathLike, write_text
from min2mix._version import __version__
from min2mix.errors import InputError
from min2mix.evaluation.results import Results
from min2mix.report import network_plots, prediction_plots, score_plots
from min2mix.report.canvas import NothingToPlot, as_address
from min2mix.report.contents import report_tables
from min2mix.report.selection import ResultsLike, final_fits, opened

_PLOTS: dict[str, Callable[[Results], Figure]] = {
    "sweep": score_plots.plot_sweep,
    "calibration": score_plots.plot_calibration_curve,
    "subjects": score_plots.plot_subjects,
    "confusion": prediction_plots.plot_confusion,
    "roc": prediction_plots.plot_roc,
    "reliability": prediction_plots.plot_reliability,
    "training": network_plots.plot_training,
    "embeddings": network_plots.plot_embeddings,
}


def write_report(results: ResultsLike, path: PathLike | None = None) -> Path:
    """Write a benchmark's tables and figures as one self-contained HTML page.

    Parameters
    ----------
    results : Results or path
        An opened results folder, or its path.
    path : path, optional
        By default, ``report.html`` in the results folder.

    Returns
    -------
    Path
        The file written.
    """
    results = opened(results)
    target = results.folder / "report.html" if path is None else Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name the file to write, such as {target / 'report.html'}.")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("min2mix.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    fits = [fit for of_model in final_fits(results).values() for fit in of_model]
    page = environment.get_template("page.html").render(
        info=results.info,
        table=results.table,
        commands=dict.fromkeys(results.info["commands"].values()),
        versions=sorted({f"{name} {version}" for fit in fits for name, version in fit.versions.items()}),
        version=__version__,
        tables=report_tables(results),
        figures=_figures(results),
    )
    write_text(target, page)
    return target


def _figures(results: Results) -> dict[str, str]:
    figures = {}
    for name, plot in _PLOTS.items():
        with suppress(NothingToPlot):
            figures[name] = as_address(plot(results))
    return figures
