"""Real worker processes, and all the ways a run can be cut short."""

import errno
import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import min2mix
from min2mix import InputError, InputWarning
from min2mix.evaluation import open_results
from min2mix.evaluation._engine import local
from min2mix.evaluation._engine.store import Store
from tests.evaluation.processes import assert_same_scores, has_ended, python, wait_for, waiting_workers
from tests.evaluation.toy import Toy, toy_trials

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")]

# As a user would write it: a class of its own, and no __main__ guard.
SCRIPT = """
import signal, sys
import min2mix
from tests.evaluation.toy import Toy, toy_trials

signal.signal(signal.SIGINT, signal.default_int_handler)

class Mine(Toy):
    revision = 1

    def _steps(self, trials):
        print("A decoder may print.")
        return []

models = {name: Mine() for name in sys.argv[2:]}
options = {"test_sessions": [2], "jobs": 1, "report": False}
min2mix.benchmark(toy_trials(2), models, "subject-dependent", sys.argv[1], **options)
assert "tensorflow" not in sys.modules
"""


def run(out, **more):
    more = {"test_sessions": [2], "report": False, "progress": False, **more}
    return min2mix.benchmark(toy_trials(2), {"toy": Toy()}, "subject-dependent", out, **more)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return run(tmp_path_factory.mktemp("undisturbed"), jobs=2)


@pytest.fixture
def faults(tmp_path, monkeypatch):
    monkeypatch.setenv("TOY_FAULTS", str(tmp_path))
    return tmp_path


@pytest.fixture
def script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    return tmp_path / "script.py"


def own_workers():
    return [
        child
        for child in psutil.Process().children()
        if "min2mix.evaluation._engine.worker" in child.cmdline()
    ]


def test_ctrl_c_and_killing_the_runner_or_a_worker_resume_to_the_same_scores(undisturbed, faults, script):
    out = faults / "out"

    def hold_at(fold):
        for path in faults.glob("wait*"):
            path.unlink()
        (faults / f"wait-{fold}").touch()

    for fold, how in ((2, signal.SIGINT), (4, signal.SIGKILL)):
        hold_at(fold)
        with python(script, out, "toy", stderr=subprocess.DEVNULL, start_new_session=True) as runner:
            (worker,) = wait_for(lambda: waiting_workers(faults))
            wait_for(lambda fold=fold: len(open_results(out).table) == fold - 1)
            # A terminal sends Ctrl-C to the whole group.
            (os.killpg if how == signal.SIGINT else os.kill)(runner.pid, how)
            assert runner.wait() == -how
            wait_for(lambda worker=worker: has_ended(worker))
        assert len(pd.read_csv(out / "results.csv")) >= 1
    kept = open_results(out).table

    hold_at(5)
    with python(script, out, "toy", stdout=subprocess.PIPE) as runner:
        (worker,) = wait_for(lambda: waiting_workers(faults))
        worker.kill()
        (faults / "wait-5").unlink()
        assert (runner.stdout.read(), runner.wait()) == (b"", 0)
    table = open_results(out).table
    assert_same_scores(table, undisturbed)
    assert table.fit_seconds[:3].tolist() == kept.fit_seconds.tolist()


def test_a_fit_that_raises_or_always_kills_its_worker_does_not_stop_the_rest(
    undisturbed, faults, monkeypatch
):
    monkeypatch.setattr(local, "_ATTEMPTS", 2)
    (faults / "raise-1").touch()
    (faults / "die-2").touch()
    with pytest.warns(InputWarning, match="Failed: toy, subject 1"):
        table = run(faults / "out", subjects=[1], jobs=1)
    assert_same_scores(table, undisturbed[2:5].reset_index(drop=True))
    raised, died = table.attrs["failures"]
    assert raised == "toy, subject 1, fold 1: ZeroDivisionError: as asked"
    assert "died 2 times, the last with signal 9" in died
    assert "Traceback" in (faults / "out/failures.log").read_text()
    assert open_results(faults / "out").info["missing"] == 2
    assert not own_workers()


def test_a_full_disk_stops_the_run_and_it_resumes(undisturbed, tmp_path, monkeypatch):
    def fill_up(descriptor):
        if len(list(tmp_path.glob("fits/*.npz"))) >= 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        with pytest.raises(OSError, match="finished fits are kept"):
            run(tmp_path, jobs=1)
    assert not own_workers()
    assert [Store(tmp_path).holds(path.stem) for path in (tmp_path / "fits").iterdir()] == [True] * 3
    assert_same_scores(run(tmp_path, jobs=1), undisturbed)


def test_two_runners_share_a_folder(undisturbed, faults, script):
    out = faults / "out"
    (faults / "wait-1").touch()
    with python(script, out, "toy", "first") as first, python(script, out, "toy", "second") as second:
        wait_for(lambda: len(waiting_workers(faults)) == 2)
        (faults / "wait-1").unlink()
        assert (first.wait(), second.wait()) == (0, 0)
    written = pd.read_csv(out / "results.csv")
    for model in ("toy", "first", "second"):
        assert written.auc[written.model == model].tolist() == pytest.approx(undisturbed.auc.tolist())


@pytest.mark.filterwarnings("ignore:The scheduler at .* has no workers yet")
def test_dask_gives_the_local_scores_although_a_worker_is_killed(undisturbed, faults):
    pytest.importorskip("distributed")
    contact = faults / "scheduler.json"
    private = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    quiet = {"stderr": subprocess.DEVNULL, "cwd": faults}
    with python("-m", "dask", "scheduler", "--port", 0, "--scheduler-file", contact, *private, **quiet):
        address = json.loads(wait_for(lambda: contact.exists() and contact.read_text()))["address"]
        command = ("-m", "dask", "worker", address, "--nthreads", 1, "--no-nanny", *private)
        (faults / "wait-3").touch()
        with (
            ThreadPoolExecutor() as background,
            python(*command, **quiet) as first,
            python(*command, **quiet),
        ):
            table = background.submit(run, faults / "out", scheduler=address)
            children = wait_for(lambda: len(held := waiting_workers(faults)) == 2 and held)
            first.kill()
            (faults / "wait-3").unlink()
            assert_same_scores(table.result(), undisturbed)
            wait_for(lambda: all(map(has_ended, children)))


def test_a_malformed_scheduler_address_is_an_input_fault(tmp_path):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        run(tmp_path, scheduler="tcp://127.0.0.1:port")


def jobs_of(models):
    return [SimpleNamespace(model=model, setting={}) for model in models]


def test_workers_keep_to_a_model_each_and_then_help_one_another():
    backlog = local.Backlog(jobs_of("aaaaaabbc"))
    first, second = backlog.share(), backlog.share()
    turns = [next(first).model + next(second).model for _ in range(4)]
    assert turns == ["ab", "ab", "ac", "aa"]
    assert (len(list(first)), list(second)) == (1, [])
