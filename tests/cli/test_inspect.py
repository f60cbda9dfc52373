"""The command that ``inspect`` suggests works as printed; where none would, it gives advice."""

import re
import shlex
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.data.quirks import CODES, QUIRKS, SESSION, Quirk, line, table
from tests.data.writers import WRITERS, write_edf

FILES = QUIRKS | {
    name: Quirk(name, lambda path, write=write: write(path, SESSION)) for name, write in WRITERS.items()
}
QUICK = ("--model", "tangent-space", "--folds", 0)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def suggestion(result):
    """Return the arguments of the suggested command, or None."""
    found = re.search(r"^  min2mix (train .*)", result.out, re.MULTILINE)
    return found and shlex.split(found[1])


def flags(options):
    words = [word for old, new in options.get("rename", {}).items() for word in ("--rename", f"{old}={new}")]
    for name in ("events_from", "stream", "sfreq"):
        words += [f"--{name.replace('_', '-')}", options[name]] if name in options else []
    return words


@pytest.mark.parametrize("kind", FILES)
def test_the_suggested_command_trains_on_the_true_trials(run, tmp_path, kind):
    command = suggestion(run("inspect", FILES[kind].written(tmp_path), *flags(FILES[kind].options)))
    result = run(*command, *QUICK)
    assert result.status == 0, result.err
    assert re.search(r"on 12 trials \(6 × [^,]+, 6 × [^,]+\), 3 channels", result.out)


@pytest.mark.parametrize("kind", [kind for kind in QUIRKS if flags(QUIRKS[kind].options)])
def test_without_a_needed_option_no_command_is_suggested(run, tmp_path, kind):
    assert suggestion(run("inspect", QUIRKS[kind].written(tmp_path))) is None


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("left_1 left_2 right_1 right_2", "left left right right"),
        ("ann-Left-hand-am bob-feet-pm", "left_hand feet"),
        ("s1_push_run1 s1_pull_run1 s1_pull_run2", "push pull pull"),
        ("up/1 up/2 down/1", "up up down"),
    ],
)
def test_labels_are_what_the_names_of_files_share(run, tmp_path, names, labels):
    paths = [
        Quirk(f"{name}.edf", lambda path: write_edf(path, SESSION, annotate=False)).written(tmp_path)
        for name in names.split()
    ]
    command = suggestion(run("inspect", *paths))
    assert [word for flag, word in pairwise(command) if flag == "--label"] == labels.split()
    assert run(*command, *QUICK).status == 0


@pytest.mark.parametrize(
    ("files", "advice"),
    [
        ({"left": {"cues": (), "codes": ()}}, "No events were found"),
        ({f"run{n}": {"cues": (), "codes": ()} for n in (1, 2)}, "a --label for each"),
        ({"a": {"codes": ("left",) * 12}}, "two classes are needed"),
        ({"a": {"codes": ("left",) * 10 + ("right",) * 2}}, "right has 2"),
        ({"a": {"sfreq": 32}}, "cannot hold the rhythms"),
        ({"a": {}, "b": {"sfreq": 64}}, "do not go together"),
        ({"a": {}, "b": {"cues": (), "codes": ()}}, "Not every file"),
    ],
)
def test_advice_takes_the_place_of_a_command_that_would_fail(run, tmp_path, files, advice):
    result = run(
        "inspect", *(write_edf(tmp_path / f"{name}.edf", replace(SESSION, **files[name])) for name in files)
    )
    assert result.status == 0 and suggestion(result) is None and advice in " ".join(result.out.split())


@pytest.mark.parametrize("sfreq", [64, 128])
def test_the_command_needs_no_further_option(run, tmp_path, sfreq):
    fewest = replace(SESSION, sfreq=sfreq, cues=SESSION.cues[:6], codes=SESSION.codes[:6])
    command = suggestion(run("inspect", write_edf(tmp_path / "a.edf", fewest)))
    assert ("--model" in command) == (sfreq == 64)
    quick = () if sfreq == 64 else ("--set", "epochs=1", "--folds", 0)
    assert run(*command, *quick).status == 0


def test_the_source_of_the_cues_is_named(run, tmp_path):
    path = table(marker=line((CODES, 0, 1)), stim=line((7, 99, 1))).written(tmp_path)
    assert "Cues from column marker" in run("inspect", path).out


def test_predict_takes_the_options_and_the_unlabelled_trials(run, tmp_path):
    path = QUIRKS["a competition's unlabelled trials"].written(tmp_path)
    assert run(*suggestion(run("inspect", path)), *QUICK).status == 0
    assert [row.split(",")[3] for row in run("predict", "me.m2m", path).out.splitlines()].count("") == 2
    other = write_edf(tmp_path / "b.edf", replace(SESSION, names=("EXG Channel 0", "Cz", "C4")))
    assert '--rename "EXG Channel 0=C3"' in run("predict", "me.m2m", other).err
    assert "of 12 labelled" in run("predict", "me.m2m", other, "--rename", "EXG Channel 0=C3").err


def test_hum_drift_and_a_passing_fault_are_problems_with_their_size(run, tmp_path):
    assert "Problem   none found" in run("inspect", write_edf(tmp_path / "clean.bdf", SESSION)).out
    data = SESSION.data + 170 * np.sin(2 * np.pi * 50.05 * SESSION.times) + 100 * SESSION.times
    data[1, SESSION.cues[3] : SESSION.cues[3] + SESSION.sfreq] = data[1, SESSION.cues[3]]
    out = " ".join(run("inspect", write_edf(tmp_path / "dirty.bdf", replace(SESSION, data=data))).out.split())
    assert "Hum 170 µV in the median channel" in out and "Drift 100 µV/s in the median channel" in out
    assert "Problem Hum" in out and "Problem Drift" in out and "Cz (flat in 1 of 12 trials)" in out
