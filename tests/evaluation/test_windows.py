"""What Windows does differently to a benchmark, simulated."""

import errno
import queue
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import min2mix
from min2mix import InputWarning, _files
from min2mix.cli.benchmark import run_benchmark
from min2mix.evaluation._engine import collecting, local
from tests.evaluation.in_process import fit_in_this_process
from tests.evaluation.toy import Toy, toy_trials

STUDY = (toy_trials(2), {"toy": Toy()}, "subject-dependent")


def hold_open(monkeypatch, is_held):
    replace = Path.replace

    def refusing(draft, target):
        if is_held(target):
            raise PermissionError(errno.EACCES, "Access is denied", str(draft), None, str(target))
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refusing)


def test_a_table_held_open_by_a_spreadsheet_loses_no_fit(tmp_path, monkeypatch, capsys):
    fitted = fit_in_this_process(monkeypatch)
    monkeypatch.setattr(collecting, "_SECONDS_BETWEEN_TABLES", 0)
    min2mix.benchmark(*STUDY, tmp_path, folds=1, report=False)
    with monkeypatch.context() as patch, pytest.warns(InputWarning, match=r"results\.csv.*No fit is lost"):
        hold_open(patch, lambda path: path.name == "results.csv")
        run_benchmark(*STUDY, tmp_path, report=False)
    printed = capsys.readouterr()
    assert "5 folds" in printed.out and "Wrote" not in printed.err
    assert len(pd.read_csv(tmp_path / "results.csv")) == 2

    min2mix.benchmark(*STUDY, tmp_path, report=False)
    assert len(pd.read_csv(tmp_path / "results.csv")) == len(fitted) == 10


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusals = [False, True, True]
    hold_open(monkeypatch, lambda path: refusals.pop())
    monkeypatch.setattr(sys, "platform", "win32")
    _files.write_text(tmp_path / "run.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


def test_ctrl_c_ends_the_wait_for_workers(monkeypatch):
    class AsOnWindows(queue.SimpleQueue):
        def get(self, block=True, timeout=None):
            assert timeout is not None and timeout <= 1, "Ctrl-C is seen only when the wait ends"
            raise KeyboardInterrupt

    monkeypatch.setattr(local, "SimpleQueue", AsOnWindows)
    monkeypatch.setattr(local.Worker, "run", lambda worker, job, data: [])
    with pytest.raises(KeyboardInterrupt):
        list(local.run_locally([SimpleNamespace(model="toy", setting={})], {}, 1, use_gpus=False))
