import errno
import warnings
from io import FileIO
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from min2mix import InputWarning, read_trials
from min2mix.data.recordings import open_recording
from min2mix.recorder import run_file
from min2mix.recorder.run_file import RunFile, run_paths
from min2mix.recorder.sources import hold_missing, storable_names

NAMES = ["C3", "Cz", "C4"]
START = 5000.0  # The stream's clock does not begin with the run.


def signal(seconds, sfreq=128, seed=0):
    samples = 20 * np.random.default_rng(seed).standard_normal((3, round(seconds * sfreq)))
    return samples, START + np.arange(samples.shape[1]) / sfreq


def read(path):
    """MNE's reading, which must give no warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return mne.io.read_raw(path, verbose="warning")


def marks(raw):
    return [(mark["description"], mark["onset"], mark["duration"]) for mark in raw.annotations]


@pytest.mark.parametrize("sfreq", [125, 128, 512, 199.8])
def test_samples_and_marks_come_back_however_they_are_chunked(tmp_path, sfreq):
    samples, times = signal(10.5, sfreq)
    samples += np.array([[0], [-180_000], [740_000]])  # offsets of amplifiers without a high-pass filter
    run = RunFile(tmp_path, NAMES, sfreq, simulated=False)
    run.mark(START + 1.2345, 4, "left_hand")  # before its samples
    borders = np.sort(np.random.default_rng(1).integers(len(times), size=40))
    for chunk in np.split(np.arange(len(times)), borders):
        run.append(samples[:, chunk], times[chunk])
    run.mark(START + 5.5, 4, "größer <b>")  # after them
    run.close()

    raw = read(run.path)
    assert (raw.ch_names, raw.n_times) == (NAMES, 10 * round(sfreq))
    assert raw.info["sfreq"] == pytest.approx(sfreq, rel=1e-6)
    assert_allclose(raw.get_data(units="uV"), samples[:, : raw.n_times], atol=1 / 60, rtol=0)
    assert list(raw.annotations.description) == ["left_hand", "größer <b>"]
    assert_allclose(raw.annotations.onset, [1.2345, 5.5], atol=1e-4)
    assert_allclose(raw.annotations.duration, [4, 4])


def test_an_independent_reader_agrees(tmp_path):
    edfio = pytest.importorskip("edfio")
    samples, times = signal(3)
    run = RunFile(tmp_path, NAMES, 128, simulated=False)
    run.append(samples, times)
    run.mark(START + 1, 2, "feet")
    run.close()
    bdf = edfio.read_bdf(run.path)
    assert_allclose([channel.data for channel in bdf.signals], samples, atol=1 / 60)
    assert [tuple(mark) for mark in bdf.annotations] == [(1, 2, "feet")]
    assert bdf.recording.equipment_code == "min2mix-run-1"


def test_the_file_is_whole_at_every_moment_and_lacks_under_a_second(tmp_path):
    samples, times = signal(5)
    run = RunFile(tmp_path, NAMES, 128, simulated=False)
    run.mark(START + 2.5, 0.25, "left_hand")
    for stop in range(40, len(times), 40):
        run.append(samples[:, stop - 40 : stop], times[stop - 40 : stop])
        if stop < 128:
            assert not run_paths(tmp_path)
            continue
        raw = read(run.path)
        assert raw.n_times > stop - 128
        assert len(raw.annotations) == (raw.n_times > 2.5 * 128)
    run.close()


def test_a_cut_is_a_boundary_and_later_marks_keep_their_samples(tmp_path):
    samples, times = signal(30)
    run = RunFile(tmp_path, NAMES, 128, simulated=False)
    for onset, label in [(1, "left_hand"), (6, "left_hand"), (11, "left_hand"), (20, "right_hand")]:
        run.mark(START + onset, 4, label)
    run.append(samples[:, : 8 * 128], times[: 8 * 128])
    run.cut()
    run.append(samples[:, 13 * 128 :], times[13 * 128 :])
    run.close()

    at_the_cut = {text for text, onset, _ in marks(read(run.path)) if abs(onset - 8) < 0.01}
    assert at_the_cut == {"BAD boundary", "EDGE boundary", "BAD_lost"}
    with pytest.warns(InputWarning, match="Dropped 1 of 3"):
        trials = read_trials(run.path)
    assert trials.y.tolist() == ["left_hand", "right_hand"]
    assert_allclose(trials.X[1], samples[:, 20 * 128 : 24 * 128], atol=0.02)


def test_more_marks_than_a_record_holds_go_into_the_next(tmp_path):
    samples, times = signal(6)
    run = RunFile(tmp_path, NAMES, 128, simulated=False)
    for number in range(5):
        run.mark(START + number / 10, 1, "手" * run_file.LONGEST_CLASS)
    run.append(samples, times)
    run.close()
    assert_allclose(read(run.path).annotations.onset, np.arange(5) / 10, atol=1e-6)


def test_a_run_is_never_overwritten(tmp_path):
    (tmp_path / "run-07.bdf").write_bytes(b"earlier")
    runs = [RunFile(tmp_path, NAMES, 128, simulated=False) for _ in range(2)]
    for run in runs:
        run.append(*signal(1))
        run.close()
    assert [run.path.name for run in runs] == ["run-08.bdf", "run-09.bdf"]
    assert (tmp_path / "run-07.bdf").read_bytes() == b"earlier"


def disk_of(size):
    """A kind of file that takes ``size`` bytes, the last of them in a short write as on a real disk."""

    class Small(FileIO):
        def write(self, data):
            if self.tell() >= size:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: size - self.tell()])

    return Small


@pytest.mark.parametrize(("size", "seconds"), [(7000, 3), (2000, 0)])
def test_a_full_disk_leaves_whole_seconds_or_no_file(tmp_path, monkeypatch, size, seconds):
    monkeypatch.setattr(run_file, "FileIO", disk_of(size))
    run = RunFile(tmp_path, NAMES, 128, simulated=False)
    with pytest.raises(OSError, match="No space"):
        run.append(*signal(10))
    run.close()
    assert [read(path).n_times for path in run_paths(tmp_path)] == ([seconds * 128] if seconds else [])


def test_a_run_of_format_1_opens_with_no_options():
    path = Path(__file__).parents[1] / "formats" / "run-1" / "run-01.bdf"
    trials = read_trials(path)
    assert (trials.y.tolist(), trials.ch_names) == (["word", "sum"], NAMES)
    assert_allclose(trials.X[1], signal(12)[0][:, 7 * 128 : 11 * 128], atol=0.02)
    assert set(open_recording(path).source.breaks) == {6 * 128}


def test_a_missing_value_repeats_the_last_one():
    samples = np.array([[np.nan, 2, np.inf, np.nan, 5], [1, 2, 3, 4, np.nan]])
    assert hold_missing(samples, np.array([9, 9])).tolist() == [[9, 2, 2, 2, 5], [1, 2, 3, 4, 4]]


def test_names_that_a_header_cannot_hold_are_changed_aloud():
    assert storable_names(["C3", "EXG Channel 10"]) == ["C3", "EXG Channel 10"]
    with pytest.warns(InputWarning, match="--rename"):
        assert storable_names(["C3", "électrode numéro deux"]) == ["C3", "?lectrode num?ro"]
    with pytest.warns(InputWarning, match="'Ch2'"):
        assert storable_names(["openbci_eeg_channel_1", "openbci_eeg_channel_2"]) == ["Ch1", "Ch2"]
