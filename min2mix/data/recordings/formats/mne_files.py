"""FIF, BrainVision and EEGLAB files, and what all formats read by MNE share."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.events import Event, event_code
from min2mix.data.recordings.formats.containers import check_mat_size
from min2mix.data.recordings.formats.triggers import add_trigger_events
from min2mix.data.recordings.messages import clean_text
from min2mix.data.recordings.source import Channel, Request, Source, StoredTrials, trial_reader
from min2mix.data.recordings.timing import settle_rate

# MNE's other warnings are about dates, filters, montages and file names.
_MATTERS = re.compile(
    r"Number of records|Omitted \d+ annotation|Scaling factor|Physical range|not unique|Invalid tag|truncated"
    r"|record length|Split raw file|Marker ?file",
    re.IGNORECASE,
)
# 32766 is GDF's code for the start of a new segment.
_BREAK = re.compile(r"((bad|edge) )?boundary|new segment/.*|32766", re.IGNORECASE)


def open_fif(path: Path, request: Request) -> Source:
    with mne_problems() as problems:
        try:
            data = mne.io.read_raw_fif(path)
        except ValueError as not_raw:
            try:
                data = mne.read_epochs(path, proj=False, preload=False)
            except ValueError:
                raise not_raw from None
    return _source(data, np.ones(len(data.ch_names)), request, problems)


def open_brainvision(path: Path, request: Request) -> Source:
    with mne_problems() as problems:
        raw = mne.io.read_raw_brainvision(path)
    return _source(raw, np.array([channel["range"] for channel in raw.info["chs"]]), request, problems)


def open_eeglab(path: Path, request: Request) -> Source:
    check_mat_size(path)
    with mne_problems() as problems:
        try:
            data = mne.io.read_raw_eeglab(path)
        except TypeError as error:
            if "trials" not in str(error):
                raise
            if path.with_suffix(".fdt").is_file():
                limits.check_size(path.with_suffix(".fdt").stat().st_size, "The stored trials", "Split them.")
            data = mne.read_epochs_eeglab(path)
    return _source(data, np.full(len(data.ch_names), 1e-6), request, problems)


@contextmanager
def mne_problems() -> Iterator[list[str]]:
    """Keep MNE quiet, and yield a list that then holds those of its warnings that bear on the samples."""
    problems: list[str] = []
    with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging(verbose="warning"):
        warnings.simplefilter("always")
        yield problems
    messages = dict.fromkeys(clean_text(warning.message) for warning in caught)
    problems += filter(_MATTERS.search, messages)


def raw_source(raw: Any, gains: np.ndarray, scales: Sequence[float | None], request: Request) -> Source:
    """Wrap an MNE ``Raw`` whose reader multiplies the stored numbers by ``gains``."""
    sfreq = settle_rate(raw.info["sfreq"], request.sfreq)
    limits.check_duration(raw.n_times / sfreq)
    limits.check_events(len(raw.annotations))

    def read(positions: Sequence[int], start: int, stop: int) -> np.ndarray:
        return raw.get_data(list(positions), start, stop, verbose="error") / gains[list(positions), None]

    source = Source(_channels(raw, scales), sfreq, int(raw.n_times), read)
    marks = raw.annotations
    for time, duration, text in zip(marks.onset, marks.duration, marks.description, strict=True):
        onset, code = float(time - raw.first_time), event_code(text)
        if _BREAK.fullmatch(code):
            source.breaks.append(int(np.ceil(onset * sfreq - 0.25)))  # EEGLAB marks halfway between samples.
        elif code:
            source.events.append(Event(onset, code, float(duration)))
    source.breaks = [sample for sample in source.breaks if 0 < sample < source.n_samples]
    add_trigger_events(source)
    return source


def _source(data: Any, gains: np.ndarray, request: Request, problems: list[str]) -> Source:
    wrap = _epochs_source if isinstance(data, mne.BaseEpochs) else raw_source
    source = wrap(data, gains, [float(f"{gain * 1e6:.6g}") for gain in gains], request)
    source.problems += problems
    return source


def _epochs_source(
    epochs: Any, gains: np.ndarray, scales: Sequence[float | None], request: Request
) -> Source:
    sfreq = settle_rate(epochs.info["sfreq"], request.sfreq)
    names = {number: event_code(name) for name, number in epochs.event_id.items()}
    labels = np.array([names[number] for number in epochs.events[:, 2]])
    stored = StoredTrials(len(labels), len(epochs.times), float(epochs.tmin), {"y": labels})
    read = trial_reader(
        lambda rows: epochs.get_data(item=rows, verbose="error") / gains[:, None], stored.length
    )
    return stored.source(_channels(epochs, scales), sfreq, read)


def _channels(data: Any, scales: Sequence[float | None]) -> list[Channel]:
    limits.check_channels(len(data.ch_names))
    declared = [
        roles.BAD
        if name in data.info["bads"]
        else {"eeg": None, "stim": roles.MARKER}.get(kind, kind.upper())
        for name, kind in zip(data.ch_names, data.get_channel_types(), strict=True)
    ]
    names = [clean_text(name) for name in data.ch_names]
    return list(map(Channel, names, roles.roles_of(names, declared), scales))
