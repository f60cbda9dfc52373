"""From MATLAB's structs and cells to plain named arrays, one set for each run."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from min2mix.data.recordings.formats.array_names import NAMES, Arrays
from min2mix.data.recordings.messages import listing
from min2mix.errors import InputError

Struct = dict[str, Any]


def runs_in(variables: Struct, problems: list[str]) -> list[Arrays]:
    """Return the arrays of each run in a file. Most files are a single run."""
    structs = dict(_structs(variables))
    found = [name for name, fields in structs.items() if _is_fieldtrip(fields) or _holds_runs(fields)]
    if not found:
        return [dict(_leaves(variables))]
    if len(found) > 1:
        raise InputError(f"The signals could be any of {listing(found)}. Save one recording to a file.")
    prefix, fields = found[0], structs[found[0]]
    beside = dict(_leaves(variables, skip=prefix))
    if _is_fieldtrip(fields):
        return [beside | dict(_leaves(_from_fieldtrip(fields, problems), prefix))]
    count = len(_signals(fields))
    per_run = {
        name: values for name, values in fields.items() if isinstance(values, list) and len(values) == count
    }
    runs = ({name: values[run] for name, values in per_run.items()} for run in range(count))
    return [beside | dict(_leaves(run, prefix)) for run in runs]


def _as_struct(value: Any) -> Struct | None:
    """Return a struct as it is, and a cell of structs as one whose fields are lists."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        return {name: [item.get(name) for item in value] for name in value[0]}
    return value if isinstance(value, dict) else None


def _structs(fields: Struct, prefix: str = "") -> Iterator[tuple[str, Struct]]:
    yield prefix, fields
    for name, value in fields.items():
        if name != "cfg" and (inner := _as_struct(value)):  # FieldTrip's cfg is a history of all steps.
            yield from _structs(inner, f"{prefix}{name}.")


def _leaves(fields: Struct, prefix: str = "", skip: str | None = None) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the arrays of nested structs, named as MATLAB would address them."""
    for name, value in ({} if prefix == skip else fields).items():
        if name == "urevent":  # EEGLAB's events before any data were cut out.
            continue
        if (inner := _as_struct(value)) is not None:
            yield from _leaves(inner, f"{prefix}{name}.", skip)
        elif not name.startswith("__"):
            try:
                yield (
                    prefix + name,
                    np.asarray(value.tolist() if getattr(value, "dtype", None) == "O" else value),
                )
            except ValueError:  # A cell of unequal parts is of no use, but is named among what was not used.
                yield prefix + name, np.empty(len(value), object)


def _signals(fields: Struct) -> list[np.ndarray]:
    cells = (
        value for name, value in fields.items() if name.lower() in NAMES["X"] and isinstance(value, list)
    )
    return next((cell for cell in cells if all(getattr(run, "ndim", 0) == 2 for run in cell)), [])


def _holds_runs(fields: Struct) -> bool:
    """BNCI Horizon saves a cell of runs, each with its signals and the positions of its trials."""
    positions = (value for name, value in fields.items() if name.lower() in NAMES["positions"])
    return bool(_signals(fields)) and any(
        isinstance(cell, list) and any(np.size(run) > 1 for run in cell) for cell in positions
    )


def _is_fieldtrip(fields: Struct) -> bool:
    if not {"trial", "time", "label"} <= fields.keys() or not np.size(fields["label"]):
        return False
    trials = fields["trial"]
    return np.ndim(trials[0]) > 0 if isinstance(trials, list) and trials else np.ndim(trials) > 1


def _from_fieldtrip(fields: Struct, problems: list[str]) -> Struct:
    trials, times = fields["trial"], fields["time"]
    if not isinstance(times, list):
        trials = trials if np.ndim(trials) == 3 else [trials]
        times = [times] * len(trials)
    sfreq = fields.get("fsample") or round(1 / np.diff(times[0]).mean(), 6)
    firsts = np.array([round(time[0] * sfreq) for time in times])
    lengths = np.array([len(time) for time in times])
    first, stop = firsts.max(), (firsts + lengths).min()
    if stop - first < 2:
        raise InputError(
            "The trials share no span of time. Make 0 the cue of each, as ft_redefinetrial does."
        )
    if (lengths != stop - first).any():
        problems.append(
            f"Unequal trials were cut to the span that all cover: {first / sfreq:g} to {stop / sfreq:g} s."
        )
    X = np.stack(
        [np.atleast_2d(trial)[:, first - at : stop - at] for trial, at in zip(trials, firsts, strict=True)]
    )
    arrays = {
        "X": X if len(X) > 1 else X[0],
        "sfreq": sfreq,
        "ch_names": fields["label"],
        "tmin": first / sfreq,
    }
    trialinfo = dict(_leaves({"trialinfo": fields.get("trialinfo")})).get("trialinfo", np.empty(0))
    if len(X) > 1 and trialinfo.dtype != object and trialinfo.shape[:1] == (len(X),):
        columns = trialinfo.reshape(len(X), -1).T
        names = ["trialinfo"] if len(columns) == 1 else [f"trialinfo{n + 1}" for n in range(len(columns))]
        arrays |= dict(zip(names, columns, strict=True))
        repeating = [name for name in names if 1 < len(set(arrays[name])) <= len(X) / 2]
        if len(names) > 1 and len(repeating) == 1:
            arrays["trialinfo"] = arrays[repeating[0]]
            problems.append(
                f"Of {listing(names)}, only {repeating[0]} looks like classes. --events-from chooses."
            )
    return arrays
