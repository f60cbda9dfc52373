"""A sweep chooses by trials that the scored fit did not train on."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

import min2mix
from min2mix import InputWarning, Trials
from min2mix.decoders import FBCSPSVM
from min2mix.evaluation import open_results
from tests.evaluation.in_process import fit_in_this_process
from tests.evaluation.made_up import made_up_fits, stored
from tests.evaluation.processes import ROOT

# So many channels that a linear model learns any labels by heart.
NOISE = Trials(10 * np.random.default_rng(0).standard_normal((150, 20, 200)), np.arange(150) % 2, sfreq=100)


@pytest.fixture(autouse=True)
def fitted(monkeypatch):
    return fit_in_this_process(monkeypatch)


@pytest.fixture
def run(tmp_path):
    def run(model, data=NOISE, **more):
        more = {"folds": 1, "report": False, "progress": False, **more}
        return min2mix.benchmark(data, {"model": model}, "subject-dependent", tmp_path, **more)

    return run


@dataclass(kw_only=True, eq=False, repr=False)
class ByHeart(FBCSPSVM):
    """A user's decoder that trains on all it is given, and gets only those trials right."""

    def fit(self, X, y=None, *, validation=None):
        seen = Trials.concatenate([X, validation]) if validation else X
        self.classes_, self.seen_ = np.unique(seen.y), dict(zip(seen.X[:, 0, 0], seen.y, strict=True))
        return self

    def predict_proba(self, X):
        return np.eye(2)[[self.seen_.get(sample, 0) for sample in X.X[:, 0, 0]]]


@pytest.mark.parametrize(
    ("model", "grid"),
    [
        ("tangent-space", {"C": [1, 1000]}),
        ("min2mix", {"resample": [100]}),
        (ByHeart(), {"n_features": [2]}),
        pytest.param(
            min2mix.get_decoder("fbcnet", resample=100, epochs=12, learning_rate=0.01),
            {"final_epochs": [30]},
            marks=pytest.mark.slow,
        ),
    ],
    ids=["tangent-space", "min2mix", "own", "fbcnet"],
)
def test_noise_validates_at_chance(run, model, grid):
    assert run(model, grid=grid).validation_accuracy.between(0.2, 0.8).all()


def test_the_test_scores_are_those_of_the_fit_on_all_trials_and_only_a_sweep_fits_twice(run):
    alone, swept = run("tangent-space"), run("tangent-space", grid={"C": [1.0]})
    assert alone.validation_accuracy.isna().all() and alone.chosen.all()
    assert alone.auc.tolist() == swept.auc.tolist()


@pytest.mark.parametrize("name", ["fbcsp-svm", "mixnet", "min2net", "sinc-eegnet", "frnet"])
def test_decoders_that_only_watch_their_validation_trials_are_not_fitted_twice(name):
    from min2mix.evaluation.validation import may_have_trained_on_validation

    assert not may_have_trained_on_validation(min2mix.get_decoder(name))


def as_format_1(folder):
    for path in folder.glob("fits/*.npz"):
        with np.load(path) as archive:
            arrays = dict(archive)
        about = json.loads(arrays["about"].tobytes()) | {"format": 1}
        np.savez(path, **arrays | {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)})


def test_an_old_sweep_chooses_nothing_by_its_wrong_scores_until_it_is_run_again(run, fitted, tmp_path):
    first = run("tangent-space", grid={"C": [1, 1000]})
    as_format_1(tmp_path)
    with pytest.warns(InputWarning, match="none of those is chosen"):
        old = open_results(tmp_path).table
        again = run("tangent-space", grid={"C": [1, 1000]})
    assert old.validation_accuracy.isna().all() and not old.chosen.any()
    assert old.accuracy.tolist() == first.accuracy.tolist()
    assert (len(fitted), again.chosen.tolist()) == (4, first.chosen.tolist())


def test_old_fits_outside_a_sweep_are_reused(run, fitted, tmp_path):
    run("tangent-space")
    as_format_1(tmp_path)
    assert run("tangent-space").chosen.all() and len(fitted) == 1


@pytest.mark.filterwarnings("ignore:Fits of .* were stored")
@pytest.mark.parametrize(
    ("name", "kept"), [("mixnet", True), ("fbcsp-svm", True), ("tsfcnet", False), ("min2mix", False)]
)
def test_old_scores_that_were_right_are_kept(name, kept, tmp_path):
    options = min2mix.get_decoder(name).get_params()
    stored(tmp_path, made_up_fits(["model"], ["s1"], 1, settings=[{"a": 1}, {"a": 2}], options=options))
    as_format_1(tmp_path)
    assert open_results(tmp_path).table.chosen.sum() == kept


@pytest.mark.filterwarnings("ignore:Fits of .* were stored")
def test_the_report_of_an_old_sweep_shows_every_setting_and_no_choice(tmp_path):
    from min2mix.report import write_report

    stored(tmp_path, made_up_fits(["model"], settings=[{"C": 1}, {"C": 1000}]))
    as_format_1(tmp_path)
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert "C=1000" in page and "(chosen on validation)" not in page


def test_a_fit_of_format_2_keeps_its_validation_score():
    table = open_results(ROOT / "tests/formats/results-2").table
    assert (table.accuracy.tolist(), table.validation_accuracy.tolist()) == ([0.75], [0.625])
