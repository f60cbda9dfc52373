"""One made-up recording, and a writer for each format. None of them uses the code under test."""

import struct
from dataclasses import dataclass, field, replace

import mne
import numpy as np
from scipy.io import savemat

EVENTS = {1: "left", 2: "right"}
WINDOW = (0, 2)


def _noise():
    return (10 * np.random.default_rng(0).standard_normal((3, 2560))).round(2)


@dataclass
class Made:
    """Twenty seconds of noise in microvolts, with five cues."""

    data: np.ndarray = field(default_factory=_noise)
    names: tuple = ("C3", "Cz", "C4")
    sfreq: int = 128
    cues: tuple = (131, 589, 1030, 1501, 1999)
    codes: tuple = (1, 2, 2, 1, 2)

    @property
    def trials(self):
        return np.stack([self.data[:, cue : cue + 2 * self.sfreq] for cue in self.cues])

    @property
    def labels(self):
        return [EVENTS[code] for code in self.codes]

    @property
    def times(self):
        return np.arange(self.data.shape[1]) / self.sfreq

    def markers(self, held=1):
        column = np.zeros(self.data.shape[1], int)
        for cue, code in zip(self.cues, self.codes, strict=True):
            column[cue : cue + held] = code
        return column

    def raw(self):
        raw = mne.io.RawArray(
            self.data * 1e-6, mne.create_info(list(self.names), self.sfreq, "eeg"), verbose="error"
        )
        return raw.set_annotations(
            mne.Annotations(np.array(self.cues) / self.sfreq, 0, list(map(str, self.codes)))
        )

    def epochs(self):
        events = np.column_stack([self.cues, np.zeros(len(self.cues), int), self.codes])
        options = {"tmin": -0.5, "tmax": 2.5, "baseline": None, "preload": True, "verbose": "error"}
        return mne.Epochs(self.raw().set_annotations(None), events, {"1": 1, "2": 2}, **options)

    def columns(self):
        return {"time": self.times, **dict(zip(self.names, self.data, strict=True)), "marker": self.markers()}


def table_text(columns, delimiter=","):
    rows = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [columns, *rows])


def write_table(path, columns, delimiter=","):
    path.write_text(table_text(columns, delimiter))
    return path


def write_edf(path, made, unit="uV", scale=1.0, extra=(), annotate=True):
    """``extra`` holds (label, values, rate, keywords) for further signals."""
    import edfio

    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(values * scale, made.sfreq, label=name, physical_dimension=unit)
        for name, values in zip(made.names, made.data, strict=True)
    ]
    signals += [
        signal(np.asarray(values, float), rate, label=name, **more) for name, values, rate, more in extra
    ]
    cues = [
        edfio.EdfAnnotation(cue / made.sfreq, None, str(code))
        for cue, code in zip(made.cues, made.codes, strict=True)
    ]
    file(signals, annotations=cues if annotate else None).write(path)
    return path


def write_own_run(path, made):
    """A BDF file that says it is from ``min2mix record``."""
    content = bytearray(write_edf(path, made).read_bytes())
    content[88:168] = b"Startdate X X X min2mix-run-1".ljust(80)
    path.write_bytes(content)
    return path


def write_gdf(path, made, unit=b"\xb5V"):
    """GDF 1.25, with one sample a record."""
    count, length = made.data.shape
    fixed = b"GDF 1.25" + b"X X".ljust(160) + b"2020010112000000"
    fixed += struct.pack("<q44xqIII", 256 * (count + 1), length, 1, made.sfreq, count)
    each = [b" " * 80, unit.ljust(8), struct.pack("<d", -327.68), struct.pack("<d", 327.67)]
    each += [
        struct.pack("<q", -32768),
        struct.pack("<q", 32767),
        b" " * 80,
        struct.pack("<i", 1),
        struct.pack("<i", 3),
        bytes(32),
    ]
    _write_gdf_body(
        path, made, fixed, each, made.sfreq.to_bytes(3, "little") + struct.pack("<I", len(made.cues))
    )
    return path


