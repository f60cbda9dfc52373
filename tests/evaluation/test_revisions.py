"""A results folder lends nothing to a protocol or a way of training that has changed since."""

from dataclasses import replace

import pytest

import min2mix
from min2mix.evaluation import protocols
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
