"""A results folder lends nothing to a protocol, a way of training or a user's code that has changed since."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import pytest

import min2mix
from min2mix.evaluation import protocols
from min2mix.evaluation.fingerprints import fingerprint
from min2mix.evaluation.jobs import plan_jobs
from min2mix.evaluation.variants import list_variants
from tests.evaluation.in_process import fit_in_this_process
from tests.evaluation.toy import Toy, toy_trials


def test_a_network_s_fits_have_other_keys_than_under_its_earlier_training(monkeypatch):
    splits = protocols.get_protocol("hold-out").splits({"1": toy_trials(subjects=1)}, ["2"], ["1"])

    def keys():
        variants = list_variants("eegnet", preset=None, across_subjects=False, options={}, grid={}, seed=0)
        return plan_jobs(variants, splits, {"1": ""})[0].keys

    now = keys()
    monkeypatch.delattr(min2mix.NetworkDecoder, "_revision")
    assert keys() != now


@pytest.mark.parametrize("name", ["subject-independent", "transfer"])
def test_rows_on_the_earlier_folds_leave_the_table(name, tmp_path, monkeypatch):
    def run(model):
        more = {"test_sessions": [2], "test_subjects": [1], "folds": 1, "report": False, "progress": False}
        return min2mix.benchmark(toy_trials(), {model: Toy()}, name, tmp_path, **more)

    fit_in_this_process(monkeypatch)
    with monkeypatch.context() as earlier:
        earlier.setitem(protocols.PROTOCOLS, name, replace(protocols.PROTOCOLS[name], revision=1))
        run("old")
    with pytest.warns(min2mix.InputWarning, match="old ran on other data or another protocol"):
        assert run("new")["model"].tolist() == ["new"]


SETTINGS = SimpleNamespace(reverse=False, broken=False)


class Mine(Toy):
    """Reads a settings object, and only inherits a revision."""

    def _probabilities(self, x):
        assert not SETTINGS.broken
        return super()._probabilities(x)[:, :: -1 if SETTINGS.reverse else 1]


@pytest.fixture
def fitted(monkeypatch):
    return fit_in_this_process(monkeypatch)


@pytest.fixture
def run(tmp_path, fitted):
    def run(decoder, **more):
        more = {"test_sessions": [2], "report": False, "progress": False, **more}
        return min2mix.benchmark(toy_trials(subjects=1), {"mine": decoder}, "hold-out", tmp_path, **more)

    return run


def test_a_class_without_a_revision_is_refitted_and_told_why(run, monkeypatch, capsys):
    before = run(Mine(), progress=True).accuracy.item()
    assert "cannot be resumed: the class Mine declares no revision" in capsys.readouterr().err
    monkeypatch.setattr(SETTINGS, "reverse", True)
    with pytest.warns(min2mix.InputWarning, match="mine is fitted afresh.*revision = 1"):
        assert run(Mine()).accuracy.item() == pytest.approx(1 - before) != 0.5


def test_an_earlier_score_never_stands_in_for_a_refit_that_fails(run, monkeypatch, tmp_path):
    run(Mine())
    monkeypatch.setattr(SETTINGS, "broken", True)
    with pytest.warns(min2mix.InputWarning):
        assert run(Mine()).empty


def test_fits_are_reused_until_the_class_or_its_base_raises_its_revision(run, fitted, monkeypatch, recwarn):
    monkeypatch.setattr(Mine, "revision", 1)
    run(Mine()), run(Mine())
    assert len(fitted) == 1
    for edited in (Mine, Toy):
        monkeypatch.setattr(edited, "revision", "second")
        run(Mine())
    assert len(fitted) == 3 and not recwarn


def test_closures_in_a_grid_are_different_settings(run):
    @dataclass(kw_only=True, eq=False, repr=False)
    class Stepped(Toy):
        revision = 1
        order: object = None

        def _probabilities(self, x):
            return self.order(super()._probabilities(x))

    def stepping(step):
        return lambda probabilities: probabilities[:, ::step]

    table = run(Stepped(), grid={"order": [stepping(1), stepping(-1)]})
    assert table.setting.nunique() == 2 and table.accuracy.sum() == pytest.approx(1)


def test_marked_channels_count_for_every_decoder_and_the_baseline_for_those_that_read_it(monkeypatch):
    trials = toy_trials(subjects=1)
    splits = protocols.get_protocol("hold-out").splits({"1": trials}, ["2"], ["1"])
    usual = {"preset": None, "across_subjects": False, "options": {}, "grid": {}, "seed": 0}

    def keys(baseline):
        return plan_jobs(list_variants({"toy": Toy()}, **usual), splits, {"1": ""}, {"1": baseline})[0].keys

    assert fingerprint(trials.replace(before=trials.X)) == fingerprint(trials)
    assert fingerprint(trials.replace(bads=["C3"])) != fingerprint(trials)
    assert keys("one") == keys("another")
    monkeypatch.setattr(Toy, "_uses_baseline", True, raising=False)
    assert keys("one") == keys("one") != keys("another")
