"""inspect, train, calibrate, predict and list, as a user runs them."""

import csv
import shlex
from dataclasses import replace

import numpy as np
import pytest

import min2mix
from min2mix.cli._cross_validation import chance_level, cross_validate
from tests.data.writers import Made, write_edf, write_gdf, write_own_run, write_table

QUICK = ("--model", "tangent-space")
MAPPING = ("--event", "T1=left", "--event", "T2=right", "--window", "0,2")


def session(seed, codes=("T1", "T2"), sfreq=128, contrast=3.0, count=20):
    """Noise in which one class has more power at C3 and the other at C4."""
    rng = np.random.default_rng(seed)
    classes = rng.permutation(np.arange(count) % 2)
    cues = sfreq * (1 + 3 * np.arange(count))
    data = 10 * rng.standard_normal((3, cues[-1] + 3 * sfreq))
    for cue, number in zip(cues, classes, strict=True):
        data[2 * number, cue : cue + 2 * sfreq] *= contrast
    return Made(data, sfreq=sfreq, cues=tuple(cues), codes=tuple(codes[number] for number in classes))


def rows(result):
    assert result.status == 0, result.err
    return list(csv.DictReader(result.out.splitlines()))


@pytest.fixture(autouse=True)
def in_a_folder_with_a_recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_edf(tmp_path / "a.edf", session(0))


@pytest.fixture
def trained(run):
    assert run("train", "a.edf", *MAPPING, *QUICK, "--folds", 0, "--out", "me.m2m").status == 0


def test_train_scores_beside_chance_and_remembers_how_it_read(run):
    result = run(
        "train", "a.edf", *MAPPING, *QUICK, "--set", "band=8,30", "--channels", "c4,c3", "--out", "new/me.m2m"
    )
    assert "accuracy: 100.0% (20 of 20; 5 folds)" in result.out
    assert (
        "Chance: 50.0%, and up to 70.0% by luck with 20 trials (p = 0.05). The score is above" in result.out
    )
    decoder = min2mix.load("new/me.m2m")
    assert (decoder.events_, decoder.ch_names_) == ({"T1": "left", "T2": "right"}, ["c4", "c3"])
    assert (tuple(decoder.window_), tuple(decoder.band)) == ((0, 2), (8, 30))


@pytest.mark.parametrize(("options", "lines"), [({"faults": "cue"}, 1), ({"effect": 0.6}, 0)])
def test_train_says_when_the_score_may_not_be_imagery(run, options, lines):
    made = min2mix.simulate(n_subjects=1, **options)
    np.savez("a.npz", X=made.X, y=made.y, sfreq=made.sfreq, ch_names=made.ch_names)
    assert (
        run("train", "a.npz", *QUICK, "--folds", 2, "--out", "me.m2m").out.count("may not be imagery")
        == lines
    )


def test_noise_is_not_called_decodable(run, tmp_path):
    write_edf(tmp_path / "noise.edf", session(1, contrast=1, count=40))
    assert (
        "not distinguishable from chance"
        in run("train", "noise.edf", *MAPPING, *QUICK, "--out", "me.m2m").out
    )


def test_blocks_that_differ_only_from_each_other_score_at_chance(run, tmp_path):
    rng = np.random.default_rng(0)
    blocks = [rng.standard_normal((8, 8)) @ rng.standard_normal((8, 1280)) for _ in range(8)]
    columns = {f"ch{n}": values for n, values in enumerate(5 * np.hstack(blocks))}
    write_table(tmp_path / "blocks.csv", {**columns, "label": np.repeat(["a", "b"] * 4, 1280)})
    out = run("train", "blocks.csv", "--sfreq", 128, "--window", "0,1", *QUICK, "--out", "me.m2m").out
    assert "of 80; 4 folds, each of 8 blocks kept whole" in out
    assert "with 8 blocks" in out and "not distinguishable from chance" in out


def test_one_block_a_class_gives_a_decoder_but_no_score(run, tmp_path):
    for name, seed in (("left", 1), ("right", 2)):
        write_edf(tmp_path / f"{name}.edf", session(seed), annotate=False)
    files = ("left.edf", "right.edf", "--label", "l", "--label", "r")
    result = run("train", *files, *QUICK, "--out", "me.m2m")
    assert result.status == 0 and "No honest score" in result.out and "%" not in result.out
    assert [row["label"] for row in rows(run("predict", "me.m2m", *files))] == ["l"] * 15 + ["r"] * 15


def test_chance_level_by_hand():
    # Of 10 tosses, 9 or more heads come up with probability 11/1024, and 8 or more with 56/1024 > 0.05.
    assert chance_level(np.arange(10) % 2, 10) == (0.5, 0.8)
    assert chance_level(np.arange(50) % 2, 10) == (0.5, 0.85)
    assert chance_level(np.array([0, 0, 0, 1]), 4) == (0.75, 1.0)


