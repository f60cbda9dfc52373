"""One made-up session as laboratories' tools write it. Each way has a trap, and all hold the same trials."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.io import savemat

from tests.data import writers
from tests.data.writers import Made, eeg_stream, marker_stream, table_text, write_edf, write_table, write_xdf

SESSION = Made(
    (10 * np.random.default_rng(1).standard_normal((3, 128 * 38))).round(2),
    cues=tuple(range(128, 128 * 37, 128 * 3)),
    codes=(1, 1, 2, 1, 2, 2, 2, 1, 1, 2, 1, 2),
)
CUES, CODES, ROWS = np.array(SESSION.cues), np.array(SESSION.codes), np.arange(SESSION.data.shape[1])
SIGNALS = dict(zip(SESSION.names, SESSION.data, strict=True))
NAMES = np.array(SESSION.names, object)
NOISE = np.random.default_rng(2).standard_normal((8, len(ROWS)))
BIDS_NAME = "sub-01/ses-1/eeg/sub-01_ses-1_task-mi_eeg.edf"


@dataclass(frozen=True)
class Quirk:
    name: str  # of the file
    write: Callable
    says: str | None = None  # a warning that must be given; without it there must be none
    options: dict = field(default_factory=dict)

    def written(self, folder):
        path = folder / self.name
        path.parent.mkdir(parents=True, exist_ok=True)
        self.write(path)
        return path


def line(*spans, rest=0):
    """A value for each sample. Each span is (codes, first sample after the cue, samples); they add up."""
    values = np.zeros(len(ROWS), int)
    for codes, start, length in spans:
        for cue, code in zip(CUES, np.broadcast_to(codes, len(CUES)), strict=True):
            values[cue + start : cue + start + length] += code
    return np.where(values == 0, rest, values)


def cell(items):
    array = np.empty(len(items), object)
    for at, item in enumerate(items):
        array[at] = item
    return array


def table(says=None, options=None, **columns):
    return Quirk(
        "a.csv",
        lambda path: write_table(path, {"time": SESSION.times, **SIGNALS, **columns}),
        says,
        options or {},
    )


def status(stored, highest=262143, name="Status"):
    """A BDF whose trigger channel stores these integers under the EEG's calibration."""
    values = -highest + (stored + 2**23) * 2 * highest / (2**24 - 1)
    extra = [(name, values, 128, {"physical_range": (-highest, highest)})]
    return Quirk("a.bdf", lambda path: write_edf(path, SESSION, extra=extra, annotate=False))


def streams(*all_streams, says=None, **options):
    return Quirk("a.xdf", lambda path: write_xdf(path, *all_streams), says, options)


def unnamed_stream(data, name="amplifier"):
    return name, "EEG", 128, 1000 + SESSION.times, data.T, ""


def mat(says=None, options=None, **variables):
    return Quirk("a.mat", lambda path: savemat(path, variables), says, options or {})


def npz(says=None, options=None, **arrays):
    return Quirk("a.npz", lambda path: np.savez(path, **arrays), says, options or {})


def events_text(column="trial_type", more=""):
    return table_text({"onset": CUES / 128, "duration": [2] * 12, column: CODES}, "\t") + more


def bids(tables, says=None, made=None, name=BIDS_NAME, **options):
    """The recording's own annotations are wrong in time and class, unless ``made`` is given."""

    def write(path):
        write_edf(path, made or replace(SESSION, cues=tuple(CUES + 40), codes=tuple(CODES[::-1])))
        for where, text in tables.items():
            (path.parent / where).write_text(text)

    return Quirk(name, write, says, options)


def _eeglab_epochs(path):
    """Each epoch also holds a response, and every other one an earlier fixation cross."""
    types = [["fix"] * (n % 2) + [str(code), "rt"] for n, code in enumerate(CODES)]
    times = [[-400.0] * (n % 2) + [0.0, 700.0] for n in range(12)]
    epochs = np.array(
        [(cell(kinds), cell(at)) for kinds, at in zip(types, times, strict=True)],
        [("eventtype", object), ("eventlatency", object)],
    )
    eeg = {"nbchan": 3, "trials": 12, "pnts": 385, "srate": 128.0, "xmin": -0.5, "xmax": 2.5, "epoch": epochs}
    chanlocs = np.array([(name,) for name in NAMES], [("labels", object)])
    data = 1e6 * SESSION.epochs().get_data().transpose(1, 2, 0)
    savemat(path, {"EEG": {**eeg, "data": data, "chanlocs": chanlocs}}, appendmat=False)


def fieldtrip(ends=256, **more):
    spans = [np.arange(-64, end) for end in np.broadcast_to(ends, 12)]
    return {
        "trial": cell([SESSION.data[:, cue + span] for cue, span in zip(CUES, spans, strict=True)]),
        "time": cell([span / 128 for span in spans]),
        "label": NAMES,
        "hdr": {"Fs": 512, "label": NAMES[::-1]},
        "cfg": {"trials": np.ones((12, 3)), "previous": {"fsample": 512}},
        **more,
    }


