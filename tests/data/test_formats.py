"""Every format gives the same trials, or says what is wrong with the file."""

import subprocess
import sys
import warnings
import zipfile
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.io import savemat

from min2mix import InputError, InputWarning, read_trials
from min2mix.data.recordings import SUFFIXES, limits, open_recording
from tests.data import writers
from tests.data.writers import EVENTS, WINDOW, WRITERS, Made

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")
MADE = Made()
DESCRIBED = {"sfreq": 128, "ch_names": MADE.names}


def read(path, **options):
    return read_trials(path, **{"events": EVENTS, "window": WINDOW, **options})


def written(folder, name):
    WRITERS[name](folder / name, MADE)
    return folder / name


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_trials(tmp_path, name, capfd):
    path = written(tmp_path, name)
    capfd.readouterr()
    trials = read(path)
    assert (trials.sfreq, trials.ch_names, trials.window) == (128, ["C3", "Cz", "C4"], WINDOW)
    assert trials.y.tolist() == MADE.labels
    np.testing.assert_allclose(trials.X, MADE.trials, atol=0.002)
    np.testing.assert_allclose(read(path, channels=["c4", "C3"]).X, MADE.trials[:, [2, 0]], atol=0.002)
    assert capfd.readouterr().out == ""


def test_every_suffix_has_a_writer():
    assert {name[name.index(".") :].lower() for name in WRITERS} >= set(SUFFIXES)


@pytest.mark.parametrize("name", ["annotated.edf", "cropped_raw.fif", "streams.xdf", "markers.csv"])
def test_continuous_reading(tmp_path, name):
    recording = open_recording(written(tmp_path, name))
    assert (recording.n_samples, recording.duration, recording.unit) == (
        2560,
        20,
        "V" if "fif" in name else "µV",
    )
    assert [(round(event.onset * 128), int(event.code)) for event in recording.events] == [
        *zip(MADE.cues, MADE.codes, strict=True)
    ]
    np.testing.assert_allclose(recording.read(), MADE.data, atol=0.002)
    np.testing.assert_allclose(recording.read(2500, 9999), MADE.data[:, 2500:], atol=0.002)
    assert recording.read(2560, 2570).shape == (3, 0)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_refused_or_gives_only_right_trials(tmp_path, name):
    path = written(tmp_path, name)
    data = path.with_suffix(".eeg") if path.suffix == ".vhdr" else path
    content = data.read_bytes()
    warnings.simplefilter("ignore", InputWarning)
    for share in (0.7, 0.01):
        data.write_bytes(content[: int(share * len(content))])
        try:
            trials = read(path)
        except InputError as error:
            assert str(error).startswith(str(path))
        else:
            assert 0 < len(trials) < 5
            np.testing.assert_allclose(trials.X, MADE.trials[: len(trials)], atol=0.002)


def test_an_edf_cut_short_says_so(tmp_path):
    path = written(tmp_path, "annotated.edf")
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.warns(InputWarning, match="Number of records"):
        open_recording(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "content", [b"", b"<html>Not found</html>\n" * 30, bytes(range(256)) * 8], ids=["empty", "html", "bytes"]
)
def test_foreign_content_is_refused(tmp_path, suffix, content):
    path = tmp_path / f"file{suffix}"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"file{suffix}: "):
        read(path)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.eeg", r"\.vhdr file"),
        ("a.xlsx", "as CSV"),
        ("a.csv.gz", "Unpack"),
        ("a.doc", r"\.edf, \.bdf"),
        ("a.ov", "In OpenViBE"),
        ("a.dat", "BCI2000Export"),
    ],
)
def test_other_files_get_advice(tmp_path, name, cause):
    (tmp_path / name).write_text("x")
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


def test_a_failing_library_does_not_make_a_file_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(mne.io, "read_raw_fif", lambda path: [][0])
    with pytest.raises(InputError, match=r"reader for this format failed \(list index") as caught:
        read(written(tmp_path, "annotated.fif"))
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize("name", ["plain.gdf", "version2.gdf"])
def test_gdf_agrees_with_mne_and_needs_no_event_table(tmp_path, name):
    path = written(tmp_path, name)
    raw, recording = mne.io.read_raw_gdf(path, verbose="error"), open_recording(path)
    np.testing.assert_allclose([event.onset for event in recording.events], raw.annotations.onset, atol=1e-6)
    path.write_bytes(path.read_bytes()[: -8 - 6 * len(MADE.cues)])
    assert open_recording(path).events == []
    np.testing.assert_allclose(open_recording(path).read(), MADE.data, atol=0.002)


