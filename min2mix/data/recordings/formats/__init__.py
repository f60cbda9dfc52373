"""One reader for each family of file formats."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from min2mix.data.channels import rename_channels
from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.formats.bids import apply_sidecar
from min2mix.data.recordings.messages import damage_reported
from min2mix.data.recordings.source import Request, Source
from min2mix.errors import InputError

# Suffix -> (module, function). Imported on use, since MNE and pandas are slow to start.
_READERS = {
    ".edf": ("edf", "open_edf"),
    ".bdf": ("edf", "open_edf"),
    ".gdf": ("edf", "open_edf"),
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

_ADVICE = {
    **dict.fromkeys((".eeg", ".vmrk"), "If it is part of a BrainVision recording, give the .vhdr file."),
    **dict.fromkeys((".gz", ".zip", ".xdfz"), "Unpack it first."),
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "Save the sheet as CSV."),
    ".fdt": "It is part of an EEGLAB recording: give the .set file.",
    ".npy": "Save it with its rate: numpy.savez(path, X=X, y=y, sfreq=sfreq, ch_names=names).",
}


def open_source(path: Path, request: Request) -> Source:
    """Open a file with the reader for its suffix, and hold it to the limits."""
    suffix = path.suffix.lower()
    if path.is_dir():
        raise InputError("This is a folder. Give the recordings in it.")
    if not path.is_file():
        raise InputError("No such file.")
    if suffix not in _READERS:
        advice = _ADVICE.get(suffix, f"The formats read are: {', '.join(SUFFIXES)}.")
        raise InputError(f"This kind of file cannot be read. {advice}")
    if path.stat().st_size == 0:
        raise InputError("The file is empty.")
    module, function = _READERS[suffix]
    reader = getattr(import_module(f"{__name__}.{module}"), function)
    with damage_reported():
        source: Source = reader(path, request)
    if source.n_samples < 2:
        raise InputError("The file holds no samples.")
    limits.check_channels(len(source.channels))
    limits.check_duration(source.n_samples / source.sfreq)
    apply_sidecar(path, source, SUFFIXES)
    limits.check_events(len(source.events))
    names = rename_channels([channel.name for channel in source.channels], request.rename)
    for position, (channel, name) in enumerate(zip(source.channels, names, strict=True)):
        if name != channel.name:
            role = roles.role_of(name)
            source.channels[position] = replace(
                channel, name=name, role=channel.role if role == roles.UNKNOWN else role
            )
            source.named = True
    if request.events_from:
        origins = dict.fromkeys(event.origin for event in source.events)
        chosen = [origin for origin in origins if f" {origin}".endswith(f" {request.events_from}")]
        if not chosen:
            raise InputError(f"No events come from {request.events_from!r}, only from: {', '.join(origins)}.")
        source.events = [event for event in source.events if event.origin in chosen]
    return source
