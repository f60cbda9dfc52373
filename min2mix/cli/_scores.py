"""A benchmark's scores, as printed."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from min2mix.evaluation.results import Results


def print_scores(results: Results) -> None:
    info, table = results.info, results.table
    print(f"{info['dataset']}, {info['protocol']}\n{info['note']}\n{info['protocol_note']}\n")
    groups = table.groupby(["model", "setting", "calibration"], sort=False, dropna=False)
    print((100 * groups[["accuracy", "f1", "auc"]].agg(["mean", "std"])).round(1).to_string())
