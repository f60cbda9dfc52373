"""Files as laboratories' tools write them give the right trials, or ask."""

import re
import warnings
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.io import savemat

from min2mix import InputError, InputWarning, open_dataset, read_trials
from min2mix.data.recordings import open_recording
from tests.data import quirks, writers
from tests.data.quirks import CODES, CUES, NOISE, QUIRKS, ROWS, SESSION, line
from tests.data.writers import EVENTS, WINDOW

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")


def read(path, **options):
    return read_trials(path, **{"events": EVENTS, "window": WINDOW, **options})


def read_aloud(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read(path, **options), "\n".join(str(w.message) for w in caught if w.category is InputWarning)


@pytest.mark.parametrize("kind", QUIRKS)
def test_each_quirk_gives_the_true_trials(tmp_path, kind):
    quirk = QUIRKS[kind]
    trials, said = read_aloud(quirk.written(tmp_path), **quirk.options)
    assert re.search(quirk.says, said) if quirk.says else said == ""
    assert trials.y.tolist() == SESSION.labels and trials.sfreq == 128
    np.testing.assert_allclose(trials.X, SESSION.trials, atol=0.002)


@pytest.mark.parametrize(
    ("kind", "options", "question"),
    [
        ("both codes in a second column", {}, "--events-from .*: stim or marker"),
        ("two marker streams", {}, "--events-from .*: cues or classifier"),
        ("two marker streams", {"events_from": "cue"}, "No events come from 'cue'.*stream cues"),
        ("two EEG streams", {}, "several EEG streams: a .*; b .*--stream"),
        ("two EEG streams", {"stream": "c"}, r"no EEG stream called 'c'.*a \(EEG\), b"),
        ("a column of text", {"events": None}, "Say which events.*column phase.*column marker"),
        ("etyp and epos", {}, r"--sfreq.*not used: etyp \(12, 1\), epos"),
        ("annotations in place of events.tsv", {"events": [1]}, "can also take them from: annotations"),
    ],
)
def test_a_real_choice_is_left_to_the_user(tmp_path, kind, options, question):
    with pytest.raises(InputError, match=question):
        read(QUIRKS[kind].written(tmp_path), **options)


def test_a_bare_events_tsv_does_not_overrule_the_file(tmp_path):
    path = quirks.bids({"events.tsv": quirks.events_text()}, name="a.edf").written(tmp_path)
    with pytest.raises(InputError, match="trial_type or annotations"):
        read_aloud(path)
    np.testing.assert_allclose(read(path, events_from="events.tsv").X, SESSION.trials, atol=0.002)


def test_codes_that_cannot_be_confused_may_come_from_two_places(tmp_path):
    path = quirks.table(marker=line((CODES == 1, 0, 1)), stim=line((2 * (CODES == 2), 0, 1))).written(
        tmp_path
    )
    trials, said = read_aloud(path)
    assert trials.y.tolist() == SESSION.labels and "several places" in said


def test_a_pause_is_no_class_unless_asked_for(tmp_path):
    path = QUIRKS["a pause between labels"].written(tmp_path)
    trials, said = read_aloud(path, events=None, window=(0, 1))
    assert trials.y.tolist() == np.repeat(CODES, 2).astype(str).tolist() and "taken for a pause" in said
    assert set(read(path, events=[0, 1, 2], window=(0, 1)).y) == {0, 1, 2}


def test_the_shorter_of_two_classes_in_turn_is_no_pause(tmp_path):
    labels = np.repeat([0, *[1, 2] * 6, 0], [128, *[512, 256] * 6, 128])
    trials, _ = read_aloud(quirks.table(label=labels).written(tmp_path), events=None)
    assert set(trials.y) == {"1", "2"}


def test_the_resting_level_is_a_code_only_when_asked_for(tmp_path):
    path = quirks.table(marker=line((1, 0, 192))).written(tmp_path)
    assert {event.code for event in open_recording(path).events} == {"1"}
    trials = read(path, events=[0, 1], window=(0, 1))
    np.testing.assert_allclose(trials.onset[trials.y == 0] * 128, [0, *CUES + 192])


@pytest.mark.parametrize(
    ("markers", "codes"),
    [
        (line((CODES, 0, 1), (3, 1, 1)), np.c_[CODES, [3] * 12].ravel()),  # Pulses in successive samples.
        (np.repeat([0, 1, 3, 1, 2, 3, 2, 1], len(ROWS) // 8), [1, 3, 1, 2, 3, 2, 1]),  # Never released.
        (np.repeat([0, 1, 257, 1, 257, 1, 257, 1], len(ROWS) // 8), [1, 257] * 3 + [1]),
        (line((768, 0, 64), (768 + CODES, 64, 64)), np.c_[[768] * 12, 768 + CODES].ravel()),
    ],
)
def test_true_codes_are_not_taken_for_buttons_or_settling_bits(tmp_path, markers, codes):
    events = open_recording(quirks.table(marker=markers).written(tmp_path)).events
    assert [int(event.code) for event in events] == list(codes)


def test_an_analogue_trigger_gives_no_events(tmp_path):
    path = writers.write_edf(tmp_path / "a.edf", SESSION, extra=[("Trigger", NOISE[0], 128, {})])
    trials, said = read_aloud(path)
    assert len(trials) == 12 and "does not hold whole numbers" in said


def test_subjects_and_sessions_come_from_their_columns(tmp_path):
    subjects = np.where(ROWS == 0, "ann", np.where(ROWS == 2400, "bob", ""))
    path = quirks.table(marker=line((CODES, 0, 1)), Subject=subjects, session=4 + (ROWS > 1200)).written(
        tmp_path
    )
    trials = read(path)
    assert (
        trials.subject.tolist() == ["ann"] * 6 + ["bob"] * 6 and trials.session.tolist() == [4] * 3 + [5] * 9
    )


def test_a_boundary_in_events_tsv_is_a_gap(tmp_path):
    path = quirks.bids({"a_events.tsv": quirks.events_text(more="2\tn/a\tboundary\n")}, name="a.edf").written(
        tmp_path
    )
    trials, said = read_aloud(path)
    assert len(trials) == 11 and "1 across a gap" in said


def test_the_classes_of_bnci_runs_have_their_names(tmp_path):
    trials, _ = read_aloud(QUIRKS["BNCI's runs"].written(tmp_path), events=None)
    assert trials.y.tolist() == np.array(["", "left hand", "feet"])[CODES].tolist()


def test_arrays_that_were_not_used_are_listed(tmp_path):
    savemat(
        tmp_path / "a.mat",
        {"X": SESSION.trials, "fs": 128, "side": CODES, "notes": quirks.cell([[1], [1, 2]])},
    )
    trials, said = read_aloud(tmp_path / "a.mat", events=None)
    assert trials.y is None and "not used: side (12,), notes (a cell" in said
    assert read(tmp_path / "a.mat", events_from="side").y.tolist() == SESSION.labels


def test_a_surface_laplacian_is_read_as_it_is(tmp_path):
    info = mne.create_info(list(SESSION.names), 128, "csd")
    mne.io.RawArray(SESSION.data / 200, info, verbose="error").save(tmp_path / "a_raw.fif", verbose="error")
    expected = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error").get_data()
    np.testing.assert_allclose(open_recording(tmp_path / "a_raw.fif").read(), expected * 1e6, atol=1)


BOARDS = {
    "BrainFlow through pandas": (
        "",
        [ROWS, ROWS % 256, *10 * NOISE, *np.tile(5 * NOISE, (2, 1))[:13], 1.7e9 + SESSION.times, 0 * ROWS],
        2,
    ),
    "old OpenBCI": ("%OpenBCI Raw EEG Data\n", [ROWS % 256, *10 * NOISE, *5 * NOISE[:3]], 1),
    "Unicorn": ("", [*10 * NOISE, *5 * NOISE[:6], 93 + 0 * ROWS, ROWS, 1 + 0 * ROWS], 0),
    "a sensor left off": ("", [ROWS % 256, *10 * NOISE, *np.zeros((3, len(ROWS)))], 1),
    "a sensor read less often": ("", [*10 * NOISE, *np.repeat(20 * NOISE[:3], 10, axis=1)[:, ROWS]], 0),
}


@pytest.mark.parametrize("board", BOARDS)
def test_the_eeg_of_common_amplifiers_is_found(tmp_path, board):
    preamble, columns, first = BOARDS[board]
    np.savetxt(tmp_path / "a.txt", np.transpose(columns)[:600], "%.4f", ",", header=preamble, comments="")
    np.savez(tmp_path / "a.npz", X=np.array(columns)[:, :600])
    for name in ("a.txt",) if preamble else ("a.txt", "a.npz"):
        with pytest.warns(InputWarning, match="have no names"):
            recording = open_recording(tmp_path / name, sfreq=128)
        assert recording.ch_names == [f"ch{first + n}" for n in range(1, 9)]


@pytest.mark.parametrize(
    "gains", [[1] * 5 + [0] * 3, [200] * 3 + [1] * 5, [1e-6] * 7 + [1e-3], [1, 0.01] * 4]
)
def test_dead_or_noisy_electrodes_are_not_taken_for_sensors(tmp_path, gains):
    np.savez(tmp_path / "a.npz", X=10 * NOISE * np.array(gains)[:, None], fs=128)
    with pytest.warns(InputWarning):
        assert len(open_recording(tmp_path / "a.npz").ch_names) == 8


@pytest.mark.parametrize("name", ["markers.csv", "annotated.edf", "streams.xdf", "cut.npz"])
def test_channels_can_be_renamed(tmp_path, name):
    path = tmp_path / name
    writers.WRITERS[name](path, replace(SESSION, names=("EXG Channel 0", "EXG Channel 1", "AUX")))
    with pytest.raises(InputError, match=r'Missing channels: C4, C3.*--rename "EXG Channel 0=C4".*rename=\{'):
        read(path, channels=["C4", "C3"])
    rename = {"exg channel 0": "C3", "AUX": "C4"}
    assert read(path, rename=rename).ch_names == ["C3", "EXG Channel 1", "C4"]
    np.testing.assert_allclose(
        read(path, channels=["C4", "C3"], rename=rename).X, SESSION.trials[:, [2, 0]], atol=0.002
    )


@pytest.mark.parametrize(
    ("rename", "cause"),
    [
        ({"C5": "C1"}, "no channel 'C5'"),
        ({"C3": "C4"}, "several channels would be called C4"),
        (["C3"], "must map"),
    ],
)
def test_bad_new_names_are_refused(tmp_path, rename, cause):
    with pytest.raises(InputError, match=cause):
        read(writers.write_edf(tmp_path / "a.edf", SESSION), rename=rename)


def test_folders_take_the_options_and_vendors_files_once(tmp_path):
    for name in ("ann.cnt", "bob.cnt"):
        writers.write_cnt(tmp_path / name, SESSION)
    writers.write_edf(tmp_path / "bob.edf", SESSION)
    options = {
        "events": EVENTS,
        "window": WINDOW,
        "events_from": "annotations",
        "rename": {"C3": "C4", "C4": "C3"},
    }
    dataset = open_dataset(tmp_path, **options)
    assert [dataset.load(name).ch_names for name in dataset.subjects] == [["C4", "Cz", "C3"]] * 2