def _bnci_run(first, stop):
    inside = (first <= CUES) & (stop > CUES)
    cues = {"trial": CUES[inside] - first + 1, "y": CODES[inside]}
    return {"X": SESSION.data[:, first:stop].T, **cues, "fs": 128, "classes": cell(["left hand", "feet"])}


def _renamed_brainvision(path):
    writers.write_brainvision(path.with_stem("old"), SESSION)
    for suffix in (".vhdr", ".vmrk", ".eeg"):
        path.with_name(f"old{suffix}").rename(path.with_suffix(suffix))


def _headerless(columns, preamble=""):
    return lambda path: path.write_text(preamble + table_text(dict(enumerate(columns))).split("\n", 1)[1])


_PULSES, _HELD = line((CODES, 0, 3)), line((CODES, 0, 256))
_DECISIONS = ("classifier", "Markers", 0, 1002.5 + CUES / 128, [str(code) for code in CODES[::-1]], "")
_DEVICE = np.vstack(
    [ROWS * 2 % 256, SESSION.data, NOISE[:3] / 100, NOISE[3:6], 90 - ROWS // 2000 / 3, SESSION.times]
)
_CHANNELS = "name\ttype\tstatus\nC3\tEEG\tgood\nCz\tEEG\tn/a\nC4\tEEG\tgood\nPz\tEEG\tbad\nFp1\tVEOG\tgood\n"
_OWN, _OWN_CHANNELS = (f"sub-01_ses-1_task-mi_{kind}.tsv" for kind in ("events", "channels"))
_FIVE = replace(SESSION, data=np.vstack([SESSION.data, 10 * NOISE[:2]]), names=(*NAMES, "Pz", "Fp1"))
_UNKNOWN = np.r_[CUES, CUES[:2] + 50] + 1, np.r_[CODES, np.nan, np.nan]

QUIRKS = {
    # Events come from one source.
    "Emotiv's own detections": table(
        MarkerValueInt=_PULSES, **{"MC.Action": (ROWS % 16 == 0) * (1 + ROWS // 3000)}
    ),
    "one code in a second column": table(
        "taken from column marker, and not", marker=_PULSES, stim=line((1, 99, 1))
    ),
    "both codes in a second column": table(
        options={"events_from": "Stim"}, stim=_PULSES, marker=np.roll(_PULSES, 99)
    ),
    "a second column that agrees": table(marker=_PULSES, trigger=np.roll(_PULSES, 1), label=_HELD),
    "a column that only looks like labels": table(
        "taken from column marker", marker=_PULSES, phase=1 + (ROWS > 999)
    ),
    "a column of text": table(marker=_PULSES, phase=np.where(ROWS > 999, "test", "practice")),
    "a column of another name": table(options={"events_from": "block"}, block=_PULSES),
    "a column renamed to marker": table(options={"rename": {"aux": "marker"}}, aux=_PULSES),
    "two marker streams": streams(
        eeg_stream(SESSION), _DECISIONS, marker_stream(SESSION), events_from="cues"
    ),
    "two EEG streams": streams(
        eeg_stream(replace(SESSION, data=NOISE[:3]), "a"),
        eeg_stream(SESSION, "b"),
        marker_stream(SESSION),
        stream="b",
    ),
    "two EEG streams of one name": streams(
        eeg_stream(replace(SESSION, data=NOISE[:3])),
        eeg_stream(SESSION),
        marker_stream(SESSION),
        stream="amplifier-2",
    ),
    "epochs with other events": Quirk("a.set", _eeglab_epochs),
    # Triggers.
    "Status with the EEG's calibration": status(_PULSES + 2**20, 187470),
    "a trigger with the EEG's calibration": status(_PULSES, 3200, "TRIG"),
    "a button during the code": status(_HELD + line((256, 100, 20))),
    "a button that outlasts the code": status(_HELD + line((512, 100, 200))),
    "a button down before the code": status(_HELD + line((256, -10, 40))),
    "a button on a low bit": table(trigger=_HELD + line((8, 100, 20))),
    "bits that settle": status(_PULSES + line((1, 280, 9), (2, 281, 9))),
    "bits that overshoot": table(trigger=line((3 - CODES, -1, 1), (CODES, 0, 9))),
    "a line that rests at -1": table(marker=line((CODES, 0, 256), rest=-1)),
    "a line that rests at 255": status(line((CODES, 0, 3), rest=255)),
    "0 as a code": table(options={"events": {0: "left", 1: "right"}}, marker=_PULSES - 1),
    "a pause between labels": table(label=_HELD),
    "numbers sent now and then": streams(
        eeg_stream(SESSION), ("cues", "Markers", 100, 1000 + CUES / 128, CODES[:, None], "")
    ),
    "a sampled marker stream": streams(
        eeg_stream(SESSION), ("cues", "Markers", 128, 1000 + SESSION.times, _HELD[:, None], "")
    ),
    # Channels without names.
    "sensors in XDF": streams(
        unnamed_stream(_DEVICE), marker_stream(SESSION), says="Taken for EEG: ch2, ch3, ch4\\."
    ),
    "sensors in an array": npz("Taken for EEG: ch2, ch3, ch4\\.", X=np.vstack([_DEVICE, _PULSES]), fs=128),
    "sensors in a table": Quirk("a.csv", _headerless([*_DEVICE, _PULSES]), "Taken for EEG: ch2, ch3, ch4\\."),
    "a counter in EDF": Quirk(
        "a.edf",
        lambda path: write_edf(
            path, SESSION, extra=[("Ch4", ROWS % 256, 128, {"physical_range": (-32768, 32767)})]
        ),
        r"their values: Ch4 \(counter\)",
    ),
    # MAT and NPZ.
    "FieldTrip": mat(data=fieldtrip(fsample=128, trialinfo=CODES[:, None])),
    "FieldTrip with unequal trials": mat(
        "Unequal trials", data=fieldtrip(256 + np.arange(12), trialinfo=CODES)
    ),
    "FieldTrip with response times": mat(
        "only trialinfo2", data=fieldtrip(trialinfo=np.c_[NOISE[0, :12], CODES])
    ),
    "FieldTrip with two conditions": mat(
        options={"events_from": "trialinfo2"}, data=fieldtrip(trialinfo=np.c_[CODES[::-1], CODES])
    ),
    "OpenViBE": mat(
        samples=SESSION.data.T,
        sampleTime=SESSION.times,
        samplingFreq=128,
        channelNames=NAMES,
        stims=np.c_[CUES / 128, CODES, 0 * CODES],
    ),
    "g.tec": mat(r"read as \(samples, channels\)", y=SESSION.data.T, trig=_HELD, fs=128),
    "BNCI's runs": mat(
        "3 runs were joined", data=cell([_bnci_run(0, 100), _bnci_run(100, 2432), _bnci_run(2432, len(ROWS))])
    ),
    "a competition's unlabelled trials": mat(
        "2 trials are unlabelled",
        cnt=SESSION.data.T,
        mrk=dict(zip(("pos", "y"), _UNKNOWN, strict=True)),
        nfo={"fs": 128, "clab": NAMES},
    ),
    "EEGLAB in a MAT file": mat(
        EEG={
            "data": SESSION.data,
            "srate": 128,
            "chanlocs": {"labels": NAMES},
            "event": {"type": CODES, "latency": CUES + 1},
            "urevent": {"type": CODES[1:], "latency": CUES[1:] + 99},
        }
    ),
    "BioSig": mat(
        s=SESSION.data.T,
        h={"SampleRate": 128, "Label": cell(["#1", "#2", "#3"]), "EVENT": {"POS": CUES + 1, "TYP": CODES}},
    ),
    "etyp and epos": npz(
        "no names", {"sfreq": 128}, s=SESSION.data.T, etyp=CODES[:, None], epos=CUES[:, None], edur=CUES * 0
    ),
    "an array of another name": npz(
        options={"events_from": "arrow"}, X=SESSION.data, fs=128, ch_names=SESSION.names, arrow=_PULSES
    ),
    # BIDS.
    "channels.tsv": bids({_OWN_CHANNELS: _CHANNELS}, r"marked bad\): Pz\.", _FIVE),
    "inherited tables": bids(
        {
            "../../../task-mi_events.tsv": events_text(),
            "../../../task-other_events.tsv": "x",
            "../../sub-01_channels.tsv": _CHANNELS,
        },
        "marked bad",
        replace(_FIVE, codes=(9,) * 12),
    ),
    "the nearest table wins": bids(
        {"../../../task-mi_events.tsv": "onset\tvalue\n1\t2\n", _OWN: events_text()}
    ),
    "an onset that is n/a": bids({_OWN: events_text(more="n/a\tn/a\t1\n")}, "onset is n/a: line 14"),
    "no trial_type": bids({_OWN: events_text("event_type")}, made=replace(SESSION, codes=(9,) * 12)),
    "only onsets": bids({_OWN: "onset\tduration\n1\t2\n"}, made=SESSION),
    "annotations in place of events.tsv": bids(
        {_OWN: "onset\tvalue\n5\t2\n"}, made=SESSION, events_from="annotations"
    ),
    "a bare events.tsv": bids(
        {"events.tsv": events_text()}, "taken to belong", replace(SESSION, codes=(9,) * 12), "a.edf"
    ),
    "another's events.tsv": bids(
        {"events.tsv": events_text(more="900\t1\t1\n")}, "do not fit", SESSION, "a.edf"
    ),
    "an events.tsv for two": bids(
        {"events.tsv": "onset\tvalue\n5\t2\n", "b.edf": "x"}, "another recording", SESSION, "a.edf"
    ),
    # Valid files that libraries refuse.
    "renamed BrainVision": Quirk("new.vhdr", _renamed_brainvision, "names old.eeg"),
    "CNT of unstated length": Quirk(
        "a.cnt", lambda path: writers.write_cnt(path, SESSION, "<i2", False), "16-bit"
    ),
    "wide CNT of unstated length": Quirk(
        "a.cnt", lambda path: writers.write_cnt(path, SESSION, "<i4", False), "32-bit"
    ),
}
