"""``train --continuous`` and ``stream --commands``"""

import io

import numpy as np
import pandas as pd
import pytest

from min2mix.cli import main
from tests.live.recordings import fitted
from tests.live.runs import runs, trained, write_run

pytestmark = pytest.mark.slow

EVENTS = ("--event", "T1=left_hand", "--event", "T2=right_hand")


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


def test_from_runs_to_scored_commands(run, tmp_path):
    files = [write_run(f"run{number}_raw.fif", own) for number, own in enumerate(runs())]
    printed = run("train", *files[:3], *EVENTS, "--continuous", "--window", "0,3.5", "--out", "me.m2m")
    assert "36 tasks of 3.5 s" in printed.out and "This person can steer" in printed.out

    printed = run("stream", "me.m2m", "--replay", files[3], "--commands", "--plot", "evidence.png")
    commands = pd.read_csv(io.StringIO(printed.out))
    assert list(commands) == ["time", "command"]
    firsts = [
        commands[commands.time.between(t.onset + 0.5, t.onset + 4.5)].command[:1] for t in runs()[3].tasks
    ]
    right = sum(list(first) == [task.label] for first, task in zip(firsts, runs()[3].tasks, strict=True))
    assert right >= 9 and f"({right} of 12)" in printed.err.splitlines()[0]
    assert (tmp_path / "evidence.png").read_bytes().startswith(b"\x89PNG")


def test_a_replay_without_cues_is_not_scored(run):
    trained().save("me.m2m")
    printed = run("stream", "me.m2m", "--replay", write_run("a_raw.fif", runs()[3], cued=False), "--commands")
    assert printed.err.startswith(
        f"{len(printed.out.splitlines()) - 1} commands in 1.6 min, and no cued task"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("train cut.npz --continuous --out x.m2m", "already cut into trials"),
        ("train uncued_raw.fif --continuous --out x.m2m", "has no events"),
        ("train a_raw.fif --continuous --label left --out x.m2m", "--label does not apply"),
        ("train a_raw.fif --false-per-minute 1 --out x.m2m", "goes with --continuous"),
        ("train a_raw.fif --event T1 --event T2 --continuous --false-per-minute 0 --out x.m2m", "positive"),
        ("train a_raw.fif --event T1 --event T2 --continuous --window 0,7 --out x.m2m", "Too little rest"),
        ("train a_raw.fif --continuous --set align=causal --out x.m2m", "align does not apply"),
        ("stream cued.m2m --replay a_raw.fif --commands", "train FILE... --continuous"),
        ("stream me.m2m --replay cut.npz --commands", "already cut into trials"),
        ("stream me.m2m --replay a_raw.fif --commands --step 1", "--step do not apply"),
        ("stream me.m2m --replay a_raw.fif --commands --event T9=left_hand", "No event has the code"),
        ("stream me.m2m --replay a_raw.fif --plot e.png", "goes with --commands"),
        ("stream me.m2m --replay a_raw.fif --commands --plot a_raw.fif", "must end in"),
    ],
)
def test_faults_name_their_cause(run, arguments, message):
    write_run("a_raw.fif", runs()[0])
    write_run("uncued_raw.fif", runs()[0], cued=False)
    windows = np.stack(np.split(runs()[0].samples[:, :1024], 4, axis=1))
    np.savez("cut.npz", X=windows, y=[0, 1, 0, 1], sfreq=128, ch_names=runs()[0].ch_names)
    fitted().save("cued.m2m")
    trained().save("me.m2m")
    assert message in run(*arguments.split(), status=2).err
