import re
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest

import min2mix
from min2mix import InputError, InputWarning, Trials, simulate
from min2mix.audit.model import without_cue
from min2mix.audit.reading import load_person, open_people
from min2mix.cli import main


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["audit", *map(str, arguments)])
    return stop.value.code or 0


def write_continuous(path, trials, skip=0):
    """Lay the trials end to end in a FIF file, without the first ``skip`` samples."""
    info = mne.create_info(trials.ch_names, trials.sfreq, "eeg")
    raw = mne.io.RawArray(1e-6 * np.hstack(trials.X)[:, skip:], info, verbose="error")
    onsets = (np.arange(len(trials)) * trials.shape[2] - skip) / trials.sfreq - trials.tmin
    raw.set_annotations(mne.Annotations(onsets, 0, trials.y)).save(path, verbose="error")
    return path


def write_cut(path, trials):
    np.savez(path, X=trials.X, y=trials.y, sfreq=trials.sfreq, ch_names=trials.ch_names, tmin=trials.tmin)
    return path


def test_the_command_finds_late_markers_though_the_window_starts_at_the_cue(tmp_path, capsys):
    trials = simulate(tmin=-1.5, effect=0.7, faults="before-cue", n_trials=60)
    assert command(write_continuous(tmp_path / "me_raw.fif", trials), "--out", tmp_path / "out") == 0
    out, err = capsys.readouterr()
    assert re.search(r"before-cue +FLAGGED", out) and "audit.html" in err
    table = pd.read_csv(tmp_path / "out/audit.csv", dtype=str)
    assert table.columns[:5].tolist() == ["subject", "check", "score", "p", "flagged"]
    assert table.flagged.tolist() == ["false", "false", "true", "false", "false", "false"]
    assert (tmp_path / "out/audit.html").read_text(encoding="utf-8").count("<img") == 5


