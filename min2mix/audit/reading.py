"""From whatever a user has to people, with the signal before each cue where it can be had."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from min2mix.audit.person import Person
from min2mix.data import Dataset, Trials, list_datasets, open_dataset, read_trials
from min2mix.data.baseline import BASELINE_SECONDS
from min2mix.data.datasets.dataset import Subjects
from min2mix.data.recordings import SUFFIXES
from min2mix.errors import InputError


def open_people(data: Any, subjects: Subjects | None, data_dir: Any, options: dict[str, Any]) -> Dataset:
    """Open recordings as ``train`` does, or a dataset or folder as ``benchmark`` does."""
    options = {name: value for name, value in options.items() if value is not None}
    if "mne" in sys.modules and isinstance(data, sys.modules["mne"].BaseEpochs):
        data = Trials.from_epochs(data)
    if isinstance(data, list | tuple) and len(data) == 1:
        data = data[0]
    if isinstance(data, list | tuple) or _is_file(data):
        files = data if isinstance(data, list | tuple) else [data]
        return _open_files(files, subjects=subjects, data_dir=data_dir, **options)
    return open_dataset(data, subjects=subjects, data_dir=data_dir, **options)


def load_person(dataset: Dataset, subject: str, sessions: list[str] | None = None) -> Person:
    trials = dataset.load(subject, before=BASELINE_SECONDS)
    if sessions is not None:
        present = trials.session.astype(str)
        if not np.isin(present, sessions).any():
            raise InputError(
                f"Subject {subject} has no session {', '.join(sessions)}, "
                f"only {', '.join(dict.fromkeys(present))}."
            )
        trials = trials[np.isin(present, sessions)]
    return Person(subject, trials, trials.before)


def _is_file(data: Any) -> bool:
    if not isinstance(data, str | os.PathLike) or data in list(list_datasets()):
        return False
    path = Path(data)
    return path.is_file() or (not path.is_dir() and path.name.lower().endswith(SUFFIXES))


def _open_files(files: Any, *, subjects: Subjects | None, data_dir: Any, **options: Any) -> Dataset:
    trials = read_trials(files, **{"before": BASELINE_SECONDS, **options})
    dataset = open_dataset(trials, subjects=subjects, data_dir=data_dir)
    names = [Path(file).name for file in files]
    return replace(
        dataset, name=", ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more"
    )