def write_gdf2(path, made, version=b"2.10", third_header=b""):
    """GDF 2 in millivolts, a unit that this version stores as a number."""
    count, length = made.data.shape
    fixed = (
        b"GDF "
        + version
        + b"X X".ljust(66)
        + struct.pack("<110xH50xq", count + 1 + len(third_header) // 256, length)
        + (struct.pack("<II", 1, made.sfreq) if version < b"2.21" else struct.pack("<d", 1 / made.sfreq))
        + struct.pack("<H2x", count)
    )
    ranges = [struct.pack("<d", value) for value in (-0.32768, 0.32767, -32768, 32767)]
    each = [
        bytes(80),
        bytes(6),
        struct.pack("<H", 4274),
        *ranges,
        bytes(80),
        struct.pack("<i", 1),
        struct.pack("<i", 3),
        bytes(32),
    ]
    _write_gdf_body(
        path,
        made,
        fixed,
        each,
        len(made.cues).to_bytes(3, "little") + struct.pack("<f", made.sfreq),
        third_header,
    )


def _write_gdf_body(path, made, fixed, each, event_header, third_header=b""):
    header = b"".join(name.encode().ljust(16) for name in made.names)
    header += b"".join(entry * len(made.names) for entry in each)
    events = (np.array(made.cues) + 1).astype("<u4").tobytes() + np.array(made.codes, "<u2").tobytes()
    samples = (made.data.T * 100).round().astype("<i2").tobytes()
    path.write_bytes(fixed + header + third_header + samples + b"\x01" + event_header + events)


def write_cnt(path, made, dtype="<i2", state_length=True):
    """Neuroscan's CNT, in steps of 0.01 µV."""
    count, length = made.data.shape
    start, frame = 900 + 75 * count, count * np.dtype(dtype).itemsize
    header = bytearray(b"Version 3.0".ljust(start, b"\0"))
    struct.pack_into("<10s12s", header, 225, b"01/01/20", b"12:00:00")
    struct.pack_into("<H4xH", header, 370, count, made.sfreq)
    struct.pack_into("<i18xi", header, 864, length * state_length, start + length * frame)
    for number, name in enumerate(made.names):
        place = (name.encode(), 50 + 30 * number, 100 + 10 * number**2)
        struct.pack_into("<10s9xff32xf8xf", header, 900 + 75 * number, *place, 204.8, 0.01)
    events = b"".join(
        struct.pack("<HBBi", code, 0, 0, start + (cue + 1) * frame)
        for cue, code in zip(made.cues, made.codes, strict=True)
    )
    samples = (made.data.T * 100).round().astype(dtype).tobytes()
    path.write_bytes(header + samples + struct.pack("<Bii", 1, len(events), 0) + events)


def eeg_stream(made, name="amplifier", kind="EEG", keep=slice(None)):
    channels = "".join(
        f"<channel><label>{label}</label><unit>microvolts</unit></channel>" for label in made.names
    )
    return (
        name,
        kind,
        made.sfreq,
        1000 + made.times[keep],
        made.data.T[keep],
        f"<channels>{channels}</channels>",
    )


def marker_stream(made):
    return "cues", "Markers", 0, 1000 + made.times[list(made.cues)], [str(code) for code in made.codes], ""


def write_xdf(path, *streams):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for number, (name, kind, rate, stamps, rows, description) in enumerate(streams, 1):
        text, identity = isinstance(rows, list), struct.pack("<I", number)
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{1 if text else rows.shape[1]}</channel_count><desc>{description}</desc>"
            f"<channel_format>{'string' if text else 'float32'}</channel_format></info>"
        )
        values = [
            bytes([1, len(row)]) + row.encode() if text else row.astype("<f4").tobytes() for row in rows
        ]
        samples = b"".join(
            struct.pack("<Bd", 8, stamp) + value for stamp, value in zip(stamps, values, strict=True)
        )
        parts += [
            chunk(2, identity + header.encode()),
            chunk(3, identity + struct.pack("<BI", 4, len(rows)) + samples),
        ]
        parts.append(chunk(6, identity + f"<info><sample_count>{len(rows)}</sample_count></info>".encode()))
    path.write_bytes(b"".join(parts))
    return path


def write_brainvision(path, made, unit="µV"):
    import pybv

    events = np.column_stack([made.cues, made.codes])
    options = {"fname_base": path.stem, "folder_out": path.parent, "events": events, "unit": unit}
    pybv.write_brainvision(data=made.data * 1e-6, sfreq=made.sfreq, ch_names=list(made.names), **options)


