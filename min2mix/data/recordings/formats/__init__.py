"""One reader for each family of file formats."""

import re
from importlib import import_module
from pathlib import Path

from min2mix.data.recordings.messages import failure_reported
from min2mix.data.recordings.source import Request, Source
from min2mix.errors import InputError

# Suffix -> (module, function). Imported on use, since their libraries are slow to start.
_READERS = {
    ".edf": ("edf", "open_edf"),
    ".bdf": ("edf", "open_edf"),
    ".gdf": ("gdf", "open_gdf"),
    ".fif": ("mne_files", "open_fif"),
    ".vhdr": ("mne_files", "open_brainvision"),
    ".set": ("mne_files", "open_eeglab"),
    ".xdf": ("xdf", "open_xdf"),
    ".npz": ("containers", "open_npz"),
    ".mat": ("containers", "open_mat"),
    ".csv": ("table", "open_table"),
    ".tsv": ("table", "open_table"),
    ".txt": ("table", "open_table"),
}
SUFFIXES = tuple(_READERS)
# Any other file is offered to MNE. These suffixes of its formats mean nothing else, so they count in folders.
VENDOR_SUFFIXES = (".cnt", ".cdt", ".mff", ".nedf", ".nxe", ".lay", ".ahdr")

_ADVICE = {
    **dict.fromkeys((".eeg", ".vmrk"), "If it is part of a BrainVision recording, give the .vhdr file."),
    **dict.fromkeys((".gz", ".zip", ".xdfz"), "Unpack it first."),
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "Save the sheet as CSV."),
    ".fdt": "It is part of an EEGLAB recording: give the .set file.",
    ".npy": "Save it with its rate: numpy.savez(path, X=X, y=y, sfreq=sfreq, ch_names=names).",
    ".ov": "In OpenViBE, connect a Generic stream reader to a GDF, CSV or BrainVision file writer.",
    ".dat": "If it is BCI2000's, convert it to BrainVision with BCI2000Export and give the .vhdr file.",
}
# Text that describes recordings, by custom or by the BIDS standard.
_DESCRIPTION = re.compile(
    r"((readme|licen[cs]e|changes|notes|sha\d+sums|participants).*"
    r"|(.*_)?(events|channels|electrodes|scans|sessions|physio|stim|beh))\.(csv|tsv|txt)"
)


def is_recording(path: Path) -> bool:
    """Tell by its name whether something in a folder is a recording."""
    # A packed recording counts, so that reading it says what to do rather than a subject going missing.
    name = path.name.lower().removesuffix(".gz")
    if name.endswith(VENDOR_SUFFIXES):  # Beside its conversion it would be read twice.
        return not any(path.with_suffix(suffix).exists() for suffix in SUFFIXES)
    return name.endswith(SUFFIXES) and not _DESCRIPTION.fullmatch(name) and not name.startswith(".")


def read_file(path: Path, request: Request) -> Source:
    """Open a file with the reader for its suffix."""
    suffix = path.suffix.lower()
    if path.is_dir() and suffix != ".mff":
        raise InputError("This is a folder. Give the recordings in it.")
    if not path.exists():
        raise InputError("No such file.")
    if path.is_file() and path.stat().st_size == 0:
        raise InputError("The file is empty.")
    module, function = _READERS.get(suffix, ("mne_files", "open_other"))
    reader = getattr(import_module(f"{__name__}.{module}"), function)
    with failure_reported():
        source: Source | None = reader(path, request)
    if source is None:
        known = f"The formats read are {', '.join(SUFFIXES)}, and those of mne.io.read_raw."
        raise InputError(f"This kind of file cannot be read. {_ADVICE.get(suffix, known)}")
    if request.stream is not None and suffix != ".xdf":
        source.problems.append("--stream was not used, as only XDF files hold streams.")
    return source