@pytest.mark.parametrize("cue_every", [600, 2000], ids=["one chain", "a chain a cue"])
def test_overlapping_windows_with_random_labels_score_no_better_than_chance(cue_every):
    rng = np.random.default_rng(0)
    recording = rng.normal(0, 10, (12, 40 * cue_every + 200))
    starts = (cue_every * np.arange(40)[:, None] + np.arange(0, 600, 100 if cue_every == 600 else 50)).ravel()
    y = np.repeat(rng.permutation(40) % 2, len(starts) // 40)
    trials = min2mix.Trials([recording[:, start : start + 200] for start in starts], y, 100)
    text = cross_validate(min2mix.get_decoder("tangent-space"), trials[rng.permutation(len(y))], 3)
    assert "not distinguishable from chance" in text and "share samples" in text


def test_predict_needs_no_options_for_another_rate_and_channel_order(run, trained, tmp_path):
    made = session(1, sfreq=200)
    write_edf(tmp_path / "b.edf", replace(made, data=made.data[::-1], names=("EEG C4-Ref", "Cz..", "c3")))
    result = run("predict", "me.m2m", "b.edf", "a.edf")
    table = rows(result)
    assert list(table[0]) == ["file", "trial", "onset", "label", "prediction", "p_left", "p_right"]
    assert [(row["file"], row["trial"], row["onset"]) for row in table[19:21]] == [
        ("b.edf", "20", "58.000"),
        ("a.edf", "1", "1.000"),
    ]
    expected = [{"T1": "left", "T2": "right"}[code] for code in made.codes]
    assert [row["label"] for row in table[:20]] == [row["prediction"] for row in table[:20]] == expected
    assert all(float(row[f"p_{row['prediction']}"]) > 0.5 for row in table)
    assert result.err == "40 of 40 labelled trials are right (100.0%).\n"


def test_large_offsets_do_not_change_predictions(run, trained, tmp_path):
    made = session(1, contrast=1.3)
    for name, offsets in (("plain.csv", 0), ("offset.csv", [[800], [-50_000], [180_000]])):
        write_table(tmp_path / name, replace(made, data=made.data + offsets, codes=(1,) * 20).columns())
    table = rows(run("predict", "me.m2m", "plain.csv", "offset.csv", "--event", "1"))
    left = [float(row["p_left"]) for row in table]
    np.testing.assert_allclose(left[:20], left[20:], atol=0.005)


def test_predict_on_files_without_labels(run, trained, tmp_path):
    write_edf(tmp_path / "plain.edf", session(1), annotate=False)
    write_gdf(tmp_path / "unknown.gdf", session(1, codes=(783, 783)))
    np.savez("cut.npz", X=session(1).trials, sfreq=128, ch_names=Made.names)
    result = run("predict", "me.m2m", "plain.edf", "unknown.gdf", "cut.npz")
    table = rows(result)
    assert [row["onset"] for row in table] == [f"{t}.000" for t in (*range(0, 60, 2), *range(1, 60, 3))] + [
        ""
    ] * 20
    assert {row["label"] for row in table} == {""} and result.err == ""


def test_classes_that_are_numbers(run, tmp_path):
    made = session(1, codes=(-1, 1))
    np.savez("cut.npz", X=made.trials, y=made.codes, sfreq=128, ch_names=made.names)
    write_edf(tmp_path / "b.edf", made)
    run("train", "cut.npz", *QUICK, "--folds", 0, "--out", "me.m2m")
    assert run("calibrate", "me.m2m", "b.edf", "--out", "me.m2m").status == 0
    table = rows(run("predict", "me.m2m", "b.edf", "cut.npz"))
    assert (
        [int(row["label"]) for row in table]
        == [int(row["prediction"]) for row in table]
        == 2 * list(made.codes)
    )


def test_names_cannot_become_formulas(run, tmp_path):
    (tmp_path / "a.edf").rename("=a.edf")
    run(
        "train",
        "=a.edf",
        "--event",
        "T1=@SUM(A1)",
        "--event",
        "T2=+x,y",
        "--window",
        "0,2",
        *QUICK,
        "--folds",
        0,
        "--out",
        "m",
    )
    table = rows(run("predict", "m", "=a.edf"))
    assert {row[name] for row in table for name in ("file", "label", "prediction")} == {
        "'=a.edf",
        "'@SUM(A1)",
        "'+x,y",
    }


def test_calibrate_remembers_the_new_codes_and_leaves_the_original(run, trained, tmp_path):
    write_edf(tmp_path / "b.edf", session(1, codes=("7", "8")))
    before = (tmp_path / "me.m2m").read_bytes()
    result = run(
        "calibrate", "me.m2m", "b.edf", "--event", "7=left", "--event", "8=right", "--out", "you.m2m"
    )
    assert "20 trials (10 × left, 10 × right)" in result.out
    assert (tmp_path / "me.m2m").read_bytes() == before
    assert "20 of 20" in run("predict", "you.m2m", "b.edf").err
    assert "Say which events" in run("predict", "me.m2m", "b.edf").err


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("train a.edf --model tangent-space --out x", "Say which events"),
        ("train a.edf --model tangent --out x", "Did you mean 'tangent-space'"),
        ("train a.edf --model tangent-space --set bnad=4,8 --out x", "Did you mean 'band'"),
        ("train a.edf --event T1 --event T2 --window 0,2 --preset bcic2 --out x", "Unknown preset"),
        ("train a.edf --event T1 --window 0,2 --model tangent-space --out x", "one class"),
        ("train a.edf --folds 1 --out x", "--folds"),
        ("train a.edf --out a.edf", "named like a recording"),
        ("train a.edf --out .", "is the folder"),
        ("train a.edf --out a.edf/x", "a.edf: File exists"),
        ("train gone.edf --out x", "gone.edf: No such file"),
        ("predict a.edf me.m2m", "a.edf"),
        ("predict me.m2m few.edf", "few.edf: Missing channels: Cz"),
        ("predict me.m2m a.edf --event T1=left --event T9=right", "No event has the code 'T9'"),
        ("predict me.m2m a.edf --window 0,1", "takes trials of 2 s"),
        ("calibrate me.m2m a.edf --event T1=up --event T2=right --out x", "not among the decoder's classes"),
    ],
)
def test_a_fault_is_one_message_and_status_2(run, trained, tmp_path, command, cause):
    write_edf(tmp_path / "few.edf", replace(session(0), names=("C3", "Pz", "C4")))
    status, out, err = run(*command.split())
    assert status == 2 and err.startswith("Error: ") and err.count("\n") == 1 and cause in err
    assert "prediction" not in out and not (tmp_path / "x").exists()


