"""Other consoles and shells. Windows is simulated here, and has not been run."""

import os
import subprocess
import sys

import numpy as np
import pytest
import shellingham

import min2mix
from min2mix import _console


def command(*words, **environment):
    finished = subprocess.run(
        [sys.executable, "-m", "min2mix", *map(str, words)], capture_output=True, env=os.environ | environment
    )
    assert finished.returncode == 0, finished.stderr.decode(errors="replace")
    return finished.stdout


@pytest.fixture
def recording(tmp_path):
    trials = min2mix.simulate(n_trials=20, channels=3, duration=2)
    y = np.where(trials.y == "left_hand", "ซ้าย", "droite")
    np.savez(tmp_path / "me.npz", X=trials.X, y=y, sfreq=trials.sfreq, ch_names=trials.ch_names, unit="uV")
    return tmp_path / "me.npz"


def test_output_spells_out_what_the_console_cannot_encode(recording):
    printed = command("inspect", recording, PYTHONIOENCODING="gbk").decode("gbk")
    assert "uV" in printed
    assert r"\u0e0b\u0e49\u0e32\u0e22" in printed


@pytest.mark.slow
def test_the_command_line_sets_its_own_keras_backend(recording):
    out = recording.with_suffix(".m2m")
    command("train", recording, "--model", "eegnet", "--set", "epochs=1", "--out", out, KERAS_BACKEND="torch")
    assert out.exists()


@pytest.mark.parametrize(
    ("word", "cmd", "powershell", "pwsh"),
    [
        ("--event", *["--event"] * 3),
        ("T1=left_hand", *["T1=left_hand"] * 3),
        (r"C:\eeg\me.edf", *[r"C:\eeg\me.edf"] * 3),
        ("C3,Cz", '"C3,Cz"', "'C3,Cz'", "'C3,Cz'"),
        ("-0.5", '"-0.5"', "'-0.5'", "'-0.5'"),
        ("a&b $c", '"a&b $c"', "'a&b $c'", "'a&b $c'"),
        ("Anna's", '"Anna\'s"', "'Anna''s'", "'Anna''s'"),
        ("%PATH% 1", '^%"PATH"^%" 1"', "'%PATH% 1'", "'%PATH% 1'"),
        ('a"&b', '"a""&b"', "'a\\\"&b'", "'a\"&b'"),
        ("my data\\", '"my data\\\\"', "'my data\\\\'", "'my data\\'"),
        ("", '""', "'\"\"'", "''"),
    ],
)
def test_commands_are_quoted_for_the_windows_shell_in_use(word, cmd, powershell, pwsh, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    for shell, expected in {"cmd": cmd, "powershell": powershell, "pwsh": pwsh}.items():
        monkeypatch.setattr(shellingham, "detect_shell", lambda shell=shell: (shell, ""))
        assert _console.shell_command(["min2mix", word]) == f"min2mix {expected}"


def test_git_bash_is_quoted_as_posix_and_an_unknown_shell_as_cmd(monkeypatch):
    def fail():
        raise shellingham.ShellDetectionFailure

    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(shellingham, "detect_shell", lambda: ("bash", ""))
    assert _console.shell_command([r"C:\eeg"]) == r"'C:\eeg'"
    monkeypatch.setattr(shellingham, "detect_shell", fail)
    assert _console.shell_command(["a b"]) == '"a b"'
