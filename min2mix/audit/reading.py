"""From whatever a user has to people, with the signal before each cue where it can be had."""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from min2mix.audit.checks import BEFORE_CUE
from min2mix.audit.person import Person
from min2mix.data import Dataset, Trials, list_datasets, open_dataset, read_trials
from min2mix.data.datasets.dataset import Subjects
from min2mix.data.recordings import SUFFIXES
from min2mix.errors import InputError, InputWarning

Window = tuple[float, float]

_OVERLAP = 0.25  # seconds by which a second reading overlaps the first


@dataclass(frozen=True)
class People:
    """A dataset, and a way to open it again with another window, where there is one."""

    dataset: Dataset
    reopen: Callable[[Window | None], Dataset] | None

    def load(self, subject: str, sessions: list[str] | None = None) -> Person:
        trials = self.dataset.load(subject)
        if sessions is not None:
            present = trials.session.astype(str)
            if not np.isin(present, sessions).any():
                raise InputError(
                    f"Subject {subject} has no session {', '.join(sessions)}, "
                    f"only {', '.join(dict.fromkeys(present))}."
                )
            trials = trials[np.isin(present, sessions)]
        return Person(subject, trials, self._lead(subject, trials))

    def _lead(self, subject: str, trials: Trials) -> np.ndarray | None:
        """Read the earlier signal apart, so that a trial without any is still audited."""
        if self.reopen is None or trials.tmin <= BEFORE_CUE[0]:
            return None
        end = min(trials.tmin + _OVERLAP, trials.window[1])
        # Files that are already cut may not reach back so far. Without a window they give all they hold.
        for window in ((BEFORE_CUE[0], end), None):
            with suppress(InputError), warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                return _samples_before(trials, self.reopen(window).load(subject))
        return None


def open_people(data: Any, subjects: Subjects | None, data_dir: Any, options: dict[str, Any]) -> People:
    """Open recordings as ``train`` does, or a dataset or folder as ``benchmark`` does."""
    options = {name: value for name, value in options.items() if value is not None}
    if "mne" in sys.modules and isinstance(data, sys.modules["mne"].BaseEpochs):
        data = Trials.from_epochs(data)
    if isinstance(data, list | tuple) and len(data) == 1:
        data = data[0]
    if isinstance(data, list | tuple) or _is_file(data):
        opener = partial(_open_files, data if isinstance(data, list | tuple) else [data])
    else:
        opener = partial(open_dataset, data)
    opener = partial(opener, subjects=subjects, data_dir=data_dir)
    # A file that is one class throughout has no cue for anything to come before.
    fixed = isinstance(data, Trials | Dataset) or "label" in options
    reopen = None if fixed else cache(lambda window: opener(**options | {"window": window}))
    return People(opener(**options), reopen)


def _is_file(data: Any) -> bool:
    if not isinstance(data, str | os.PathLike) or data in list(list_datasets()):
        return False
    path = Path(data)
    return path.is_file() or (not path.is_dir() and path.name.lower().endswith(SUFFIXES))


def _open_files(files: Any, *, subjects: Subjects | None, data_dir: Any, **options: Any) -> Dataset:
    dataset = open_dataset(read_trials(files, **options), subjects=subjects, data_dir=data_dir)
    names = [Path(file).name for file in files]
    return replace(
        dataset, name=", ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more"
    )


def _samples_before(trials: Trials, earlier: Trials) -> np.ndarray | None:
    """Find each trial among the earlier ones by the samples they share. Onsets repeat from file to file."""
    offset = round(trials.tmin * trials.sfreq) - round(earlier.tmin * trials.sfreq)
    if offset <= 0:
        return None
    # The two windows were rounded to samples apart, and can be one out.
    shared = min(earlier.shape[2] - offset - 1, trials.shape[2])
    for start in (offset, offset - 1, offset + 1):
        before = {x[:, start : start + shared].tobytes(): x[:, :start] for x in earlier.X}
        keys = [x[:, :shared].tobytes() for x in trials.X]
        if any(key in before for key in keys):
            missing = np.full((trials.shape[1], start), np.nan, np.float32)
            return np.array([before.get(key, missing) for key in keys])
    return None
