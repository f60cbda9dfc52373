"""EDF and BDF. MNE reads the samples; units, mixed rates and gaps need a look at the header."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from min2mix.data.recordings import limits
from min2mix.data.recordings.formats.mne_files import mne_problems, raw_source
from min2mix.data.recordings.formats.records import Header, at_one_rate
from min2mix.data.recordings.source import Request, Source
from min2mix.errors import InputError

_BIOSEMI_RANGE = 262143
_OWN_RUN = b"min2mix-run-"


def open_edf(path: Path, request: Request) -> Source:
    header = Header(path)
    limits.check_duration(_stored_records(path, header)[0] * float(header.fixed[244:252].strip(b" \0")))
    _refuse_gaps(path, header)

    def open_channels(names: list[str]) -> Source:
        others = [name for name in whole.ch_names if name not in names]
        raw = _open(path, header, others) if others else whole
        layout, scales = _layout(raw), header.scales()
        calibrations = list(zip(layout["cal"].tolist(), layout["offsets"].tolist(), strict=False))
        return raw_source(raw, layout["units"], [scales[index] for index in layout["sel"]], calibrations)

    with mne_problems() as problems:
        whole = _open(path, header, [])
        rates = _layout(whole)["n_samps"][_layout(whole)["sel"]].tolist()
        source = at_one_rate(dict(zip(whole.ch_names, rates, strict=True)), request, open_channels)
    source.problems += problems
    if _OWN_RUN in header.fixed[88:168]:
        source.is_own_run = True
        source.class_names = {event.code: event.code for event in source.events if not event.marks_bad_span}
    return source


def _open(path: Path, header: Header, exclude: list[str]) -> Any:
    options = {"stim_channel": _biosemi_status(header), "exclude": exclude, "exclude_after_unique": True}
    read = mne.io.read_raw_bdf if header.suffix == ".bdf" else mne.io.read_raw_edf
    try:
        return read(path, **options)
    except Exception as error:  # MNE raises a bare Exception for annotations that are not UTF-8.
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return read(path, encoding="latin1", **options)


def _biosemi_status(header: Header) -> str | None:
    """Name the channel whose stored integers are the triggers, however they would look when scaled."""
    if header.suffix == ".bdf":
        for label, highest in zip(header.field(0, 16), header.field(112, 8), strict=True):
            if label.strip().lower() == b"status" and float(highest) >= _BIOSEMI_RANGE:
                return "status"
    return None


def _layout(raw: Any) -> dict[str, Any]:
    """MNE has no public way to tell which signals it took and by what it multiplied them."""
    return raw._raw_extras[0]


def _stored_records(path: Path, header: Header) -> tuple[int, np.ndarray]:
    """Return the number of whole records, and the byte at which each signal starts and the last one ends."""
    width = 3 if header.suffix == ".bdf" else 2
    offsets = width * np.cumsum([0, *(int(count.strip(b" \0")) for count in header.field(216, 8))])
    return (path.stat().st_size - 256 * (header.count + 1)) // max(int(offsets[-1]), 1), offsets


def _refuse_gaps(path: Path, header: Header) -> None:
    """MNE closes the gaps of EDF+D but leaves the events in place, which would shift later trials."""
    labels = [label.strip()[3:] for label in header.field(0, 16)]
    if header.fixed[195:197] != b"+D" or b" Annotations" not in labels:
        return
    records, offsets = _stored_records(path, header)
    times = []
    with path.open("rb") as file:
        for record in (0, records - 1):
            file.seek(
                256 * (header.count + 1) + record * offsets[-1] + offsets[labels.index(b" Annotations")]
            )
            times.append(float(file.read(40).partition(b"\x14")[0]))
    paused = times[1] - times[0] - (records - 1) * float(header.fixed[244:252])
    if abs(paused) > 0.01:
        raise InputError(
            f"The recording was paused for {paused:g} s in all (EDF+D), so its events cannot be placed. "
            "Split it into continuous files, as EDFbrowser does."
        )
