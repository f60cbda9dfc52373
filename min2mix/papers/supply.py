"""Getting the notebooks their data: found on this machine, downloaded, or else simulated."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from min2mix._files import PathLike
from min2mix.data import Dataset, open_dataset
from min2mix.data.datasets.catalogue import CATALOGUE
from min2mix.data.datasets.dataset import choose_subjects
from min2mix.data.datasets.download import download_folder
from min2mix.errors import InputError, InputWarning, unknown_name

# One file of each release. PhysioNet's was measured and ASU's is its mirror's mean; the others are estimates.
_MEGABYTES_A_FILE = {
    "bcic2a": 42,
    "bcic2b": 27,
    "smr-bci": 30,
    "bnci2015-001": 65,
    "high-gamma": 600,
    "openbmi": 600,
    "physionet": 2.6,
    "asu-speech": 274.3,
}
# Enough sessions, trials and channels for every experiment of the notebooks.
_STAND_IN = {"n_subjects": 3, "n_sessions": 4, "n_trials": 40, "channels": 10, "effect": 0.6}


def example_dataset(name: str, subjects: Sequence[int]) -> Dataset:
    """Open some subjects of a public dataset, or simulated ones if those cannot be had.

    Missing files are downloaded, after their size has been printed. If the environment variable
    ``MIN2MIX_DATA`` names a folder, the files are sought there instead and nothing is downloaded.

    Parameters
    ----------
    name : str
        A name from `min2mix.data.list_datasets`.
    subjects : list of int
        The numbers of the subjects, counted from 1.

    Returns
    -------
    Dataset
        Its ``simulated`` and ``note`` say what it holds.
    """
    if name not in CATALOGUE:
        raise unknown_name("dataset", name, CATALOGUE)
    supply = Supply(None, {}, subjects)
    supply.obtain([name])
    if name not in supply.datasets:
        print(f"Using simulated trials in place of {name}. {supply.problems[name]}")
    return supply.datasets.get(name) or stand_in()


def stand_in() -> Dataset:
    return open_dataset("simulated", **_STAND_IN)  # type: ignore[arg-type]


class Supply:
    """The datasets that could be opened, and why the others could not."""

    def __init__(
        self, data_dir: PathLike | None, copies: Mapping[str, str], subjects: Sequence[int] | None
    ) -> None:
        folder = data_dir or os.environ.get("MIN2MIX_DATA")
        self._folder = Path(folder).expanduser().absolute() if folder else None
        self._copies, self._subjects = copies, subjects
        self.datasets: dict[str, Dataset] = {}
        self.problems: dict[str, str] = {}

    def find(self, names: Sequence[str]) -> None:
        """Open what this machine has, without the network."""
        for name in names:
            try:
                self.datasets[name] = _open(name, self._home(name), self._copies.get(name), self._subjects)
            except InputError as error:
                self._note_problem(name, error)

    def obtain(self, names: Sequence[str]) -> None:
        """Open what this machine has, and download the rest unless a folder was named."""
        self.find(names)
        if self._folder is not None:
            return
        missing = {name: subjects for name in names if (subjects := self._missing(name))}
        for name, subjects in missing.items():
            print(f"To download: {len(subjects)} subject(s) of {name}, roughly {_size(name, len(subjects))}.")
        for name in missing:
            try:
                self.datasets[name] = open_dataset(name, subjects=self._subjects)
                self.problems.pop(name, None)
            except InputError as error:
                # The subjects that did arrive are still of use.
                self.find([name])
                self._note_problem(name, error)

    def _missing(self, name: str) -> list[str]:
        release = CATALOGUE[name].release
        usable = [subject for subject, number in release.subjects.items() if number not in release.excluded]
        wanted = usable if self._subjects is None else choose_subjects(self._subjects, usable)
        found = self.datasets[name].subjects if name in self.datasets else []
        return [subject for subject in wanted if subject not in found]

    def _home(self, name: str) -> Path:
        return self._folder or download_folder(CATALOGUE[name].release)

    def _note_problem(self, name: str, error: InputError) -> None:
        # Notebooks are shared, so their output names nobody's folders.
        self.problems[name] = str(error).replace(str(self._home(name)), "the data folder")


def _open(name: str, folder: Path, note_of_copy: str | None, subjects: Sequence[int] | None) -> Dataset:
    if not folder.is_dir():
        raise InputError(f"There is no data folder yet. The files come from {CATALOGUE[name].release.home}.")
    try:
        # Every table counts its subjects, so a partial copy needs no warning.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            dataset = open_dataset(name, data_dir=folder)
    except InputError:
        if note_of_copy is None or not (folder / name).is_dir():
            raise
        official = CATALOGUE[name]
        about: dict = {"name": name, "preset": official.preset, "test_sessions": official.test_sessions}
        dataset = replace(
            open_dataset(folder / name), note=f"{official.release.title}. {note_of_copy}", **about
        )
    if subjects is not None:
        dataset = dataset.select(those_present(subjects, dataset) or subjects)
    # Files of the right names may still lack channels.
    dataset.load(dataset.subjects[0])
    return dataset


def those_present(subjects: Sequence[int], dataset: Dataset) -> list[str]:
    present = []
    for subject in subjects:
        with suppress(InputError):
            present += choose_subjects([subject], dataset.subjects)
    return present


def _size(name: str, n_subjects: int) -> str:
    selection = CATALOGUE[name]
    # MOABB fetches all of a subject's files, whichever of them the selection reads.
    megabytes = n_subjects * len(selection.release.files) * _MEGABYTES_A_FILE[selection.preset]
    return f"{megabytes:.0f} MB" if megabytes < 1000 else f"{megabytes / 1000:.3g} GB"
