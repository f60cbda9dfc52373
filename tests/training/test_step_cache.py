"""Compiled steps that are kept between processes. Whatever goes wrong with them costs only time."""

import os
import subprocess
import sys
import zipfile

import keras
import numpy as np
import pytest
import tensorflow as tf

from min2mix import _step_cache, networks
from min2mix.training import reuse
from min2mix.training.named_graph import NamedGraph
from min2mix.training.trainer import CoupledAdam, Optimiser, Trainer
from tests.training.small import TRIALS, Small

# Prints the losses of a fit. With an argument, other work first moves all of TensorFlow's counters on.
FIT = """
import sys
import min2mix.training
from tests.training.small import TRIALS, Small
if sys.argv[1:]:
    Small().build_network((7, 2), 2)(TRIALS.X[:1, :2, :7].swapaxes(1, 2))
print(Small(epochs=2).fit(TRIALS).history_["val_loss"].tolist())
"""


def start(cache, *arguments):
    environment = {**os.environ, "MIN2MIX_CACHE": str(cache)}
    return subprocess.Popen([sys.executable, "-c", FIT, *arguments], env=environment, stdout=subprocess.PIPE)


def losses(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return output


def entries(cache):
    """Each entry's inode, which changes when it is written again."""
    return {path: path.stat().st_ino for path in cache.glob("compiled/*/*")}


@pytest.mark.slow
def test_later_processes_load_the_code_and_replace_what_is_damaged(tmp_path):
    cache = tmp_path / "a cache"
    first, second = map(losses, [start(cache), start(cache)])  # Both write at once.
    before = entries(cache)
    assert first == second and len(before) == 2
    damaged, sound = before
    assert f"tensorflow-{tf.__version__}-" in damaged.parent.name

    content = bytearray(damaged.read_bytes())
    content[1000:1064] = bytes(64)
    damaged.write_bytes(content)
    assert losses(start(cache, "after other work")) == first
    after = entries(cache)
    assert after.keys() == before.keys()
    assert after[sound] == before[sound] and after[damaged] != before[damaged]
    with zipfile.ZipFile(damaged) as archive:
        assert archive.testzip() is None


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MIN2MIX_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def first_run(step, code=b"code"):
    """Stand in for XLA, and return whether it found its code."""
    path = _step_cache.scratch_folder() / f"{step}.pb"
    with _step_cache.kept_code(step, "2.0"):
        if path.exists():
            assert path.read_bytes() == code
            return True
        path.write_bytes(code)
        return False


def test_code_is_kept_apart_by_processor_and_flags(cache, monkeypatch):
    assert [first_run("a"), first_run("a"), first_run("b")] == [False, True, False]
    monkeypatch.setattr(_step_cache, "_processor", lambda: "another")
    assert not first_run("a")
    monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true")
    assert not first_run("a")


def test_any_damage_is_a_miss(cache):
    first_run("a")
    (entry,) = entries(cache)
    whole = entry.read_bytes()
    for place in range(0, len(whole), 3):
        entry.write_bytes(whole[:place])
        assert not first_run("a")
        entry.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        first_run("a")  # Harmless in a date, and never other code.
        assert first_run("a")


def test_code_that_fails_is_dropped(cache):
    first_run("a")
    with pytest.raises(RuntimeError), _step_cache.kept_code("a", "2.0"):
        raise RuntimeError
    assert not entries(cache)


def test_the_least_recently_used_goes_first(cache, monkeypatch):
    monkeypatch.setattr(_step_cache, "MOST_BYTES", 25_000)
    code = np.random.default_rng(0).bytes(10_000)
    first_run("a", code), first_run("b", code)
    for path in entries(cache):
        os.utime(path, (0, 0))
    assert [first_run(step, code) for step in "acacb"] == [True, False, True, True, False]
    assert len(entries(cache)) == 2


def test_a_folder_that_cannot_be_made_or_written_is_no_error(cache, monkeypatch):
    def refuse(*_):
        raise OSError(30, "Read-only file system")

    first_run("a")
    monkeypatch.setattr(_step_cache, "_pack", refuse)
    assert first_run("a") and not first_run("b")
    (cache / "file").touch()
    monkeypatch.setenv("MIN2MIX_CACHE", str(cache / "file"))
    assert not first_run("a")


@pytest.mark.skipif(os.name != "posix", reason="the permissions are POSIX's")
def test_code_that_others_could_write_is_not_run(cache):
    first_run("a")
    assert (cache / "compiled").stat().st_mode & 0o077 == 0
    (cache / "compiled").chmod(0o777)
    assert not first_run("a")


def test_one_switch_turns_off_both_kinds_of_reuse(cache, monkeypatch):
    monkeypatch.setattr(reuse, "_idle", {})
    monkeypatch.setenv("MIN2MIX_REUSE_STEPS", "0")
    without = Small(epochs=2).fit(TRIALS).history_
    assert not reuse._idle and not cache.exists()
    monkeypatch.delenv("MIN2MIX_REUSE_STEPS")
    assert Small(epochs=2).fit(TRIALS).history_.equals(without)
    assert reuse._idle


def test_a_user_s_own_xla_cache_is_left_alone(monkeypatch):
    flags = "--tf_xla_persistent_cache_directory=mine"
    monkeypatch.setenv("TF_XLA_FLAGS", flags)
    assert _step_cache.scratch_folder.__wrapped__() is None
    assert os.environ["TF_XLA_FLAGS"] == flags


@pytest.mark.slow
def test_a_step_s_name_follows_from_what_it_computes():
    def name(**options):
        trainer = Trainer(networks.eegnet(32, 2, **options), Optimiser())
        return NamedGraph(trainer._train.trace([tf.ones((4, 32, 2)), tf.range(4) % 2, tf.ones(4)])).name

    assert name() == name() != name(dropout=0.4)


def test_our_adam_takes_keras_s_steps():
    gradients = np.random.default_rng(0).normal(size=(5, 3)).astype("float32")
    ours, stock = keras.Variable(np.ones(3, "float32")), keras.Variable(np.ones(3, "float32"))
    coupled, adam = CoupledAdam(0.5, learning_rate=0.1, beta_1=0.5), keras.optimizers.Adam(0.1, beta_1=0.5)
    for gradient in gradients:
        coupled.apply([tf.constant(gradient)], [ours])
        adam.apply([gradient + 0.5 * stock.value], [stock])
    np.testing.assert_allclose(ours, stock, rtol=1e-6)
