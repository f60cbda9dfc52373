"""What a notebook shows of one experiment: ours, the published figures beside it, and what was not run."""

import html
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from min2mix.data.datasets.catalogue import CATALOGUE
from min2mix.evaluation.results import Results, only_models
from min2mix.report.canvas import GREY, NothingToPlot, literal
from min2mix.report.experiments import PAPERS
from min2mix.report.formatting import TextTable, format_table
from min2mix.report.published import compare_published, published_figures
from min2mix.report.selection import SCORES, labelled_rows, provenance, signals_apart
from min2mix.report.statistics import normality_guided_test, paired_tests, repeated_measures_anova
from min2mix.report.tables import COSTS, cost_table, subject_scores, summary_table

Part = str | TextTable
Tables = str | Sequence[str]
_FOOTER_CHARACTERS_AN_INCH = 15
_FOOTER_LINE_INCHES = 0.12


@dataclass(frozen=True, repr=False)
class Output:
    """Paragraphs and tables, which print as text and which a notebook shows as HTML."""

    parts: Sequence[Part]

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self.parts))

    def _repr_html_(self) -> str:
        parts = (f"<p>{html.escape(p)}</p>" if isinstance(p, str) else p.to_html() for p in self.parts)
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Run(NamedTuple):
    results: Results
    paper_protocol: str
    limits: str


