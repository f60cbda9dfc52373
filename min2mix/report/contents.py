"""The tables of a report, shared by the page and the command."""

import pandas as pd

from min2mix.evaluation.results import Results
from min2mix.report.formatting import TextTable, format_table
from min2mix.report.published import compare_published
from min2mix.report.selection import SCORES, provenance, signals_apart
from min2mix.report.statistics import paired_tests, repeated_measures_anova
from min2mix.report.tables import cost_table, subject_scores, summary_table

# Beyond this, the correction for all pairs would leave the tests no power.
_MOST_FOR_ALL_PAIRS = 5
# The smallest two-sided p of Wilcoxon's test is 2 / 2**subjects.
_FEWEST_FOR_WILCOXON = 6


def report_tables(results: Results) -> dict[str, TextTable]:
    """Return those of ``scores``, ``published``, ``tests``, ``subjects`` and ``costs`` that apply."""
    several = results.table.subject.nunique() > 1
    published = compare_published(results)
    tables = {
        "scores": signals_apart(summary_table(results, over="subjects" if several else "fits")),
        "published": signals_apart(published[published.metric.isin(SCORES)]),
        "tests": _tests(results),
        "subjects": subject_scores(results),
        "costs": cost_table(results),
    }
    return {name: format_table(table) for name, table in tables.items() if not table.empty}


def _tests(results: Results) -> pd.DataFrame:
    scores = subject_scores(results)
    if scores.shape[1] == 1:
        scores = subject_scores(results, every_setting=True)
    if min(scores.shape) < 2:
        return pd.DataFrame()
    # The first, and not the best, so that the test scores do not choose what is tested.
    reference = scores.columns[0] if scores.shape[1] > _MOST_FOR_ALL_PAIRS else None
    tests = paired_tests(scores, reference)
    notes = []
    if scores.shape[1] > 2 and len(scores.dropna()) > 1:
        anova = repeated_measures_anova(scores)
        p = "< 0.001" if anova.p_corrected < 0.001 else f"= {anova.p_corrected:.3f}"
        notes.append(
            f"Repeated-measures ANOVA on {anova.subjects:.0f} subjects: F({anova.df_models:.0f}, "
            f"{anova.df_error:.0f}) = {anova.F:.2f}, p {p} with the Greenhouse-Geisser correction."
        )
    if len(scores) < _FEWEST_FOR_WILCOXON:
        notes.append(f"With {len(scores)} subjects, Wilcoxon's test cannot reach p < 0.05.")
    tests = tests.drop(columns=["p_t", "p_wilcoxon"]).assign(notes=[tuple(notes)] * len(tests))
    tests.attrs["caption"] = (
        "Differences in accuracy, in points, with one score a subject. Wins: subjects for whom the first is "
        f"higher. Two-sided p-values, Holm-corrected; intervals are not corrected. {provenance(results)}"
    )
    return tests
