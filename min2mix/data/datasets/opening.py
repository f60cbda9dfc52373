"""One door to every kind of dataset."""

from functools import partial
from pathlib import Path
from typing import Any

from min2mix._files import PathLike
from min2mix.data.datasets.dataset import Dataset, Subjects, in_natural_order
from min2mix.data.datasets.folder import open_folder
from min2mix.data.simulator import simulate
from min2mix.data.trials import Trials
from min2mix.errors import unknown_name

_SIMULATED = "simulated"


def list_datasets() -> dict[str, str]:
    """Return the names that :func:`open_dataset` knows, each with a one-line summary."""
    return {_SIMULATED: "Simulated left and right hand imagery: 4 subjects, 2 sessions, 8 channels"}


def open_dataset(
    data: PathLike | Trials | Dataset,
    *,
    data_dir: PathLike | None = None,
    subjects: Subjects | None = None,
    **read_options: Any,
) -> Dataset:
    """Open a dataset."""
    options = {name: value for name, value in read_options.items() if value is not None}
    if isinstance(data, Dataset):
        dataset = data
    elif isinstance(data, Trials):
        dataset = _from_trials(data, name="trials", note="Trials given in memory.")
    elif data == _SIMULATED:
        trials = simulate(**{"n_subjects": 4, "n_sessions": 2, **options})
        last = trials.session.max()
        note = "Simulated EEG. Scores on it say nothing about real recordings."
        held_out = (str(last),) if last > 1 else None
        dataset = _from_trials(trials, name=_SIMULATED, note=note, simulated=True, test_sessions=held_out)
    elif Path(data).is_dir():
        dataset = open_folder(Path(data), options)
    else:
        raise unknown_name("dataset or folder", str(data), list_datasets())
    return dataset if subjects is None else dataset.select(subjects)


def _from_trials(trials: Trials, **description: Any) -> Dataset:
    subjects = in_natural_order(set(trials.subject.astype(str).tolist()))
    return Dataset(subjects=subjects, read=partial(_of_subject, trials), **description)


def _of_subject(trials: Trials, subject: str) -> Trials:
    return trials[trials.subject.astype(str) == subject]
