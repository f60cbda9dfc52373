"""FIF, BrainVision, EEGLAB and the vendors' formats that MNE reads, and what all of them share."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import Any

import mne
import numpy as np

from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.events import Event, event_code
from min2mix.data.recordings.formats import VENDOR_SUFFIXES, eeglab
from min2mix.data.recordings.formats.containers import check_mat_size
from min2mix.data.recordings.messages import clean_text
from min2mix.data.recordings.source import Channel, Request, Source, StoredTrials, trial_reader
from min2mix.errors import InputError

# MNE's other warnings are about dates, filters, montages and file names.
_MATTERS = re.compile(
    r"Number of records|Omitted \d+ annotation|Scaling factor|Physical range|not unique|Invalid tag|truncated"
    r"|record length|Split raw file|Marker ?file",
    re.IGNORECASE,
)


def open_fif(path: Path, request: Request) -> Source:
    with mne_problems() as problems:
        try:
            data = mne.io.read_raw_fif(path)
        except ValueError as not_raw:
            try:
                data = mne.read_epochs(path, proj=False, preload=False)
            except ValueError:
                raise not_raw from None
    source = _source(data, np.ones(len(data.ch_names)), problems)
    source.is_voltage = "csd" not in data.get_channel_types()  # A surface Laplacian is in V/m².
    return source


def open_brainvision(path: Path, request: Request) -> Source:
    with mne_problems() as problems:
        renamed = _renamed_parts(path, problems)
        raw = mne.io.read_raw_brainvision(path, **({"overrides": renamed} if renamed else {}))
    channels = raw.info["chs"]
    gains = np.array([channel["range"] for channel in channels])
    return _source(raw, gains, problems, [(channel["cal"], 0.0) for channel in channels])


def _renamed_parts(path: Path, problems: list[str]) -> dict[str, Path]:
    """Renaming the three files of a recording leaves the old names in its header."""
    header, renamed = path.read_bytes(), {}
    for key, option in ((b"DataFile", "data_fname"), (b"MarkerFile", "marker_fname")):
        line = re.search(rb"^%b *=(.*\.\w+)" % key, header, re.MULTILINE)
        stated = (
            line[1].decode("utf-8" if b"UTF-8" in header else "latin-1", "replace").strip() if line else ""
        )
        beside = path.with_suffix(Path(stated).suffix)
        if not stated or stated == beside.name or not beside.is_file():
            continue
        if not (path.parent / stated).is_file():
            renamed[option] = beside.absolute()
            problems.append(
                f"The header names {clean_text(stated)}, which is not there. {beside.name} was read."
            )
        elif not beside.samefile(path.parent / stated):
            problems.append(f"The header names {clean_text(stated)}, so that was read and not {beside.name}.")
    return renamed


def open_eeglab(path: Path, request: Request) -> Source:
    check_mat_size(path)
    with mne_problems() as problems:
        try:
            raw = mne.io.read_raw_eeglab(path)
        except TypeError as error:
            if "trials" not in str(error):
                raise
            return _open_eeglab_epochs(path, request)
    return _source(raw, np.full(len(raw.ch_names), 1e-6), problems)


def _open_eeglab_epochs(path: Path, request: Request) -> Source:
    """MNE would join all the events of an epoch into its label, so it is asked only for the samples."""
    if path.with_suffix(".fdt").is_file():
        limits.check_size(path.with_suffix(".fdt").stat().st_size, "The stored trials", "Split them.")
    origin, codes = eeglab.codes_at_time_zero(path, request)
    placeholders = np.column_stack(
        [np.arange(len(codes)), np.zeros(len(codes), int), np.ones(len(codes), int)]
    )
    epochs = mne.read_epochs_eeglab(path, placeholders, {"epoch": 1})
    labels = ["/".join(own) or "unknown" for own in codes] if any(codes) else None
    source = _epochs_source(epochs, np.full(len(epochs.ch_names), 1e-6), labels)
    source.events = [
        replace(event, code=code, origin=origin)
        for event, own in zip(source.events, codes, strict=False)
        for code in own or [event.code]
    ]
    return source


def open_other(path: Path, request: Request) -> Source | None:
    """Open a file of any other format that MNE reads. Return None if it is of none."""
    suffix, start = path.suffix.lower(), b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(16)
    if path.name.lower().endswith(".fif.gz") and start.startswith(b"\x1f\x8b"):
        return open_fif(path, request)
    if start.startswith((b"BCI2000", b"HeaderLen")):  # MNE would lose their gains, channel names and targets.
        return None
    with mne_problems() as problems:
        try:
            if suffix == ".cnt":
                raw = (
                    mne.io.read_raw_ant(path)
                    if start[:4] in (b"RIFF", b"RF64")
                    else _neuroscan(path, problems)
                )
            else:
                raw = mne.io.read_raw_egi(path) if suffix == ".raw" else mne.io.read_raw(path)
        except Exception as error:
            if isinstance(error, ImportError) or re.search(r"install|is required", str(error)):
                raise InputError(f"MNE needs another package for this format: {clean_text(error)}") from error
            if suffix in VENDOR_SUFFIXES:
                raise
            return None
    return _source(raw, np.ones(len(raw.ch_names)), problems)


def _neuroscan(path: Path, problems: list[str]) -> Any:
    """The header need not say how wide a sample is. Pairs of 16-bit samples read as one are far too large."""
    try:
        return mne.io.read_raw_cnt(path)
    except RuntimeError:
        pass
    options = {"recompute_n_samples": True}
    raw, bits = mne.io.read_raw_cnt(path, data_format="int32", **options), 32
    if np.median(raw.get_data(stop=min(raw.n_times, 500)).std(axis=1)) > 0.005:
        raw, bits = mne.io.read_raw_cnt(path, data_format="int16", **options), 16
    problems.append(
        f"The header does not say how the samples are stored. They were read as {bits}-bit numbers."
    )
    return raw


@contextmanager
def mne_problems() -> Iterator[list[str]]:
    """Keep MNE quiet, and yield a list that then holds those of its warnings that bear on the samples."""
    problems: list[str] = []
    with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging(verbose="warning"):
        warnings.simplefilter("always")
        yield problems
    messages = dict.fromkeys(clean_text(warning.message) for warning in caught)
    problems += filter(_MATTERS.search, messages)


def raw_source(
    raw: Any,
    gains: np.ndarray,
    scales: Sequence[float | None],
    calibrations: Sequence[tuple[float, float]] = (),
) -> Source:
    """Wrap an MNE ``Raw`` whose reader multiplies the stored numbers by ``gains``."""
    limits.check_events(len(raw.annotations))

    def read(positions: Sequence[int], start: int, stop: int) -> np.ndarray:
        return raw.get_data(list(positions), start, stop, verbose="error") / gains[list(positions), None]

    source = Source(_channels(raw, scales, calibrations), float(raw.info["sfreq"]), int(raw.n_times), read)
    marks = raw.annotations
    source.add_annotations(
        Event(float(time - raw.first_time), event_code(text), float(duration))
        for time, duration, text in zip(marks.onset, marks.duration, marks.description, strict=True)
    )
    return source


def _source(
    data: Any, gains: np.ndarray, problems: list[str], calibrations: Sequence[tuple[float, float]] = ()
) -> Source:
    if isinstance(data, mne.BaseEpochs):
        names = {number: event_code(name) for name, number in data.event_id.items()}
        source = _epochs_source(data, gains, [names[number] for number in data.events[:, 2]])
    else:
        source = raw_source(data, gains, _scales(gains), calibrations)
    source.problems += problems
    return source


def _epochs_source(epochs: Any, gains: np.ndarray, labels: list[str] | None) -> Source:
    columns = {} if labels is None else {"y": np.array(labels)}
    stored = StoredTrials(len(epochs.events), len(epochs.times), float(epochs.tmin), columns)
    read = trial_reader(
        lambda rows: epochs.get_data(item=rows, verbose="error") / gains[:, None], stored.length
    )
    return stored.source(_channels(epochs, _scales(gains)), float(epochs.info["sfreq"]), read)


def _scales(gains: np.ndarray) -> list[float]:
    return [float(f"{gain * 1e6:.6g}") for gain in gains]


def _channels(
    data: Any, scales: Sequence[float | None], calibrations: Sequence[tuple[float, float]] = ()
) -> list[Channel]:
    limits.check_channels(len(data.ch_names))
    declared = [
        roles.BAD
        if name in data.info["bads"]
        else {"eeg": None, "csd": None, "stim": roles.MARKER}.get(kind, kind.upper())
        for name, kind in zip(data.ch_names, data.get_channel_types(), strict=True)
    ]
    names = [clean_text(name) for name in data.ch_names]
    return list(map(Channel, names, roles.roles_of(names, declared), scales, calibrations or repeat(None)))
