"""Which devices the workers get. The driver, and TensorFlow's success with a GPU, are stand-ins."""

import os

import pytest

import min2mix
from min2mix.evaluation._engine import local
from tests.evaluation.toy import Toy, toy_trials

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="the stand-in for nvidia-smi is a shell script"),
]


@pytest.fixture
def place(tmp_path, monkeypatch, capsys):
    """Start a benchmark whose workers do nothing. Return what each may see, and what the user is told."""
    (tmp_path / "nvidia-smi").write_text("#!/bin/sh\necho GPU-a; echo GPU-b; echo GPU-c")
    (tmp_path / "nvidia-smi").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    monkeypatch.setattr(local.Worker, "run", lambda worker, job, data: [])

    def place(model="eegnet", **more):
        seen = {}
        monkeypatch.setattr(
            local.Worker, "close", lambda w: seen.update({w: w._environment.get("CUDA_VISIBLE_DEVICES")})
        )
        min2mix.benchmark(toy_trials(2), {"model": model}, "subject-dependent", tmp_path / "out", **more)
        return sorted(seen.values(), key=str), capsys.readouterr().err

    return place


def test_a_gpu_that_tensorflow_cannot_use_costs_no_cpu_worker(place, monkeypatch):
    from joblib import cpu_count

    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "GPU-absent")
    visible, said = place()
    assert visible == ["-1"] * min(cpu_count(), 10)
    assert "TensorFlow cannot use it" in said and "min2mix[gpu]" in said


def test_a_gpu_whose_memory_is_taken_gets_other_advice(place, monkeypatch):
    monkeypatch.setattr("min2mix.evaluation._engine.devices._PROBE", "print('found'); raise MemoryError")
    visible, said = place()
    assert set(visible) == {"-1"}
    assert "may hold its memory" in said and "pip install" not in said


def test_workers_are_as_deterministic_as_the_program_that_starts_them(monkeypatch):
    from tensorflow.python.framework import config

    monkeypatch.delenv("TF_DETERMINISTIC_OPS", raising=False)
    assert "TF_DETERMINISTIC_OPS" not in local.Worker()._environment
    config.enable_op_determinism()
    try:
        assert local.Worker()._environment["TF_DETERMINISTIC_OPS"] == "1"
    finally:
        config.disable_op_determinism()


def test_each_usable_gpu_gets_one_worker(place, monkeypatch):
    probe = "import os, sys; sys.exit(os.environ['CUDA_VISIBLE_DEVICES'] == 'GPU-b')"
    monkeypatch.setattr("min2mix.evaluation._engine.devices._PROBE", probe)
    visible, said = place()
    assert visible == ["GPU-a", "GPU-c"]
    assert "2 workers on GPU GPU-a, GPU-c: TensorFlow can use 2 of the 3" in said
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "2,5")
    assert place(jobs=3)[0] == ["2", "2", "5"]


def test_the_probe_succeeds_on_a_device_that_is_there():
    from min2mix.evaluation._engine.devices import _PROBE

    soft = pytest.importorskip("tensorflow").config
    before = soft.get_soft_device_placement()
    try:
        exec(_PROBE.replace("GPU:0", "CPU:0"), scope := {})
        assert scope["result"].shape == (1, 8, 2)
    finally:
        soft.set_soft_device_placement(before)


@pytest.mark.parametrize("model", [Toy(), "tangent-space"])
def test_without_a_network_no_gpu_is_sought(place, model):
    visible, said = place(model, jobs=2)
    assert visible == [None, None]
    assert "2 workers on the CPU: no network is to be trained" in said
