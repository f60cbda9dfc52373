"""Paired tests over subjects.

The folds of one subject share their test trials and most of their training trials, so they are not
independent observations. Everything here takes one score a subject.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from min2mix.errors import InputError, unknown_name

_CORRECTIONS = ("holm", "bonferroni")
# Equal differences of accuracy must tie in a rank test, although their last binary digits differ.
_DECIMALS = 12


def paired_tests(
    scores: pd.DataFrame, reference: str | None = None, correction: str = "holm"
) -> pd.DataFrame:
    """Compare models two at a time with the paired t-test and Wilcoxon's signed-rank test.

    Parameters
    ----------
    scores : DataFrame
        One row a subject and one column a model, as `subject_scores` returns. Each pair is tested
        on the subjects that have both scores.
    reference : str, optional
        Compare this column with each of the others. By default, compare all pairs.
    correction : {"holm", "bonferroni"}
        How p-values are corrected for the number of rows returned.

    Returns
    -------
    DataFrame
        One row a pair: ``first``, ``second``, ``subjects``, ``wins`` (subjects for whom the first is
        higher), the mean ``difference`` with its uncorrected 95% interval ``low`` to ``high``, and the
        two-sided ``p_t``, ``p_wilcoxon``, ``p_t_corrected`` and ``p_wilcoxon_corrected``. A pair with
        fewer than two subjects has no p-values.
    """
    _require_two_by_two(scores)
    if correction not in _CORRECTIONS:
        raise unknown_name("correction", correction, _CORRECTIONS)
    if reference is None:
        pairs = list(combinations(scores.columns, 2))
    elif reference in scores.columns:
        pairs = [(reference, other) for other in scores.columns if other != reference]
    else:
        raise unknown_name("reference", reference, map(str, scores.columns))
    tests = pd.DataFrame(
        {"first": first, "second": second, **_test_differences((scores[first] - scores[second]).dropna())}
        for first, second in pairs
    )
    for column in ("p_t", "p_wilcoxon"):
        tests[f"{column}_corrected"] = _corrected(tests[column], correction)
    return tests


def normality_guided_test(first: pd.Series, second: pd.Series) -> dict[str, float | str]:
    """Arpaia et al.'s comparison: the paired t-test, or Wilcoxon's if Jarque and Bera's rejects normality."""
    differences = (first - second).dropna()
    tests = _test_differences(differences)
    p_normality = (
        stats.jarque_bera(differences).pvalue if differences.round(_DECIMALS).nunique() > 1 else np.nan
    )
    name, column = ("Wilcoxon", "p_wilcoxon") if p_normality < 0.05 else ("t", "p_t")
    return {"difference": tests["difference"], "p_normality": p_normality, "test": name, "p": tests[column]}


def repeated_measures_anova(scores: pd.DataFrame) -> pd.Series:
    """Test whether any model differs from the others, by one-way repeated-measures ANOVA.

    Parameters
    ----------
    scores : DataFrame
        One row a subject and one column a model. Subjects who lack a score are left out.

    Returns
    -------
    Series
        ``subjects``, ``F``, its degrees of freedom ``df_models`` and ``df_error``, ``p``, and
        Greenhouse and Geisser's ``epsilon`` with ``p_corrected``, which does not assume sphericity.
    """
    complete = scores.dropna()
    _require_two_by_two(complete)
    values = complete.to_numpy(float)
    n_subjects, n_models = values.shape
    df_models, df_error = n_models - 1, (n_models - 1) * (n_subjects - 1)
    within = values - values.mean(axis=1, keepdims=True)
    effects = within.mean(axis=0).round(_DECIMALS)
    residuals = (within - within.mean(axis=0)).round(_DECIMALS)
    scatter = residuals.T @ residuals
    if scatter.any():
        f_ratio = (n_subjects * effects @ effects / df_models) / (np.trace(scatter) / df_error)
        epsilon = np.trace(scatter) ** 2 / (df_models * np.sum(scatter**2))
    else:
        f_ratio, epsilon = (np.inf if effects.any() else 0.0), 1.0
    return pd.Series(
        {
            "subjects": n_subjects,
            "F": f_ratio,
            "df_models": df_models,
            "df_error": df_error,
            "p": stats.f.sf(f_ratio, df_models, df_error),
            "epsilon": epsilon,
            "p_corrected": stats.f.sf(f_ratio, epsilon * df_models, epsilon * df_error),
        }
    )


def _require_two_by_two(scores: pd.DataFrame) -> None:
    if min(scores.shape) < 2:
        raise InputError(
            "A paired test needs at least two subjects and two models or settings, but there are scores "
            f"of {scores.shape[1]} on {scores.shape[0]} subject(s)."
        )


def _test_differences(differences: pd.Series) -> dict[str, float]:
    values = differences.to_numpy(float).round(_DECIMALS)
    mean, count = differences.mean(), len(values)
    half_width = p_t = p_wilcoxon = np.nan
    if count >= 2 and not values.any():
        half_width, p_t, p_wilcoxon = 0.0, 1.0, 1.0
    elif count >= 2:
        error = values.std(ddof=1) / np.sqrt(count)
        half_width = stats.t.ppf(0.975, count - 1) * error
        p_t = 2 * stats.t.sf(abs(mean) / error, count - 1) if error else 0.0
        p_wilcoxon = _signed_rank_p(values[values != 0])
    return {
        "subjects": count,
        "wins": int((values > 0).sum()),
        "difference": mean,
        "low": mean - half_width,
        "high": mean + half_width,
        "p_t": p_t,
        "p_wilcoxon": p_wilcoxon,
    }


def _signed_rank_p(differences: np.ndarray) -> float:
    """Exact for any number of subjects. With ties, SciPy's is slow up to 13 and approximate beyond."""
    # Tied ranks are halves, so doubled ranks are integers.
    ranks = np.rint(2 * stats.rankdata(np.abs(differences))).astype(int)
    chances = np.ones(1)
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    smaller = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    return min(1.0, 2 * chances[: smaller + 1].sum())


def _corrected(p_values: pd.Series, correction: str) -> pd.Series:
    ordered = p_values.dropna().sort_values()
    count = len(ordered)
    factors = np.arange(count, 0, -1) if correction == "holm" else count
    return (ordered * factors).cummax().clip(upper=1.0).reindex(p_values.index)
