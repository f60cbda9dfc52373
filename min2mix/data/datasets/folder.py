"""A folder of recordings, with one file or one sub-folder a subject."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from min2mix.data.datasets.dataset import Dataset, in_natural_order
from min2mix.data.recordings import read_trials
from min2mix.data.trials import Trials
from min2mix.errors import InputError

_SUFFIXES = (".edf", ".bdf", ".gdf", ".fif", ".fif.gz", ".vhdr", ".set", ".xdf", ".xdfz", ".npz", ".mat")
_SUFFIXES_OF_TEXT = (".csv", ".tsv", ".txt")
# Text that describes recordings, by custom or by the BIDS standard.
_DESCRIPTION = re.compile(
    r"(readme|licen[cs]e|changes|notes|sha\d+sums|participants)"
    r"|(.*_)?(events|channels|electrodes|scans|sessions)\."
)


def open_folder(folder: Path, read_options: dict[str, Any]) -> Dataset:
    files: dict[str, list[Path]] = {}
    is_bids = (folder / "dataset_description.json").is_file()
    for entry in _entries(folder):
        recordings = _recordings(entry)
        if not recordings or (is_bids and not entry.name.startswith("sub-")):
            continue
        subject = entry.name if entry.is_dir() else Path(entry.name.removesuffix(".gz")).stem
        if subject in files:
            raise InputError(
                f"{files[subject][0]} and {recordings[0]} would both be subject {subject!r}. "
                "Keep one, or put the recordings of a subject in one sub-folder."
            )
        files[subject] = recordings
    if not files:
        raise InputError(
            f"There are no recordings in {folder}. It should hold one file or one sub-folder a subject, "
            f"with names ending in {', '.join(_SUFFIXES + _SUFFIXES_OF_TEXT)}."
        )
    name = folder.resolve().name
    read = partial(_read_subject, files, read_options)
    return Dataset(name=name, subjects=list(files), read=read, note=f"Recordings in the folder {name}.")


def _read_subject(files: dict[str, list[Path]], read_options: dict[str, Any], subject: str) -> Trials:
    return read_trials(files[subject], **read_options)


def _entries(folder: Path) -> list[Path]:
    names = (entry.name for entry in folder.iterdir() if not entry.name.startswith((".", "__")))
    return [folder.absolute() / name for name in in_natural_order(names)]


def _recordings(path: Path) -> list[Path]:
    if path.is_dir():
        return [recording for entry in _entries(path) for recording in _recordings(entry)]
    name = path.name.lower()
    is_table = name.endswith(_SUFFIXES_OF_TEXT) and not _DESCRIPTION.match(name)
    return [path] if is_table or name.endswith(_SUFFIXES) else []
