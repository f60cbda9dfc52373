"""Events, windows, units, quality and several files, whatever the format."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from min2mix import InputError, InputWarning, read_trials
from min2mix.data.recordings import limits, open_recording
from min2mix.data.recordings.events import event_code
from min2mix.data.recordings.markers import read_line
from tests.data.writers import EVENTS, WINDOW, Made, write_edf, write_gdf, write_table

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")
MADE = Made()


@pytest.fixture
def save(tmp_path):
    def save(name="a", **changes):
        made = replace(MADE, **changes)
        cues = {"y": made.codes, "pos": made.cues} if made.cues else {}
        np.savez(tmp_path / name, X=made.data, sfreq=made.sfreq, ch_names=made.names, **cues)
        return tmp_path / f"{name}.npz"

    return save


def read(paths, **options):
    return read_trials(paths, **{"events": EVENTS, "window": WINDOW, **options})


@pytest.mark.parametrize(
    "code", [2, 2.0, "2", "2.000000", " 2 ", "2,0", "+2", "02", "2e0", np.float32(2), b"2"]
)
def test_spellings_of_a_number_are_one_code(code):
    assert event_code(code) == "2"


@pytest.mark.parametrize("code", ["switch,3,1,2", "1,2", "2.5", "T1", "1_0", "nan", "12345678901234567891"])
def test_other_codes_stay_as_they_are(code):
    assert event_code(code) == code


def test_codes_lose_terminal_controls():
    assert event_code("\x1b[2Jleft\u200b\n") == "[2Jleft"


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 3), min_size=2, max_size=40))
def test_trigger_columns_agree_with_mne(values):
    column = np.repeat([0, *values], 2)
    raw = mne.io.RawArray(column[None], mne.create_info(["STI"], 100, "stim"), verbose="error")
    expected = mne.find_events(raw, "STI", consecutive=True, verbose="error")
    found = [[round(event.onset * 100), int(event.code)] for event in read_line(column, 100, "").events]
    assert found == expected[:, [0, 2]].tolist()


def test_windows_and_onsets(save):
    trials = read(save(), window=(-0.5, 1.25))
    assert trials.window == (-0.5, 1.25)
    np.testing.assert_allclose(trials.onset * 128, MADE.cues)
    np.testing.assert_allclose(trials.X[2], MADE.data[:, 1030 - 64 : 1030 + 160], atol=1e-4)


def test_trials_off_either_end_are_dropped_aloud(save):
    with pytest.warns(InputWarning, match="Dropped 2 of 3 trials: 1 before the start.*; 1 past the end"):
        trials = read(save(cues=(63, 1000, 2305), codes=(1, 2, 1)), window=(-0.5, 2))
    assert trials.y.tolist() == ["right"]
    assert len(read(save(cues=(64, 2304), codes=(1, 2)), window=(-0.5, 2))) == 2


def test_overlapping_trials_are_grouped_or_reported(save):
    with pytest.warns(InputWarning, match="2 of 5 trials overlap the next"):
        assert read(save(), window=None).group_index.tolist() == [0, 1, 1, 2, 3]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"events": None}, r"Say which events.*'2' \(3\), '1' \(2\)"),
        ({"events": {1: "left", 3: "right"}}, "No event has the code '3'"),
        ({"events": {"T1": "left"}}, "No event has the code T1"),
        ({"events": {1: "left", "1.0": "right"}}, "exactly one class"),
        ({"events": {}}, "events is empty"),
        ({"label": "left"}, "not both"),
        ({"events": None, "label": ["a", "b"]}, "2 labels for 1 files"),
        ({"window": (2, 1)}, "a later end"),
        ({"window": 4}, "a later end"),
        ({"window": (0, np.inf)}, "a later end"),
        ({"window": (0, 0.001)}, "under two samples"),
        ({"window": (0, 4000)}, "No trial is left.*of 20 s: 5 past the end"),
        ({"channels": ["C3", "Pz"]}, "Missing channels: Pz. The data have: C3, Cz, C4"),
        ({"channels": []}, "channels is empty"),
        ({"sfreq": 250}, "states 128 Hz"),
        ({"sfreq": 0}, "outside the limits"),
        ({"sfreq": "fast"}, "sampling rate"),
        ({"unit": "furlong"}, "V, mV, uV, nV"),
    ],
)
def test_bad_options_name_their_cause(save, options, cause):
    with pytest.raises(InputError, match=cause):
        read(save(), **options)


def test_events_that_name_movements_need_no_mapping(save):
    codes = ("left hand", "Feet", "Feet", "left hand", "rest")
    assert read(save(codes=codes), events=None).y.tolist() == list(codes)
    with pytest.raises(InputError, match="Say which events"):
        read(save(codes=(*codes[:4], "up")), events=None)


def test_case_counts_only_where_the_exact_code_occurs(save):
    path = save(codes=("a", "A", "b", "b", "a"))
    assert len(read(path, events=["B"])) == 2
    with pytest.warns(InputWarning, match=r"spelt much like a chosen event: 'A' \(1\)"):
        assert len(read(path, events=["a"])) == 2


def test_files_are_sessions_on_their_common_channels(save):
    second = save("b", data=MADE.data[::-1], names=("EEG C4-Ref", "Pz", "c3.."))
    with pytest.warns(InputWarning, match="not every file has them: Cz, Pz"):
        trials = read([save(), second])
    assert trials.ch_names == ["C3", "C4"] and trials.session.tolist() == [1] * 5 + [2] * 5
    np.testing.assert_array_equal(trials.X[:5], trials.X[5:])


def test_a_class_may_be_in_one_file_only(save):
    assert read([save(codes=(1,) * 5), save("b", codes=(2,) * 5)]).y.tolist() == ["left"] * 5 + ["right"] * 5


def test_files_that_do_not_go_together(save):
    with pytest.raises(InputError, match=r"a\.npz has a rate of 128\.0 Hz, but .*b\.npz has a rate of 100"):
        read([save(), save("b", sfreq=100)])
    with pytest.raises(InputError, match="given twice"):
        read([save(), str(save())])
    with pytest.raises(InputError, match="No file"):
        read([])


def test_whole_files_as_classes_make_one_session_of_two_blocks(save):
    paths = [save(cues=()), save("b", cues=())]
    with pytest.raises(InputError, match=r"no events.*--label"):
        read_trials(paths)
    trials = read_trials(paths, label=["rest", "move"], window=(1, 7))
    assert trials.y.tolist() == ["rest"] * 3 + ["move"] * 3
    assert (trials.group_index.tolist(), set(trials.session)) == ([0, 0, 0, 1, 1, 1], {1})
    np.testing.assert_allclose(trials.X[1], MADE.data[:, 7 * 128 : 13 * 128], atol=1e-4)


@pytest.mark.parametrize(
    ("unit", "scale"), [("V", 1e6), ("mV", 1e3), ("µV", 1), ("microvolts", 1), ("0.02", 0.02)]
)
def test_a_given_unit_converts(save, unit, scale):
    np.testing.assert_allclose(read(save(data=MADE.data / scale), unit=unit).X, MADE.trials, atol=1e-4)


@pytest.mark.parametrize(("unit", "scale"), [("V", 1e6), ("mV", 1e3)])
def test_an_unstated_unit_is_inferred_aloud(save, unit, scale):
    with pytest.warns(InputWarning, match=f"They were read as {unit};"):
        np.testing.assert_allclose(read(save(data=MADE.data / scale)).X, MADE.trials, atol=1e-4)


def test_microvolts_labelled_as_volts_are_put_right_aloud(tmp_path):
    path = write_gdf(tmp_path / "a.gdf", MADE, unit=b"V")
    with pytest.warns(InputWarning, match="They were read as µV"):
        np.testing.assert_allclose(read(path).X, MADE.trials, atol=1e-4)
    np.testing.assert_allclose(read(path, unit="uV").X, MADE.trials, atol=1e-4)


def test_implausible_sizes_are_never_passed_over(save, tmp_path):
    with pytest.raises(InputError, match=r"states no unit.*--unit"):
        read(save(data=MADE.data * 1e4))
    with pytest.warns(InputWarning, match="Check --unit"):
        read(save(), unit="V")
    with pytest.warns(InputWarning, match="If the file's unit is wrong"):
        read(write_edf(tmp_path / "a.edf", MADE, unit="mV"))


@pytest.mark.parametrize("offset", [800, -180_000, 1e9])
def test_offsets_do_no_harm(tmp_path, offset):
    X = read(write_table(tmp_path / "a.csv", replace(MADE, data=MADE.data + offset).columns())).X.astype(
        float
    )
    np.testing.assert_allclose(X - X[..., :1], MADE.trials - MADE.trials[..., :1], atol=0.02)


@pytest.mark.parametrize(
    ("damage", "report"),
    [
        (lambda x: 0 * x + 800, "Flat: Cz"),
        (lambda x: 0 * x - 187_500, "Railed: Cz"),
        (lambda x: 30 * x, "Noisy: Cz"),
        (lambda x: np.minimum(x, 2), "Railed: Cz"),
        (lambda x: x * (np.arange(len(x)) < 1500), r"Flat: Cz \(40% of the time"),
        (lambda x: x * np.nan, "without values: Cz"),
    ],
)
def test_broken_channels_are_reported(save, damage, report):
    with pytest.warns(InputWarning, match=report):
        recording = open_recording(save(data=np.stack([MADE.data[0], damage(MADE.data[1]), MADE.data[2]])))
    assert recording.spread == pytest.approx(10, rel=0.1)


def test_limits_on_trials_and_events(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="The trials would take"):
        read(save(cues=tuple(range(0, 2000, 10)), codes=(1, 2) * 100))
    monkeypatch.setattr(limits, "MAX_EVENTS", 4)
    with pytest.raises(InputError, match="5 events; the limit is 4"):
        read(save())
