"""EDF, BDF and GDF. MNE reads the samples; units, mixed rates and gaps need a look at the header."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from min2mix.data.channels import channel_key
from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.formats.mne_files import mne_problems, raw_source
from min2mix.data.recordings.messages import listing
from min2mix.data.recordings.source import Request, Source
from min2mix.data.recordings.units import scale_of
from min2mix.errors import InputError

_SIGNATURES = {".edf": b"0", ".bdf": b"\xffBIOSEMI", ".gdf": b"GDF"}
_GDF2_SCALES = {4256: 1e6, 4274: 1e3, 4275: 1.0, 4276: 1e-3}
_BIOSEMI_RANGE = 262143


class _Header:
    """The fields at fixed places, which the three formats largely share."""

    def __init__(self, path: Path) -> None:
        self.suffix = path.suffix.lower()
        with path.open("rb") as file:
            self.fixed = file.read(256)
            if len(self.fixed) < 256 or not self.fixed.startswith(_SIGNATURES[self.suffix]):
                raise InputError(f"The file does not begin with the header of {self.suffix[1:].upper()}.")
            count = self.fixed[252:256]
            self.count = (
                int.from_bytes(count[:2], "little") if self.suffix == ".gdf" else int(count.strip(b" \0"))
            )
            limits.check_channels(self.count)
            self._per_channel = file.read(256 * self.count)

    def field(self, offset: int, width: int) -> list[bytes]:
        """Return each channel's entry in the field that follows ``offset`` bytes a channel."""
        starts = range(offset * self.count, (offset + width) * self.count, width)
        return [self._per_channel[start : start + width] for start in starts]

    def scales(self) -> list[float | None]:
        if self.suffix == ".gdf" and float(self.fixed[4:8]) >= 1.9:
            return [_GDF2_SCALES.get(int.from_bytes(code, "little")) for code in self.field(102, 2)]
        # The micro sign comes in UTF-8, Latin-1, Shift JIS and the DOS code page.
        micro = re.compile(rb"\xc2\xb5|\xce\xbc|\xb5|\x83\xca|\xe6")
        return [scale_of(micro.sub(b"u", unit).decode("latin-1")) for unit in self.field(96, 8)]

    def biosemi_status(self) -> str | None:
        """Name the channel whose stored integers are the triggers, whatever its calibration says."""
        if self.suffix == ".bdf":
            for label, highest in zip(self.field(0, 16), self.field(112, 8), strict=True):
                if label.strip().lower() == b"status" and float(highest) >= _BIOSEMI_RANGE:
                    return "status"
        return None


def open_edf(path: Path, request: Request) -> Source:
    header = _Header(path)
    if header.suffix != ".gdf":
        limits.check_duration(_stored_records(path, header)[0] * float(header.fixed[244:252].strip(b" \0")))
        _refuse_gaps(path, header)
    with mne_problems() as problems:
        raw = _open(path, header)
        rates = dict(zip(raw.ch_names, _layout(raw)["n_samps"][_layout(raw)["sel"]].tolist(), strict=True))
        others = _at_other_rates(rates, request)
        # MNE would resample everything to the fastest channel, blurring triggers and the edges of each span.
        if others and header.suffix == ".gdf":
            raise InputError(
                f"{listing(others)} have another sampling rate. GDF files must have a single one."
            )
        if others:
            raw = _open(path, header, others)
        triggers = [name for name in others if roles.role_of(name) in (roles.MARKER, roles.LABEL)]
        trigger_raws = [_open(path, header, [other for other in rates if other != name]) for name in triggers]
    source = _source(raw, header, request)
    for trigger in trigger_raws:
        found = _source(trigger, header, replace(request, sfreq=None))
        source.events += [event for event in found.events if event.origin != "annotations"]
        source.problems += found.problems
    if lost := [name for name in others if roles.role_of(name) == roles.EEG]:
        problems.append(f"Left out, as they have another sampling rate: {listing(lost)}.")
    source.problems += problems
    return source


def _open(path: Path, header: _Header, exclude: list[str] | None = None) -> Any:
    options = {"stim_channel": header.biosemi_status(), "exclude": exclude or ()}
    if header.suffix == ".gdf":
        return mne.io.read_raw_gdf(path, **options)
    read = mne.io.read_raw_bdf if header.suffix == ".bdf" else mne.io.read_raw_edf
    try:
        return read(path, exclude_after_unique=True, **options)
    except Exception as error:  # MNE raises a bare Exception for annotations that are not UTF-8.
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return read(path, exclude_after_unique=True, encoding="latin1", **options)


def _layout(raw: Any) -> dict[str, Any]:
    """MNE has no public way to tell which signals it took and by what it multiplied them."""
    return raw._raw_extras[0]


def _source(raw: Any, header: _Header, request: Request) -> Source:
    scales = header.scales()
    return raw_source(raw, _layout(raw)["units"], [scales[index] for index in _layout(raw)["sel"]], request)


def _at_other_rates(rates: dict[str, int], request: Request) -> list[str]:
    """Name the channels that are not sampled like most of the wanted ones."""
    wanted = set(map(channel_key, request.channels or ()))
    asked = [name for name in rates if channel_key(name) in wanted]
    eeg = [name for name, role in zip(rates, roles.roles_of(list(rates)), strict=True) if role == roles.EEG]
    counts = Counter(rates[name] for name in asked or eeg or rates)
    if asked and len(counts) > 1:
        raise InputError(f"The channels {listing(asked)} do not share one sampling rate.")
    return [name for name, rate in rates.items() if rate != counts.most_common(1)[0][0]]


def _stored_records(path: Path, header: _Header) -> tuple[int, np.ndarray]:
    """Return the number of whole records, and the byte at which each signal starts and the last one ends."""
    width = 3 if header.suffix == ".bdf" else 2
    offsets = width * np.cumsum([0, *(int(count.strip(b" \0")) for count in header.field(216, 8))])
    return (path.stat().st_size - 256 * (header.count + 1)) // max(int(offsets[-1]), 1), offsets


def _refuse_gaps(path: Path, header: _Header) -> None:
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