def test_a_warning_is_one_line(run, trained, tmp_path):
    made = session(1)
    write_edf(tmp_path / "b.edf", replace(made, data=made.data[:, :-256]))
    assert run("predict", "me.m2m", "b.edf").err.splitlines()[0] == (
        "Warning: b.edf: Dropped 1 of 20 trials: 1 past the end of the recording."
    )


def test_inspect_suggests_a_command_that_runs(run, tmp_path):
    made = session(1, codes=("it's $(up)", "a=b, c"))
    fixations = tuple(cue - 64 for cue in made.cues)
    made = replace(made, cues=made.cues + fixations, codes=made.codes + ("99",) * 20)
    write_edf(tmp_path / "my file.edf", made, extra=[("EOG", made.data[0], 128, {})])
    status, out, err = run("inspect", "my file.edf")
    assert (status, err) == (0, "")
    for fact in (
        "3: C3, Cz, C4",
        "EOG (EOG)",
        "128 Hz",
        "61.0 s",
        "µV",
        "'99' × 20",
        "'a=b, c' × 10",
        "a guess",
    ):
        assert fact in out
    command = shlex.split(out.splitlines()[-1])
    assert command[:2] == ["min2mix", "train"] and "0,3" in command
    assert "100.0% (20 of 20" in run(*command[1:], *QUICK).out


def test_inspect_describes_what_it_can(run, tmp_path):
    write_table(tmp_path / "rest.csv", {"C3": Made().data[0], "C4": np.zeros(2560)})
    out = run("inspect", "rest.csv").out
    assert "2560 samples" in out and "Flat: C4" in out and "again with --sfreq" in out
    status, out, err = run("inspect", "gone.edf", "a.edf")
    assert status == 2 and "'T1' × 10" in out and "gone.edf: No such file" in err


def test_list(run):
    status, out, _ = run("list")
    assert status == 0 and "Pretrained weights" in out and "Presets" in out
    first_words = {line.split()[0] for line in out.splitlines() if line}
    assert {*min2mix.list_decoders(), "bcic2a", "simulated", "subject-independent"} <= first_words


def test_a_real_subject_from_two_runs_to_a_third(run, real_data):
    runs = [real_data / f"physionet/S007/S007R{number:02}.edf" for number in (4, 8, 12)]
    command = shlex.split(run("inspect", *runs[:2]).out.splitlines()[-1])
    assert "T1=left_hand" in command and run(*command[1:], *QUICK, "--folds", 0).status == 0
    table = rows(run("predict", "me.m2m", runs[2]))
    assert len(table) == 15 and sum(row["label"] == row["prediction"] for row in table) >= 12


def test_an_empty_run_stops_no_command(run, tmp_path):
    made = session(0, codes=("word", "sum"))
    write_own_run(tmp_path / "1.bdf", replace(made, data=made.data[:, :128], cues=(), codes=()))
    write_own_run(tmp_path / "2.bdf", made)
    files = ("1.bdf", "2.bdf", "--window", "0,2")
    assert "min2mix train" in run("inspect", *files).out
    assert run("train", *files, *QUICK, "--folds", 0, "--out", "me.m2m").status == 0
    assert run("calibrate", "me.m2m", *files, "--out", "you.m2m").status == 0
    assert [row["file"] for row in rows(run("predict", "you.m2m", *files))] == ["2.bdf"] * 20


def test_calibrating_on_a_longer_window_keeps_the_decoders_own(run, trained):
    assert run("calibrate", "me.m2m", "a.edf", "--window", "-1,2", "--out", "you.m2m").status == 0
    assert min2mix.load("you.m2m").window_ == (0, 2)
