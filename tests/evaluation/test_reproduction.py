import numpy as np
import pytest

import min2mix
from min2mix import evaluation as ev
from tests.evaluation.in_process import fit_in_this_process

NOTE = "A <copy> made for this test."
BOTH = ["subject-dependent", "subject-independent"]


@pytest.fixture(autouse=True)
def fitted(monkeypatch):
    return fit_in_this_process(monkeypatch)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "data/bcic2b").mkdir(parents=True)
    for seed in (1, 2):
        made = min2mix.simulate(n_sessions=5, n_trials=10, channels=3, duration=1, seed=seed)
        arrays = {"X": made.X, "y": made.y, "session": made.session, "sfreq": made.sfreq, "unit": "uV"}
        np.savez(tmp_path / f"data/bcic2b/B0{seed}.npz", **arrays)

    def make(paper="mixnet", **settings):
        usual = {"datasets": ["bcic2a", "bcic2b"], "copies": {"bcic2b": NOTE}, "out": tmp_path / "runs"}
        return ev.Reproduction(paper, data_dir=tmp_path / "data", **usual | settings)

    return make


def test_absent_data_are_not_run_and_get_no_figure(study, fitted, tmp_path):
    paper = study()
    shown = repr(paper.run("a", "fbcsp-svm", BOTH, ["bcic2a", "openbmi"], reduced=[{}]).scores("VII"))
    assert "Not run, for lack of data" in shown and "bcic2a from https://" in shown
    assert "settings leave them out: openbmi" in shown
    assert "Published" not in shown and fitted == []
    assert "A01T.mat" in repr(paper.status()) and str(tmp_path) not in repr(paper.status())


def test_a_folder_is_taken_for_a_dataset_only_when_named_as_a_copy(study):
    assert "bcic2b: not available" in repr(study(copies=None).status())
    assert "bcic2b: 2 subjects. A &lt;copy&gt;" in study().status()._repr_html_()


def test_the_reduction_is_run_stated_and_resumed(study, fitted):
    for _ in range(2):
        outcome = study().run("a", "fbcsp-svm", BOTH, ["bcic2b"], reduced=[{"folds": 1}])
    assert len(fitted) == 2
    (results,) = outcome.results
    assert results.info["test_sessions"] == ["4", "5"]
    shown, ours = repr(outcome.scores("VIII")), 100 * results.table.accuracy.mean()
    assert "Reduced budget: folds=1." in shown and "made for this test" in shown
    assert "Not run at the reduced budget: subject-independent" in shown
    assert "74.80" in shown and f"{ours - 74.80:+.2f}" in shown
    assert "There is no figure for these data" in repr(outcome.scores("VII"))
    (figure,) = outcome.figures(ev.plot_subjects, ev.plot_training)
    assert figure.get_supxlabel().split()[-2:] == ["Reduced", "budget."]


def test_the_full_budget_ignores_the_reduction(study):
    outcome = study(budget="full").run("a", "tangent-space", BOTH, ["bcic2b"], reduced=[{"folds": 1}])
    assert [len(results.table) for results in outcome.results] == [10, 2]
    assert "Not run" not in repr(outcome.scores())


def test_another_protocol_is_called_so_and_subjects_are_matched_by_number(study):
    models = {"tsfcnet": "tangent-space", "fbcnet": "tangent-space"}
    reduced = [{"protocol": "subject-dependent", "folds": 1}]
    outcome = study("tsfcnet").run("a", models, ["hold-out"], ["bcic2b"], reduced=reduced)
    shown = repr(outcome.subjects("II"))
    assert "not the paper's protocol, which is hold-out" in shown
    published = ev.published_figures("tsfcnet", "II")
    second = published.query("model == 'tsfcnet' and subject == '2'")["mean"].item()
    assert f"{second:.2f}" in next(line for line in shown.splitlines() if "B02" in line)
    p_value = published.query("model == 'fbcnet' and metric == 'p_value'")["mean"].item()
    assert f"{p_value:g}" in repr(outcome.tests("II"))


def test_the_tiny_budget_is_simulated_and_never_beside_a_published_figure(study):
    outcome = study(budget="tiny").run("a", "mixnet", BOTH, ["bcic2b"], tiny=["fbcsp-svm"])
    shown = repr(outcome.scores("VIII"))
    assert "Simulated EEG" in shown and "Published" not in shown


def test_an_explained_decoder_is_the_benchmark_s_and_is_trained_once(study, monkeypatch):
    seen = []

    def plot(decoder, trials):
        seen.append(decoder.predict_proba(trials))
        return ev.plot_csp_patterns(decoder, 1)

    arguments = (plot, "fbcsp-svm", "hold-out", ["bcic2b"])
    list(study().explain(*arguments, subject=2, reduced={}))
    with monkeypatch.context() as patch:
        patch.setattr(min2mix.Decoder, "fit", lambda *_, **__: pytest.fail("It was trained again."))
        list(study().explain(*arguments, subject=2, reduced={}))
    outcome = study().run("a", "fbcsp-svm", ["hold-out"], ["bcic2b"], reduced=[{"test_subjects": [2]}])
    (fit,) = outcome.results[0].fits()
    np.testing.assert_allclose(seen, [fit.probabilities] * 2, atol=1e-6)


@pytest.mark.parametrize("settings", [{"paper": "mixnett"}, {"budget": "small"}, {"datasets": ["bcic2c"]}])
def test_a_misspelt_setting_is_refused(study, settings):
    with pytest.raises(min2mix.InputError):
        study(**settings)