def test_light_formats_import_no_heavy_library(tmp_path):
    script = "import sys, min2mix; min2mix.read_trials(sys.argv[1:], events=[1]); print(*sys.modules)"
    paths = [written(tmp_path, name) for name in ("markers.csv", "annotated.edf", "plain.gdf")]
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True)
    assert {"pandas", "h5py", "matplotlib", "sklearn", "scipy.signal", "pyxdf"}.isdisjoint(
        done.stdout.split()
    )


def test_missing_files_are_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.edf: No such file"):
        read(tmp_path / "gone.edf")
    path = written(tmp_path, "plain.vhdr")
    path.with_suffix(".eeg").unlink()
    with pytest.raises(InputError, match=r"plain\.eeg"):
        read(path)


def test_edf_channels_at_other_rates_leave_the_eeg_untouched(tmp_path):
    extra = [("ECG", np.sin(np.arange(10240)), 512, {}), ("Trigger", np.repeat(MADE.markers(), 2), 256, {})]
    trials = read(writers.write_edf(tmp_path / "mixed.edf", MADE, extra=extra, annotate=False))
    assert trials.sfreq == 128
    np.testing.assert_allclose(trials.X, MADE.trials, atol=0.002)


def test_discontinuous_edf_is_refused_only_if_it_has_gaps(tmp_path):
    path = written(tmp_path, "annotated.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content)
    assert len(read(path)) == 5
    path.write_bytes(content.replace(b"+19\x14\x14", b"+49\x14\x14"))
    with pytest.raises(InputError, match="paused for 30 s"):
        read(path)


def test_edf_annotations_may_be_latin_1(tmp_path):
    path = writers.write_edf(tmp_path / "a.edf", replace(MADE, codes=("Fuss1",) * 5))
    path.write_bytes(path.read_bytes().replace(b"Fuss1", "Füße1".encode("latin-1")))
    assert len(read(path, events=["Füße1"])) == 5


def test_gdf_cues_need_no_mapping(tmp_path):
    path = writers.write_gdf(tmp_path / "a.gdf", replace(MADE, codes=(769, 770, 768, 771, 772)))
    assert read(path, events=None).y.tolist() == ["left_hand", "right_hand", "feet", "tongue"]


@pytest.mark.parametrize("spelling", ["Stimulus/S  {}", "S {}", "S{}", "{}.0"])
def test_brainvision_codes_match_however_typed(tmp_path, spelling):
    events = {spelling.format(code): name for code, name in EVENTS.items()}
    assert read(written(tmp_path, "plain.vhdr"), events=events).y.tolist() == MADE.labels


def test_fif_types_bad_channels_bad_spans_and_joins_are_respected(tmp_path):
    raw = MADE.raw().set_channel_types({"Cz": "eog"})
    raw.info["bads"] = ["C4"]
    raw.annotations.append([5, 9], [0.5, 0], ["BAD_blink", "EDGE boundary"])
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    with pytest.warns(InputWarning) as caught:
        trials = read(tmp_path / "a_raw.fif")
    assert "Left out (marked bad): C4" in str(caught[0].message)
    assert "Dropped 2 of 5 trials: 1 in a span marked bad; 1 across a gap" in str(caught[1].message)
    np.testing.assert_allclose(trials.X, MADE.trials[[0, 3, 4], :1], atol=0.002)


def test_stored_epochs_keep_their_window_and_cannot_be_stretched(tmp_path):
    path = written(tmp_path, "cut-epo.fif")
    trials = read_trials(path)
    assert trials.tmin == -0.5
    np.testing.assert_allclose(trials.X, mne.read_epochs(path, verbose="error").get_data() * 1e6, atol=1e-4)
    assert read(path, events={2: "b"}).y.tolist() == ["b"] * 3
    with pytest.raises(InputError, match=r"from -0\.5 to 2\.50\d* s, which do not cover the window 0,4"):
        read(path, window=(0, 4))


def test_xdf_markers_stay_in_place_after_a_dropout(tmp_path):
    keep = np.r_[:700, 760:1490, 1510:2560]
    path = writers.write_xdf(
        tmp_path / "a.xdf", writers.eeg_stream(MADE, keep=keep), writers.marker_stream(MADE)
    )
    with pytest.warns(InputWarning) as caught:
        trials = read(path)
    assert "Dropped 1 markers" in str(caught[0].message) and "1 across a gap" in str(caught[1].message)
    np.testing.assert_allclose(trials.X, MADE.trials[[0, 2, 4]], atol=1e-4)


def test_xdf_streams_are_chosen_by_type_and_then_by_channels(tmp_path):
    other = Made(MADE.data * 2, names=("O1", "Oz", "O2"))
    streams = [writers.eeg_stream(MADE), writers.marker_stream(MADE)]
    path = writers.write_xdf(tmp_path / "a.xdf", writers.eeg_stream(other, "imu", "Accelerometer"), *streams)
    assert read(path).ch_names == ["C3", "Cz", "C4"]
    writers.write_xdf(path, writers.eeg_stream(other, "second"), *streams)
    with pytest.raises(InputError, match=r"several EEG streams: second .*; amplifier"):
        read(path)
    np.testing.assert_allclose(read(path, channels=["Oz"]).X, 2 * MADE.trials[:, 1:2], atol=1e-4)
    with pytest.raises(InputError, match=r"no EEG stream.*cues"):
        read(writers.write_xdf(path, streams[1]))


def test_xdf_with_a_false_nominal_rate_is_reported(tmp_path):
    name, kind, _, *rest = writers.eeg_stream(MADE)
    with pytest.warns(InputWarning, match="128 samples a second, not 100"):
        open_recording(writers.write_xdf(tmp_path / "a.xdf", (name, kind, 100, *rest)))


def test_bids_events_and_names(tmp_path):
    path = writers.write_edf(tmp_path / "sub-07_ses-02_task-mi_eeg.edf", replace(MADE, codes=(9,) * 5))
    rows = [
        f"{cue / 128}\tn/a\t{EVENTS[code]}\t{code}\n" for cue, code in zip(MADE.cues, MADE.codes, strict=True)
    ]
    sidecar = tmp_path / "sub-07_ses-02_task-mi_events.tsv"
    sidecar.write_text("onset\tduration\ttrial_type\tvalue\n" + "".join(rows), encoding="utf-8-sig")
    for events in (None, EVENTS):
        trials = read(path, events=events)
        assert (trials.y.tolist(), set(trials.subject), set(trials.session)) == (MADE.labels, {7}, {2})
        np.testing.assert_allclose(trials.X, MADE.trials, atol=0.002)
    sidecar.write_text("onset\ttrial_type\nsoon\tleft\n")
    with pytest.raises(InputError, match=r"events\.tsv: Line 2 has 'soon'"):
        read(path)


def test_npz_keeps_what_it_says_about_each_trial(tmp_path):
    columns = {
        "y": [0, 1, 1, 0, 1],
        "session": [4, 4, 5, 5, 5],
        "group": [0, 0, 1, 2, 2],
        "onset": [1, 2, 3, 4, 5],
    }
    np.savez(
        tmp_path / "a.npz", X=MADE.trials / 1e3, unit="mV", tmin=0.5, subject="ann", **columns, **DESCRIBED
    )
    trials = read_trials(tmp_path / "a.npz", window=(1, 2))
    assert {name: getattr(trials, name).tolist() for name in columns} == columns
    assert set(trials.subject) == {"ann"}
    np.testing.assert_allclose(trials.X, MADE.trials[..., 64:192], atol=1e-4)


@pytest.mark.parametrize("order", [(0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)])
@pytest.mark.parametrize("names", [{}, {"ch_names": MADE.names}])
def test_axis_order_follows_from_labels_and_names(tmp_path, order, names):
    np.savez(
        tmp_path / "a.npz", X=MADE.trials.transpose(order), y=np.eye(2)[[0, 1, 1, 0, 1]], fs=128, **names
    )
    axes = ", ".join(np.array(["trials", "channels", "samples"])[list(order)])
    with pytest.warns(InputWarning, match=rf"was read as \({axes}\)"):
        trials = read_trials(tmp_path / "a.npz")
    assert trials.y.tolist() == [0, 1, 1, 0, 1] and (trials.ch_names is None) == (not names)
    np.testing.assert_allclose(trials.X, MADE.trials, atol=1e-4)


def test_mat_labels_that_are_channel_names_are_not_classes(tmp_path):
    eeg = {
        "data": MADE.trials.transpose(1, 2, 0),
        "srate": 128,
        "chanlocs": {"labels": np.array(MADE.names, object)},
    }
    savemat(tmp_path / "a.mat", {"EEG": eeg})
    with pytest.raises(InputError, match="does not settle the order"):
        read_trials(tmp_path / "a.mat")
    savemat(tmp_path / "a.mat", {"EEG": eeg, "y": MADE.codes})
    with pytest.warns(InputWarning, match="order of the axes"):
        trials = read(tmp_path / "a.mat")
    assert trials.ch_names == list(MADE.names)
    np.testing.assert_allclose(trials.X, MADE.trials, atol=1e-4)


def test_mat_7_3(tmp_path):
    writers.write_hdf5_mat(tmp_path / "a.mat", MADE)
    np.testing.assert_allclose(read(tmp_path / "a.mat").X, MADE.trials, atol=1e-4)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"y": np.array(["a"] * 5, object)}, "y is stored as Python objects"),
        ({"y": [1, 2, 1, 2]}, "4 labels and 3 channel names"),
        ({"y": [1, 2, np.nan, 2, 1]}, "labels are NaN"),
        ({"X": MADE.trials.astype(complex)}, "real numbers"),
        ({"sfreq": [128, 256]}, "sfreq must be one number"),
        ({"session": [1, 2]}, "session has 2 values"),
        ({"X": MADE.data}, "Give one value a sample"),
        ({"X": MADE.data, "pos": [1.5, 4, 8, 12, 16]}, "not whole samples"),
        ({"ch_names": ["C3", "C3", "C4"]}, "Several channels are called C3"),
    ],
)
def test_doubtful_arrays_are_refused(tmp_path, arrays, cause):
    np.savez(tmp_path / "a.npz", **{"X": MADE.trials, "y": MADE.codes, **DESCRIBED, **arrays})
    with pytest.raises(InputError, match=cause):
        read_trials(tmp_path / "a.npz")


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_unpacked_size_is_refused_before_unpacking(tmp_path, monkeypatch, suffix):
    path, arrays = tmp_path / f"a{suffix}", {"X": np.zeros((2, 3, 50_000))}
    np.savez_compressed(path, **arrays) if suffix == ".npz" else savemat(
        path, {"s": arrays}, do_compression=True
    )
    assert path.stat().st_size < 10_000
    monkeypatch.setattr(limits, "MAX_BYTES", 10**6)
    with pytest.raises(InputError, match="Unpacked, the file would take"):
        read(path)


def test_an_array_header_that_promises_terabytes_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("X.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, {"descr": "<f8", "fortran_order": False, "shape": (10**5,) * 3}
        )
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("place", "text", "cause"),
    [(252, b"9999", "9,999 channels"), (244, b"99999   ", "hours"), (244, b"0.00001 ", "outside the limits")],
)
def test_limits_are_checked_on_the_header(tmp_path, place, text, cause):
    path = writers.write_edf(tmp_path / "a.edf", MADE, annotate=False)
    content = path.read_bytes()
    path.write_bytes(content[:place] + text + content[place + len(text) :])
    with pytest.raises(InputError, match=cause):
        read(path)


def test_only_the_needed_spans_and_channels_are_read(tmp_path, monkeypatch):
    long = replace(MADE, data=np.tile(MADE.data, 50))
    path, asked, get_data = writers.write_edf(tmp_path / "a.edf", long), [], mne.io.BaseRaw.get_data

    def spy(raw, picks, start, stop, **options):
        asked.append(len(picks) * (stop - start))
        return get_data(raw, picks, start, stop, **options)

    monkeypatch.setattr(mne.io.BaseRaw, "get_data", spy)
    read(path, channels=["C3"])
    assert 5 * 256 <= sum(asked) < long.data.size / 20
