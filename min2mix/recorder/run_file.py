"""Writing a run as BDF+, a second at a time, so that the file can be read whenever writing stops."""

import os
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from io import FileIO
from pathlib import Path

import numpy as np

# The header's word for the equipment. It tells our readers that every cue in the file is a class.
FORMAT = "min2mix-run-1"
SIMULATED = "simulated"
LABEL_LENGTH = 16
LONGEST_CLASS = 40  # characters, so that a cue fits in one record's annotations

_DIGITAL_MIN, _DIGITAL_MAX = -(2**23), 2**23 - 1
_HALF_RANGE_UV = 262_144  # 24 bits then give steps of 1/32 µV.
_LARGE_OFFSET_UV = 200_000  # beyond the rails of an OpenBCI board
_LARGEST_CENTRE_UV = 9_000_000  # The header has eight characters for each end of the range.
_ANNOTATION_BYTES = 384
_RECORD_COUNT_AT = 236
_REMEMBERED_SECONDS = 60
_LARGEST_STEP_SECONDS = 0.15  # between two samples of one stretch
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


class RunFile:
    """The next run of a folder. It takes samples and marks by their times on the stream's clock.

    The file appears with its first record, and each annotation is written as soon as the sample at its
    onset is. Only the unfinished record, at most a second, is ever missing from it.
    """

    def __init__(self, folder: Path, ch_names: Sequence[str], sfreq: float, simulated: bool) -> None:
        self.path: Path | None = None
        self._folder, self._ch_names, self._sfreq, self._simulated = folder, ch_names, sfreq, simulated
        self._record_length = round(sfreq)
        self._record_seconds = f"{self._record_length / sfreq:.6f}"
        self._file: FileIO | None = None
        self._n_records = self._n_samples = self._size = 0
        self._lowest = np.zeros((len(ch_names), 1))
        self._unwritten = np.empty((len(ch_names), 0))
        self._times = np.empty(0)  # of the latest samples
        self._is_cut = False
        self._marks: list[tuple[float, float | None, str]] = []  # that wait for the samples of their time
        self._annotations: deque[tuple[float, bytes]] = deque()  # that wait for their record
        self._room = 0  # bytes left for annotations in the newest record

    def append(self, samples: np.ndarray, times: np.ndarray) -> None:
        """Add (channels, samples) in microvolts, which follow on from the last unless `cut` came between."""
        if not len(times):
            return
        if self._is_cut and self._n_samples:
            # MNE's own marks of a join: no epoch and no filter reaches across them.
            self._annotate(self._n_samples, 0, "BAD boundary")
            self._annotate(self._n_samples, 0, "EDGE boundary")
            self._times = np.minimum(self._times, times[0])
        self._is_cut = False
        self._n_samples += len(times)
        remembered = self._times[-_REMEMBERED_SECONDS * self._record_length :]
        self._times = np.maximum.accumulate(np.append(remembered, times))
        self._unwritten = np.hstack([self._unwritten, samples])
        self._place_marks()
        while self._unwritten.shape[1] >= self._record_length:
            record, self._unwritten = np.hsplit(self._unwritten, [self._record_length])
            self._write_record(record)
            self._write_annotations()

    def cut(self) -> None:
        """Say that the next sample does not follow on from the last."""
        self._is_cut = True

    def mark(self, time: float, duration: float | None, text: str) -> None:
        """Annotate a moment, whose samples may be yet to come. With no duration, up to the newest sample."""
        self._marks.append((time, duration, text))
        self._place_marks()
        self._write_annotations()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _place_marks(self) -> None:
        while self._marks and len(self._times) and self._marks[0][0] <= self._times[-1]:
            time, duration, text = self._marks.pop(0)
            following = np.searchsorted(self._times, time)
            if self._times[following] - time > _LARGEST_STEP_SECONDS:
                text = "BAD_lost"  # The samples of that moment never came.
            positions = np.arange(self._n_samples - len(self._times), self._n_samples)
            position = float(np.interp(time, self._times, positions))
            self._annotate(position, duration or (self._n_samples - position) / self._sfreq, text)

    def _annotate(self, position: float, duration: float, text: str) -> None:
        onset = position * float(self._record_seconds) / self._record_length
        self._annotations.append((position, f"+{onset:.6f}\x15{duration:.6f}\x14{text}\x14\0".encode()))

    def _write_annotations(self) -> None:
        """Fill the newest record, which ends the file, with the annotations whose onsets are in the file."""
        written = self._n_records * self._record_length
        for position, entry in list(self._annotations):
            if position <= written - 1 and len(entry) <= self._room:
                self._write_at(self._size - self._room, entry)
                self._room -= len(entry)
                self._annotations.remove((position, entry))

    def _write_record(self, samples: np.ndarray) -> None:
        header = b"" if self._file else self._create(samples)
        steps = (samples - self._lowest) * (_DIGITAL_MAX - _DIGITAL_MIN) / (2 * _HALF_RANGE_UV)
        digital = np.clip(np.rint(steps) + _DIGITAL_MIN, _DIGITAL_MIN, _DIGITAL_MAX).astype("<i4", order="C")
        three_bytes_each = digital.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
        start = f"+{self._n_records * float(self._record_seconds):.6f}\x14\x14\0".encode()
        block = header + three_bytes_each + start.ljust(_ANNOTATION_BYTES, b"\0")
        assert self._file and self.path
        try:
            self._write_at(self._size, block)
            os.fsync(self._file.fileno())
        except OSError:  # A full disk has taken a part of the record.
            with suppress(OSError):
                self._file.truncate(self._size)
                if not self._size:
                    self._file.close()
                    self.path.unlink()
                    self.path = None
            raise
        self._n_records += 1
        self._size += len(block)
        self._room = _ANNOTATION_BYTES - len(start)
        self._write_at(_RECORD_COUNT_AT, _fields(8, self._n_records))

    def _write_at(self, position: int, data: bytes) -> None:
        assert self._file
        self._file.seek(position)
        while data:
            data = data[self._file.write(data) :]

    def _create(self, first: np.ndarray) -> bytes:
        """Open a file that did not exist, and return its header."""
        number = max((int(path.stem[4:]) for path in run_paths(self._folder)), default=0)
        while self._file is None:
            number += 1
            path = self._folder / f"run-{number:02}.bdf"
            with suppress(FileExistsError):
                self._file, self.path = FileIO(path, "x"), path
        offsets = np.median(first, axis=1, keepdims=True).round()
        centres = np.where(np.abs(offsets) > _LARGE_OFFSET_UV, offsets, 0)
        self._lowest = np.clip(centres, -_LARGEST_CENTRE_UV, _LARGEST_CENTRE_UV) - _HALF_RANGE_UV
        return self._header()

    def _header(self) -> bytes:
        now, count = datetime.now(), len(self._ch_names)
        lowest = self._lowest[:, 0].astype(int)
        return b"".join(
            [
                b"\xffBIOSEMI",
                _fields(80, f"X X X {SIMULATED if self._simulated else 'X'}"),
                _fields(80, f"Startdate {now.day:02}-{_MONTHS[now.month - 1]}-{now.year} X X {FORMAT}"),
                _fields(8, f"{now:%d.%m.%y}", f"{now:%H.%M.%S}", 256 * (count + 2)),
                _fields(44, "BDF+C"),
                _fields(8, 1, self._record_seconds),
                _fields(4, count + 1),
                _fields(LABEL_LENGTH, *self._ch_names, "BDF Annotations"),
                _fields(80, *[""] * (count + 1)),  # transducers
                _fields(8, *["uV"] * count, ""),
                _fields(8, *lowest, -1),
                _fields(8, *(lowest + 2 * _HALF_RANGE_UV), 1),
                _fields(8, *[_DIGITAL_MIN] * (count + 1)),
                _fields(8, *[_DIGITAL_MAX] * (count + 1)),
                _fields(80, *[""] * (count + 1)),  # filters
                _fields(8, *[self._record_length] * count, _ANNOTATION_BYTES // 3),
                _fields(32, *[""] * (count + 1)),  # reserved
            ]
        )


def run_paths(folder: Path) -> list[Path]:
    """The runs of a folder, in the order of their recording."""
    paths = [path for path in folder.glob("run-*.bdf") if path.stem[4:].isdecimal()]
    return sorted(paths, key=lambda path: int(path.stem[4:]))


def is_simulated(path: Path) -> bool:
    with path.open("rb") as file:
        return SIMULATED.encode() in file.read(88).split()


def _fields(width: int, *values: object) -> bytes:
    return b"".join(str(value).encode("ascii").ljust(width) for value in values)
