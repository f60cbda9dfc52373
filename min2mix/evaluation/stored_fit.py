"""One scored fit, and the file that keeps it."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from min2mix._files import atomic_file
from min2mix.errors import InputError

_FORMAT = 2
_ARRAYS = ("classes", "y_true", "probabilities", "embedding")


class DamagedFile(InputError):
    """A file of a results folder is missing or unreadable."""


@dataclass(kw_only=True, eq=False)
class StoredFit:
    """What one trained decoder predicted for one subject's test trials.

    `Results.fits` yields these. Each parameter is also an attribute.

    Parameters
    ----------
    model : str
        The model's name in the benchmark.
    setting : dict
        Its values of the swept options; empty without a grid. The seed is never part of it.
    repeat : int
        The benchmark's seed, which tells repeats of one setting apart.
    subject : str
        Whose test trials these are.
    fold : int
        Counted from 1. In a calibration curve, the draw.
    calibration : int or None
        In a calibration curve, the percentage of the session used to calibrate (0 for none).
    classes : array of shape (classes,)
        The label of each column of ``probabilities``.
    y_true : array of shape (trials,)
        The test labels, as values of ``classes``.
    probabilities : array of shape (trials, classes)
        As ``predict_proba`` returns them.
    scores : dict
        ``accuracy``, ``f1`` (macro), ``f1_binary``, ``auc`` and ``kappa``; NaN where undefined.
    validation_accuracy : float
        On the protocol's validation trials, before any calibration, of a fit that did not train on them.
        For a decoder that may train on them it takes a second fit, and so is NaN outside a sweep.
    history : DataFrame or None
        One row an epoch of training, before any calibration. Networks only.
    embedding : array of shape (trials, features) or None
        The test trials as a network represents them. Kept for the first fold only.
    n_parameters : int or None
        The size of a network.
    n_training_trials : int or None
        Not counting validation trials. None in older results.
    reads_slow_waves : bool or None
        Whether the decoder's input kept the signal below 4 Hz. None in older results.
    fit_seconds, calibrate_seconds, predict_seconds : float
        Wall-clock times.
    seed : int
        The ``random_state`` that the decoder was given.
    options : dict
        All the decoder's options.
    fingerprint : str
        SHA-256 of the data and of how they were split.
    versions : dict
        Of Python and the packages that did the work.
    """

    model: str
    subject: str
    fold: int
    classes: np.ndarray
    y_true: np.ndarray
    probabilities: np.ndarray
    scores: dict[str, float]
    setting: dict[str, Any] = field(default_factory=dict)
    repeat: int = 0
    calibration: int | None = None
    validation_accuracy: float = np.nan
    history: pd.DataFrame | None = None
    embedding: np.ndarray | None = None
    n_parameters: int | None = None
    n_training_trials: int | None = None
    reads_slow_waves: bool | None = None
    fit_seconds: float = np.nan
    calibrate_seconds: float = 0.0
    predict_seconds: float = np.nan
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def y_predicted(self) -> np.ndarray:
        """The most probable class of each test trial."""
        return self.classes[self.probabilities.argmax(axis=1)]

    @property
    def setting_name(self) -> str:
        """The setting as the table's ``setting`` column spells it."""
        return name_entry(self.setting, self.options)


def name_setting(setting: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in setting.items())


def name_entry(setting: dict[str, Any], options: dict[str, Any]) -> str:
    """Spell a fit's setting for a table.

    ``centre="full"`` is named even where it is not swept. Its scores rest on knowing that the test
    session's classes are balanced, so they must not pass for a default decoder's.
    """
    return name_setting(setting | ({"centre": "full"} if options.get("centre") == "full" else {}))


def write_fit(path: Path, fit: StoredFit) -> None:
    """Store a fit as an ``.npz`` of plain arrays and one JSON text, which needs no pickle to read."""
    values = {item.name: getattr(fit, item.name) for item in fields(fit)}
    arrays = {name: array for name in _ARRAYS if (array := values.pop(name)) is not None}
    history = values.pop("history")
    if history is not None:
        arrays["history"] = _as_bytes(history.to_dict(orient="list"))
    arrays["about"] = _as_bytes(
        {"format": _FORMAT, "epochs": None if history is None else len(history), **values}
    )
    with atomic_file(path) as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def read_about(path: Path) -> dict[str, Any]:
    """Read a fit's labels, scores and timings, leaving its arrays on disk."""
    with _opened(path) as (about, _):
        return about


def read_fit(path: Path) -> StoredFit:
    with _opened(path) as (about, archive):
        values = {item.name: about[item.name] for item in fields(StoredFit) if item.name in about}
        values |= {name: archive[name] for name in _ARRAYS if name in archive}
        if "history" in archive:
            values["history"] = pd.DataFrame(json.loads(archive["history"].tobytes()))
        return StoredFit(**values)


def check_format(content: dict[str, Any], path: Path, newest: int) -> None:
    if content["format"] > newest:
        raise InputError(
            f"{path} has results format {content['format']}, and this min2mix reads up to {newest}. "
            "Upgrade min2mix."
        )


@contextmanager
def _opened(path: Path) -> Iterator[tuple[dict[str, Any], Any]]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            about = json.loads(archive["about"].tobytes())
            check_format(about, path, _FORMAT)
            if about["format"] == 1 and not _only_watched_validation(about["options"]):
                about["validation_accuracy"] = np.nan
            yield about, archive
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        raise DamagedFile(f"{path} cannot be read ({error}). It counts as not yet run.") from None


def _only_watched_validation(options: dict[str, Any]) -> bool:
    """Format 1 scored validation trials even after training on them. Only its options tell the decoder."""
    is_one_phase_network = "batch_size" in options and not options.get("final_epochs")
    is_fbcsp_svm = {"n_components", "n_features"} <= options.keys()
    return is_one_phase_network or is_fbcsp_svm


def _as_bytes(content: Any) -> np.ndarray:
    return np.frombuffer(json.dumps(content, default=str).encode(), dtype=np.uint8)