def write_hdf5_mat(path, made):
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        arrays = {"X": made.trials, "y": np.array([made.codes], float), "fs": np.array([[made.sfreq]], float)}
        for name, values in arrays.items():
            file.create_dataset(name, data=values.T).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _write_fif_with_stim(path, made):
    """Cropped, so that its first sample is not sample 0 of the acquisition."""
    data = np.pad(np.vstack([made.data * 1e-6, made.markers(held=9)]), ((0, 0), (77, 0)))
    info = mne.create_info([*made.names, "STI 014"], made.sfreq, ["eeg"] * 3 + ["stim"])
    mne.io.RawArray(data, info, verbose="error").crop(77 / made.sfreq).save(path, verbose="error")


def _write_cropped_fif(path, made):
    longer = replace(
        made, data=np.pad(made.data, ((0, 0), (77, 0))), cues=tuple(cue + 77 for cue in made.cues)
    )
    longer.raw().crop(77 / made.sfreq).save(path, verbose="error")


def _write_biosemi(path, made):
    status = made.markers(held=5) + (1 << 20) + (np.arange(made.data.shape[1]) > 300) * (1 << 16)
    full = {"physical_range": (-8388608, 8388607)}
    write_edf(path, made, extra=[("Status", status, made.sfreq, full)], annotate=False)


def _described(made):
    return {"sfreq": made.sfreq, "ch_names": list(made.names)}


WRITERS = {
    "annotated.edf": write_edf,
    "millivolts.edf": lambda path, made: write_edf(path, made, "mV", 1e-3),
    "nanovolts.edf": lambda path, made: write_edf(path, made, "nV", 1e3),
    "trigger.edf": lambda path, made: write_edf(
        path,
        made,
        extra=[("Trigger", made.markers(4), made.sfreq, {"physical_range": (-100, 155)})],
        annotate=False,
    ),
    "annotated_and_trigger.edf": lambda path, made: write_edf(
        path, made, extra=[("Trigger", made.markers(4), made.sfreq, {})]
    ),
    "UPPER.EDF": write_edf,
    "annotated.bdf": write_edf,
    "biosemi.bdf": _write_biosemi,
    "plain.gdf": write_gdf,
    "version2.gdf": write_gdf2,
    "header3.gdf": lambda path, made: write_gdf2(path, made, b"2.51", b"\x03\x04\0\0amp".ljust(256, b"\0")),
    "neuroscan.cnt": write_cnt,
    "wide.cnt": lambda path, made: write_cnt(path, made, "<i4"),
    "packed_raw.fif.gz": lambda path, made: made.raw().save(path, verbose="error"),
    "annotated.fif": lambda path, made: made.raw().save(path, verbose="error"),
    "cropped_raw.fif": _write_cropped_fif,
    "stim_raw.fif": _write_fif_with_stim,
    "cut-epo.fif": lambda path, made: made.epochs().save(path, verbose="error"),
    "plain.vhdr": write_brainvision,
    "continuous.set": lambda path, made: made.raw().export(path, verbose="error"),
    "cut.set": lambda path, made: made.epochs().export(path, verbose="error"),
    "streams.xdf": lambda path, made: write_xdf(path, marker_stream(made), eeg_stream(made)),
    "cut.npz": lambda path, made: np.savez(path, X=made.trials, y=made.codes, **_described(made)),
    "continuous.npz": lambda path, made: np.savez(
        path, data=made.data.T, markers=made.markers(), **_described(made)
    ),
    "onsets.npz": lambda path, made: np.savez(
        path, X=made.data, y=made.codes, onset=made.times[list(made.cues)], **_described(made)
    ),
    "cut.mat": lambda path, made: savemat(
        path, {"data": made.trials, "labels": np.array(made.codes, float), **_described(made)}
    ),
    "structs.mat": lambda path, made: savemat(
        path,
        {
            "cnt": made.data.T,
            "mrk": {"pos": np.array(made.cues) + 1, "y": made.codes},
            "nfo": {"fs": made.sfreq, "clab": np.array(made.names, object)},
        },
        do_compression=True,
    ),
    "markers.csv": lambda path, made: write_table(path, made.columns()),
    "markers.tsv": lambda path, made: write_table(path, made.columns(), "\t"),
    "markers.txt": lambda path, made: write_table(path, made.columns(), "   "),
}