class Outcome:
    """The results of `Reproduction.run`. Every table states its budget, and `scores` what was not run.

    Parameters
    ----------
    paper : str
        The paper whose experiment this is.
    budget : str
        The name of the budget.
    runs : list of Run
        Each benchmark's results, the paper's protocol that it stands for, and the limits that it met.
    remarks : list of str
        What was not run, and why.

    Attributes
    ----------
    results : list of Results
        One for each dataset and protocol that ran.
    """

    def __init__(self, paper: str, budget: str, runs: Sequence[Run], remarks: Sequence[str]) -> None:
        self._paper, self._budget, self._runs, self._remarks = paper, budget, runs, remarks
        self.results = [run.results for run in runs]

    def only(self, *models: str) -> "Outcome":
        """Return the outcome of these models alone.

        Parameters
        ----------
        *models : str
            Their labels in the experiment.

        Returns
        -------
        Outcome
            Without the benchmarks that have none of them.
        """
        runs = [run._replace(results=only_models(run.results, models)) for run in self._runs]
        return Outcome(self._paper, self._budget, [r for r in runs if len(r.results.table)], self._remarks)

    def scores(self, table: Tables | None = None, paper: str | None = None) -> Output:
        """Show our scores, then those of a published table beside them, with the difference.

        Parameters
        ----------
        table : str or list of str, optional
            The number of a published table, or a list from which each dataset takes the table that covers it.
        paper : str, optional
            Another paper to take the table from.

        Returns
        -------
        Output
            The tables, and what was not run. It prints as text, and a notebook shows it as HTML.
        """

        def parts(run: Run) -> Iterator[Part]:
            yield format_table(signals_apart(summary_table(run.results)))
            yield from self._beside(run, SCORES, table, paper)

        return Output([*self._each(parts).parts, *self._remarks])

    def published(self, table: Tables, paper: str | None = None) -> Output:
        """Show only the comparison with a published table, for the datasets that it covers.

        Parameters
        ----------
        table : str or list of str
            The number of a published table, or a list from which each dataset takes the table that covers it.
        paper : str, optional
            Another paper to take the table from.

        Returns
        -------
        Output
            One table a benchmark. It prints as text, and a notebook shows it as HTML.
        """
        runs = [run for run in self._runs if len(_figures(run, paper or self._paper, table))]
        covered = Outcome(self._paper, self._budget, runs, [])
        return covered._each(lambda run: self._beside(run, SCORES, table, paper))

    def costs(self, table: Tables, paper: str | None = None) -> Output:
        """Show parameters and times as `scores` shows scores.

        Parameters
        ----------
        table : str or list of str
            The number of a published table, or a list from which each dataset takes the table that covers it.
        paper : str, optional
            Another paper to take the table from.

        Returns
        -------
        Output
            Ours and the published ones. It prints as text, and a notebook shows it as HTML.
        """
        return self._each(
            lambda run: [format_table(cost_table(run.results)), *self._beside(run, COSTS, table, paper)]
        )

    def subjects(self, table: Tables) -> Output:
        """Show each subject's accuracy with the paper's own decoder, beside the published one.

        Parameters
        ----------
        table : str or list of str
            The number of a published table, or a list from which each dataset takes the table that covers it.

        Returns
        -------
        Output
            One table a benchmark. It prints as text, and a notebook shows it as HTML.
        """

        def parts(run: Run) -> Iterator[Part]:
            scores, published = subject_scores(run.results), self._published(run, table, "accuracy")
            theirs = published[(published.model == self._paper) & (published.subject != "")]
            if theirs.empty or self._paper not in scores:
                yield format_table(scores)
                return
            numbers = scores.index.map(lambda name: re.sub(r"^\D*0*", "", name))
            both = pd.DataFrame(
                {"ours": scores[self._paper], "published": numbers.map(theirs.set_index("subject")["mean"])}
            )
            both["difference"] = both.ours - both.published
            yield format_table(both, f"Accuracy (%) of {self._paper}. Ours: {provenance(run.results)}")

        return self._each(parts)

    def tests(self, table: Tables | None = None) -> Output:
        """Test the paper's own decoder against each other over subjects, beside any published p-values.

        Parameters
        ----------
        table : str or list of str, optional
            The number of a published table, or a list from which each dataset takes the table that covers it.

        Returns
        -------
        Output
            One table a benchmark. It prints as text, and a notebook shows it as HTML.
        """

        def parts(run: Run) -> Iterator[Part]:
            scores = subject_scores(run.results)
            if min(scores.shape) < 2:
                yield "No test, which needs two models and two subjects."
                return
            tests = paired_tests(scores, self._paper if self._paper in scores else None)
            if table is not None:
                theirs = self._published(run, table, "p_value").set_index("model")["mean"]
                tests["published p"] = tests.second.map(theirs.map("{:g}".format))
            yield format_table(tests, f"Accuracy, in points; Holm's correction. {provenance(run.results)}")

        return self._each(parts)

    def calibration_tests(self) -> Output:
        """Test a calibration curve as the Sinc-EEGNet paper does.

        The first model is compared with each other at every amount of calibration, by a test that depends
        on the normality of the differences. Then an ANOVA asks whether the amount matters to each model.

        Returns
        -------
        Output
            Two tables a benchmark. It prints as text, and a notebook shows it as HTML.
        """

        def parts(run: Run) -> Iterator[Part]:
            rows = labelled_rows(run.results).drop_duplicates("position")
            rows["entry"] = (rows.model + " " + rows.setting).str.strip()
            curves = {
                entry: own.groupby(["subject", "calibration"]).accuracy.mean().unstack()
                for entry, own in rows.groupby("entry", sort=False)
            }
            first, *others = curves
            if min(curves[first].shape) < 2:
                yield "No test, which needs a calibration curve of at least two subjects."
                return
            source = provenance(run.results)
            pairs = [
                {"first": first, "second": other, "calibration": amount}
                | normality_guided_test(curves[first][amount], curves[other][amount])
                for other in others
                for amount in curves[first]
            ]
            if pairs:
                caption = (
                    "Differences in accuracy, in points, with Jarque and Bera's test of their normality."
                )
                yield format_table(pd.DataFrame(pairs), f"{caption} No p-value is corrected. {source}")
            anovas = pd.DataFrame(
                {entry: repeated_measures_anova(curve) for entry, curve in curves.items()}
            ).T
            caption = "Repeated-measures ANOVA over the amounts, with the Greenhouse-Geisser correction."
            yield format_table(anovas[["F", "p", "p_corrected"]].rename_axis("model"), f"{caption} {source}")

        return self._each(parts)

    def figures(self, *plots: Callable[[Results], Figure]) -> Iterator[Figure]:
        """Yield each of these figures of each result, less those that have nothing to show.

        Parameters
        ----------
        *plots : callable
            Each takes `Results` and returns a figure, as `plot_subjects` does.

        Yields
        ------
        Figure
            With the budget and its limits added to the footer.
        """
        for run in self._runs:
            for plot in plots:
                with suppress(NothingToPlot):
                    yield footnoted(plot(run.results), run.limits, self._budget)

    def _each(self, parts_of: Callable[[Run], Iterable[Part]]) -> Output:
        parts: list[Part] = []
        for run in self._runs:
            protocol = run.results.info["protocol"]
            heading = f"{run.results.info['dataset']}, {protocol}."
            if protocol != run.paper_protocol:
                heading += f" This is not the paper's protocol, which is {run.paper_protocol}."
            parts += [f"{heading} {self._budget.capitalize()} budget. {run.limits}".strip(), *parts_of(run)]
        return Output(parts)

    def _beside(
        self, run: Run, metrics: Sequence[str], table: Tables | None, paper: str | None
    ) -> Iterator[Part]:
        if table is None or run.results.info["simulated"]:
            return
        paper, as_paper = paper or self._paper, copy(run.results)
        as_paper.info = {**as_paper.info, "protocol": run.paper_protocol}
        number = next(iter(_figures(run, paper, table).table), _numbers(table)[0])
        both = compare_published(as_paper, paper, number)
        both = signals_apart(both[both.metric.isin(metrics)]).drop(columns=["paper", "table"])
        place = "the text" if number == "text" else f"table {number}"
        source = f"{place} of the {PAPERS[paper].name} paper"
        if both.empty:
            yield f"There is no figure for these data and settings in {source}."
        else:
            yield format_table(both, f"Published: {source}. Ours: {provenance(run.results)}")

    def _published(self, run: Run, table: Tables, metric: str) -> pd.DataFrame:
        figures, selection = _figures(run, self._paper, table), CATALOGUE.get(run.results.info["dataset"])
        return figures[
            (figures.classes == (len(selection.classes) if selection else 0))
            & (figures.protocol == run.paper_protocol)
            & (figures.metric == metric)
        ]


def _numbers(table: Tables) -> Sequence[str]:
    return table if isinstance(table, list | tuple) else [str(table)]


def _figures(run: Run, paper: str, table: Tables) -> pd.DataFrame:
    """What these tables print for the run's dataset."""
    figures = pd.concat(published_figures(paper, number) for number in _numbers(table))
    selection = CATALOGUE.get(run.results.info["dataset"])
    return figures[figures.dataset == (selection.preset if selection else None)]


def footnoted(figure: Figure, text: str, budget: str) -> Figure:
    """Add to a figure's footer, so that it keeps its budget when copied out of the notebook."""
    footer = " ".join([*figure.get_supxlabel().split(), literal(text), f"{budget.capitalize()} budget."])
    lines = textwrap.fill(" ".join(footer.split()), int(figure.get_figwidth() * _FOOTER_CHARACTERS_AN_INCH))
    added = len(lines.splitlines()) - len(figure.get_supxlabel().splitlines())
    figure.set_figheight(figure.get_figheight() + added * _FOOTER_LINE_INCHES)
    figure.supxlabel(lines, x=0.01, ha="left", size=7, color=GREY)
    return figure
