"""Reading a results folder."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from min2mix._files import PathLike, spreadsheet_text, write_text
from min2mix.errors import warn_of_input
from min2mix.evaluation._engine.store import Store, unless_held_open
from min2mix.evaluation.stored_fit import DamagedFile, StoredFit, name_entry, read_about, read_fit

COLUMNS = (
    "model", "subject", "fold", "accuracy", "f1", "auc", "kappa", "epochs", "fit_seconds",
    "f1_binary", "validation_accuracy", "setting", "chosen", "repeat", "calibration",
    "calibrate_seconds", "predict_seconds", "n_parameters", "reads_slow_waves", "n_training_trials",
)  # fmt: skip


class Results:
    """The finished fits of a benchmark, as they stood when the folder was opened.

    Parameters
    ----------
    folder : path
        The ``out`` of a benchmark.

    Attributes
    ----------
    folder : Path
        Where the results lie.
    info : dict
        ``dataset`` (its name), ``note``, ``simulated``, ``preset``, ``protocol``, ``protocol_note``
        (how the data were split, in words), ``test_sessions``, ``subjects``, ``folds`` and ``command``
        of the latest run; ``commands``, the command behind each model; and ``missing``, the number
        of rows that were asked for and have failed or not yet run.
    """

    def __init__(self, folder: PathLike) -> None:
        store = Store(folder)
        models = store.models()
        self._files = store.files(models)
        self._rows = {}
        for path in self._files:
            try:
                self._rows[path] = read_about(path)
            except DamagedFile as error:
                warn_of_input(str(error))
        self._paths = list(self._rows)
        self._asked = {entry["model"]: len(entry["keys"]) for entry in models}
        self.folder: Path = store.folder
        self.info: dict[str, Any] = {
            **store.run()["info"],
            "commands": {entry["model"]: entry["command"] for entry in models},
            "missing": sum(self._asked.values()) - len(self._paths),
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """What ``results.csv`` holds: one row for each of :meth:`fits`, in the same order.

        ``setting`` is empty without a grid, except that it always names ``centre=full``.
        ``chosen`` marks, for each model, subject, fold and repeat, the setting with the best validation
        accuracy, and so is always true without a grid. No setting is chosen among fits that have no
        validation accuracy. ``calibration`` is missing except in a calibration curve.
        """
        rows = self._rows.values()
        flat = [
            {**row, **row["scores"], "setting": name_entry(row["setting"], row["options"])} for row in rows
        ]
        table = pd.DataFrame(flat, columns=list(COLUMNS))
        counts = dict.fromkeys(("epochs", "calibration", "n_parameters", "n_training_trials"), "Int64")
        table = table.astype({**counts, "reads_slow_waves": "boolean"})
        table["chosen"] = _chosen(table)
        return table

    def fits(self) -> Iterator[StoredFit]:
        """Yield each fit with its predictions, reading one at a time.

        Yields
        ------
        StoredFit
            In the order of the rows of `table`.
        """
        return map(read_fit, self._paths)

    def __repr__(self) -> str:
        return f"<Results: {len(self._paths)} fits, {self.info['protocol']} on {self.info['dataset']}>"


def open_results(folder: PathLike) -> Results:
    """Open the folder that :func:`benchmark` wrote, or is still writing.

    Parameters
    ----------
    folder : path
        The ``out`` of a benchmark.

    Returns
    -------
    Results
        The fits that have finished so far.
    """
    return Results(folder)


def only_models(results: Results, models: Collection[str]) -> Results:
    """Return the results without the rows of other models, which stay in their folder."""
    kept = copy(results)
    vars(kept).pop("table", None)
    kept._rows = {path: row for path, row in results._rows.items() if row["model"] in models}
    kept._paths = list(kept._rows)
    kept._asked = {model: count for model, count in results._asked.items() if model in models}
    kept.info = {**results.info, "missing": sum(kept._asked.values()) - len(kept._paths)}
    return kept


def write_table(folder: PathLike) -> Results:
    """Bring ``results.csv`` up to date, and remove a report of an earlier table."""
    store = Store(folder)
    while True:
        results = Results(folder)
        if not table_is_written(results):
            with unless_held_open(report := results.folder / "report.html"):
                report.unlink(missing_ok=True)
            with unless_held_open(path := results.folder / "results.csv"):
                write_text(path, _as_csv(results))
        # Another runner may have added fits, and written a fuller table, since this one was read.
        if store.files(store.models()) == results._files:
            return results


def table_is_written(results: Results) -> bool:
    try:
        return (results.folder / "results.csv").read_bytes() == _as_csv(results).encode()
    except OSError:
        return False


def _as_csv(results: Results) -> str:
    table = results.table.copy()
    for column in ("model", "subject", "setting"):
        table[column] = table[column].map(spreadsheet_text)
    return table.to_csv(index=False, lineterminator="\n")


def _chosen(table: pd.DataFrame) -> pd.Series:
    # Each fold chooses alone: in cross-validation, other folds validate on this fold's test trials.
    ranked = table.sort_values("validation_accuracy", ascending=False, kind="stable")
    best = ~ranked.duplicated(["model", "subject", "fold", "repeat", "calibration"]).sort_index()
    unscored = table.validation_accuracy.isna() & (table.groupby("model").setting.transform("nunique") > 1)
    if unscored.any():
        warn_of_input(
            f"Fits of {', '.join(table.model[unscored].unique())} were stored with a validation score that "
            "may come from trials they trained on, so none of those is chosen. Running the benchmark again "
            "scores them afresh."
        )
    return best & ~unscored
