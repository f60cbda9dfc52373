"""Which fits a table or a figure shows, and what it calls them."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import pandas as pd

from min2mix._files import PathLike
from min2mix.decoders import get_decoder, list_decoders
from min2mix.errors import InputError, unknown_name
from min2mix.evaluation.results import Results
from min2mix.evaluation.stored_fit import StoredFit, read_fit

ResultsLike = Results | PathLike
CHOSEN = "chosen on validation"
ENTRY = ["model", "setting", "calibration"]
SCORES = ("accuracy", "f1", "f1_binary", "auc", "kappa")
PERCENTAGES = ("accuracy", "f1", "f1_binary", "auc", "validation_accuracy", "calibration_error")
RHYTHMS, WHOLE_SIGNAL, UNRECORDED = SIGNALS = ("rhythms only", "whole signal", "not recorded")


def opened(results: ResultsLike) -> Results:
    """Open a folder if need be, and refuse results with nothing to show."""
    results = results if isinstance(results, Results) else Results(results)
    if results.table.empty:
        raise InputError(f"{results.folder} holds no finished fit. Run the benchmark again to resume it.")
    return results


def labelled_rows(results: Results) -> pd.DataFrame:
    """Return the results table in percent, with a ``label`` for each model, setting and calibration.

    The rows that a sweep chose on validation data appear a second time, as the setting ``CHOSEN``.
    ``headline`` marks the rows that stand for their model, ``position`` is a row's place in
    ``results.table``, and ``signal`` says whether any fit of its label could read the slow waveform.
    """
    rows = results.table.reset_index(names="position")
    scaled = [name for name in PERCENTAGES if name in rows]
    rows[scaled] = rows[scaled].astype(float) * 100
    rows["epoch_seconds"] = rows.fit_seconds / rows.epochs.astype(float)
    of_model = rows.groupby("model")
    # Where validation scores could choose no setting, every setting stands for the model.
    rows["headline"] = (of_model.setting.transform("nunique") == 1) | ~of_model.chosen.transform("any")
    chosen = rows[~rows.headline & rows.chosen].assign(setting=CHOSEN, headline=True)
    rows = pd.concat([rows, chosen.sort_values("calibration", kind="stable")], ignore_index=True)
    rows = rows.iloc[pd.factorize(rows.model)[0].argsort(kind="stable")]
    rows["label"] = [_label(*entry) for entry in rows[ENTRY].itertuples(index=False)]
    signals = rows.position.map(_signals(results))
    rows["signal"] = signals.groupby(rows.label).transform(lambda own: max(own, key=SIGNALS.index))
    return rows


def final_rows(results: Results) -> pd.DataFrame:
    """Return the rows that stand for each model: in a calibration curve, the most calibrated."""
    rows = labelled_rows(results)
    calibration = rows.calibration.fillna(0)
    return rows[rows.headline & (calibration == calibration.groupby(rows.model).transform("max"))]


@lru_cache(maxsize=1)
def final_fits(results: Results) -> dict[str, list[StoredFit]]:
    """Read the fits of `final_rows` by label, once for all figures. Embeddings are large, and left out."""
    return {
        str(label): [replace(fit_at(results, position), embedding=None) for position in rows.position]
        for label, rows in final_rows(results).groupby("label", sort=False)
    }


def fit_at(results: Results, position: int) -> StoredFit:
    return read_fit(results._paths[position])


def check_score(metric: str) -> None:
    if metric not in SCORES:
        raise unknown_name("metric", metric, SCORES)


def provenance(results: Results) -> str:
    """Say what every table and figure was measured on."""
    table, info = results.table, results.info
    sizes = f"{counted(table.subject.nunique(), 'subject')}, {counted(table.fold.nunique(), 'fold')}"
    for unit in ("subject", "fold"):
        if table.groupby("model")[unit].nunique().min() < table[unit].nunique():
            sizes += f"; not every model has every {unit}"
    if table.repeat.nunique() > 1:
        sizes += f", {table.repeat.nunique()} seeds"
    note = info["note"] or ("Simulated data." if info["simulated"] else "")
    missing = f"Incomplete: {counted(info['missing'], 'fit')} failed or not run." if info["missing"] else ""
    source = f"{info['dataset']}, {info['protocol']}; {sizes}."
    return " ".join(filter(None, [source, note, missing, signal_note(results), centring_note(results)]))


def signal_note(results: Results) -> str:
    """Say which scores rest on rhythms alone, and which may rest on the response to the cue."""
    rows = labelled_rows(results)
    mixed = rows.groupby("model").signal.transform("nunique") > 1
    names = rows.label.where(mixed, rows.model).groupby(rows.signal).unique()
    headings = {RHYTHMS: "Rhythms only", WHOLE_SIGNAL: "Whole signal, which may include the cue"}
    return " ".join(
        f"{heading}." if len(names) == 1 else f"{heading}: {', '.join(names[signal])}."
        for signal, heading in headings.items()
        if signal in names
    )


def centring_note(results: Results) -> str:
    """Name the models with fits that assume balanced test sessions, whichever setting a sweep chose."""
    models = dict.fromkeys(
        row["model"] for row in results._rows.values() if row["options"].get("centre") == "full"
    )
    assumption = "assumes that each test session holds all classes about equally"
    return f"centre=full ({', '.join(models)}) {assumption}." if models else ""


def signals_apart(table: pd.DataFrame) -> pd.DataFrame:
    """Arrange a table of scores for reading: rhythms first, and each row's signal beside its model."""
    columns = dict.fromkeys(["model", "signal", *table.columns])
    ordered = table.sort_values("signal", key=lambda column: column.map(SIGNALS.index), kind="stable")
    return ordered[list(columns)]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


@lru_cache(maxsize=1)
def _signals(results: Results) -> pd.Series:
    """The signal that each fit read. Older folders do not record it, but a named decoder's options tell."""

    def signal(row: dict) -> str:
        slow = row.get("reads_slow_waves")
        if slow is None and row["model"] in list_decoders():
            with suppress(InputError):
                slow = get_decoder(row["model"], **row["options"]).reads_slow_waves
        return {False: RHYTHMS, True: WHOLE_SIGNAL, None: UNRECORDED}[slow]

    return pd.Series(map(signal, results._rows.values()), dtype=object)


def _label(model: str, setting: str, calibration: int) -> str:
    details = [setting, "" if pd.isna(calibration) else f"{calibration}% calibration"]
    return f"{model} ({', '.join(filter(None, details))})" if any(details) else model