@pytest.mark.parametrize(("sfreq", "window"), [(128, None), (125, (0.5, 2.5))])
def test_each_trial_gets_its_own_earlier_signal_and_none_is_lost(tmp_path, sfreq, window):
    runs = [simulate(tmin=-2, n_trials=6, channels=3, sfreq=sfreq, seed=seed) for seed in (0, 1)]
    # Both runs are one session, with the same onsets, and begin a second before the first cue.
    files = [write_continuous(tmp_path / f"sub-a_ses-1_run-{n}_eeg.fif", runs[n], sfreq) for n in (0, 1)]
    people = open_people(files, None, None, {"window": window})
    before = load_person(people, people.subjects[0]).signal(-1.5, 0)
    expected = Trials.concatenate(runs).X[..., sfreq // 2 : 2 * sfreq].copy()
    expected[[0, 6], :, : sfreq - sfreq // 2] = np.nan
    np.testing.assert_allclose(before, expected, atol=1e-3)


def test_cut_files_give_what_they_hold_before_the_window(tmp_path):
    path = write_cut(tmp_path / "a.npz", simulate(tmin=-1, effect=0.8, faults="before-cue", channels=3))
    assert min2mix.audit(path, window=(0, 4)).flagged[2]


def test_a_folder_with_odd_names_and_an_unusable_subject(tmp_path):
    folder = tmp_path / "people"
    folder.mkdir()
    trials = simulate(n_trials=18, channels=3, duration=1.5, n_classes=3)
    write_cut(folder / "=1+1.npz", trials.replace(y=np.char.add("<script>$", trials.y)))
    write_cut(folder / "b.npz", trials.replace(y="rest"))
    with pytest.warns(InputWarning, match="b was not audited"):
        table = min2mix.audit(folder, tmp_path)
    assert len(table) == 12 and not table.tested[6:].any()
    assert (tmp_path / "audit.csv").read_text().splitlines()[1].startswith("'=1+1,rhythm,")
    page = (tmp_path / "audit.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page and "b was not audited" in page


@pytest.mark.parametrize(
    "trials",
    [
        Trials(np.random.default_rng(0).normal(size=(4, 1, 8)), [0, 1, 0, 1], 20),
        Trials(np.random.default_rng(0).normal(size=(12, 2, 64)), [True, False] * 6, 32, tmin=-2),
        simulate(n_trials=4, channels=["TP9", "AF7", "AF8", "TP10"], sfreq=512),
    ],
)
def test_a_page_is_written_for_the_least_of_data(tmp_path, trials):
    assert not min2mix.audit(trials, tmp_path).tested[0]
    assert "cannot show" in (tmp_path / "audit.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({"y": None}, {}, "no labels"),
        ({"y": "rest"}, {}, "only 'rest'"),
        ({"X": np.zeros((10, 3, 128))}, {}, "flat"),
        ({}, {"sessions": 2}, "no session 2"),
        ({}, {"model": "eegnett"}, "Did you mean 'eegnet'"),
        ({}, {"options": {"epochs": 1}}, "need --model"),
        ({}, {"model": "tangent-space", "folds": 1}, "at least 2"),
        ({}, {"out": __file__}, "must be a folder"),
    ],
)
def test_bad_input_names_its_cause(change, options, cause):
    with pytest.raises(InputError, match=cause):
        min2mix.audit(simulate(n_trials=10, channels=3, duration=1).replace(**change), **options)


def test_a_missing_file_is_one_message(tmp_path, capsys):
    assert command(tmp_path / "none.edf", "--out", tmp_path / "out") == 2
    assert "none.edf" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_removing_the_cue_keeps_the_rhythms_and_nothing_early_or_slow():
    times = np.arange(512) / 128
    rhythm = np.sin(2 * np.pi * 11 * times)
    cue = 20 * np.exp(-(((times - 0.2) / 0.08) ** 2)) * np.sin(2 * np.pi * 10 * times) + 5 * np.cos(2 * times)
    left = without_cue(Trials([[rhythm + cue + 100]], sfreq=128)).X[0, 0]
    np.testing.assert_allclose(left[96:-32], rhythm[96:-32], atol=0.1)
    assert np.abs(left).max() < 1.5


@pytest.mark.parametrize(("effect", "faults"), [(0, "cue"), (0.8, ())])
def test_a_model_is_scored_with_and_without_the_cue(effect, faults):
    trials = simulate(
        n_sessions=2, channels=["F7", "C3", "C4", "F8"], duration=2, effect=effect, faults=faults
    )
    split = {"test_sessions": 2} if faults else {"folds": 2}
    table = min2mix.audit(trials, model="tangent-space", options={"band": (1, 30)}, **split)
    whole, rest = table[6:].itertuples()
    assert (whole.check, rest.check) == ("model", "model-without-cue") and whole.score > 0.8
    assert rest.flagged == bool(faults) == (rest.score < 0.65)


@pytest.mark.parametrize(
    "first", ["import min2mix; min2mix.audit", "from min2mix.audit.checks import CHECKS"]
)
def test_it_is_function_and_package_in_any_order_and_needs_no_tensorflow(first, tmp_path):
    program = f"""{first}
import sys, min2mix
from min2mix.audit import audit
trials = min2mix.simulate(n_trials=10, channels=3, duration=1)
assert min2mix.audit(trials, sys.argv[1] or None).equals(audit(trials)) and min2mix.audit.checks
assert not {{"tensorflow", "keras"}} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", program, str(tmp_path) * ("CHECKS" in first)], check=True)


def test_real_imagery_its_cue_and_swapped_labels(real_data):
    files = sorted(real_data.glob("physionet/S007/*.edf"))
    table = min2mix.audit(files, events={"T1": "right_hand", "T2": "left_hand"}).set_index("check")
    assert table.tested.all() and table.score["rhythm"] > 0.9
    assert table.flagged[["cue", "side"]].all() and not table.flagged[["before-cue", "order"]].any()


def test_one_real_file_a_class(real_data):
    files = [real_data / f"recordings/muse_{side}.csv" for side in ("left", "right")]
    table = min2mix.audit(files, label=["left", "right"], sfreq=256)
    assert table.check[table.tested & table.flagged].tolist() == ["order"] and table.tested.sum() == 1
