"""What a benchmark fits, reuses and tabulates. Jobs run in this process; test_workers.py has real ones."""

import json
import shutil
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import min2mix
from min2mix import InputError, InputWarning
from min2mix.cli import main
from min2mix.evaluation import open_results, runner
from min2mix.evaluation._engine import worker
from min2mix.evaluation.variants import list_variants
from min2mix.report import summary_table
from tests.evaluation.in_process import fit_in_this_process
from tests.evaluation.processes import ROOT, assert_same_scores
from tests.evaluation.toy import Toy, toy_trials

TRIALS = toy_trials()


@pytest.fixture(autouse=True)
def fitted(monkeypatch):
    return fit_in_this_process(monkeypatch)


@pytest.fixture
def run(tmp_path):
    def run(data=TRIALS, models=None, protocol="subject-dependent", **more):
        more = {"test_sessions": [2], "folds": 1, "report": False, "progress": False, **more}
        return min2mix.benchmark(
            data, {"toy": Toy()} if models is None else models, protocol, tmp_path, **more
        )

    return run


def test_a_stored_fit_is_what_the_decoder_gives_by_itself(run, tmp_path):
    table = run(protocol="transfer", test_subjects=[1], seed=2)
    own, others = TRIALS[TRIALS.subject == 1], TRIALS[TRIALS.subject != 1]
    decoder = Toy(random_state=2001).fit(others[others.subject == 2], validation=others[others.subject == 3])
    decoder = decoder.calibrate(own[own.session == 1])
    test = own[own.session == 2]

    (fit,) = open_results(tmp_path).fits()
    np.testing.assert_allclose(fit.probabilities, decoder.predict_proba(test), atol=1e-5)
    assert fit.y_true.tolist() == test.y.tolist()
    assert (fit.seed, fit.options["contrary"], fit.versions["numpy"]) == (2001, False, np.__version__)
    written = pd.read_csv(tmp_path / "results.csv")
    assert ",".join(written).startswith("model,subject,fold,accuracy,f1,auc,kappa,epochs,fit_seconds")
    assert written.accuracy.tolist() == table.accuracy.tolist() == [decoder.score(test)]


def test_more_folds_and_more_models_add_to_what_is_there(run, fitted, tmp_path):
    first = run(note="Not the official release.")
    assert_same_scores(run(), first)
    assert len(fitted) == 3
    run(folds=2)
    assert [job.split.fold for job in fitted[3:]] == [2, 2, 2]
    table = run(models={"another": Toy()}, subjects=[1])
    assert table.model.tolist() == ["toy"] * 6 + ["another"]
    info = open_results(tmp_path).info
    assert info["note"].endswith("Not the official release.")
    assert "folds=2" in info["commands"]["toy"]


def one_value_changed():
    X = TRIALS.X.copy()
    X[0, 0, 0] += 1
    return TRIALS.replace(X=X)


@pytest.mark.parametrize(
    ("change", "refitted"),
    [
        ({"options": {"contrary": True}}, 3),
        ({"seed": 1}, 3),
        ({"test_sessions": [1]}, 3),
        ({"data": one_value_changed()}, 1),
        ({"data": TRIALS.replace(y=TRIALS.y[::-1])}, 3),
        ({"data": TRIALS.replace(sfreq=101)}, 3),
        ({"protocol": "hold-out"}, 3),
    ],
)
def test_nothing_stale_is_reused_and_nothing_is_thrown_away(run, fitted, change, refitted):
    first = run()
    assert len(run(**change)) == 3
    assert len(fitted) == 3 + refitted
    assert_same_scores(run(), first)
    assert len(fitted) == 3 + refitted


def test_models_run_on_other_data_leave_the_table(run):
    run()
    with pytest.warns(InputWarning, match="toy ran on other data"):
        assert set(run(one_value_changed(), {"another": Toy()}).model) == {"another"}


def test_a_damaged_fit_is_named_and_done_again(run, fitted, tmp_path):
    first = run()
    path = min(tmp_path.glob("fits/*.npz"))
    path.write_bytes(path.read_bytes()[:200])
    with pytest.warns(InputWarning, match=path.name):
        assert open_results(tmp_path).info["missing"] == 1
        assert_same_scores(run(), first)
    assert len(fitted) == 4


def test_the_calibration_curve_fits_once_and_resumes_by_the_draw(run, fitted):
    curve = {"protocol": "calibration-curve", "test_sessions": None, "test_subjects": [1]}
    run(toy_trials(trials=40), **curve)
    table = run(toy_trials(trials=40), **curve, folds=2)
    assert [len(job.keys) for job in fitted] == [5, 4]
    assert table.calibration.tolist() == [0, 10, 10, 20, 20, 30, 30, 40, 40]
    assert table.chosen.all()
    with pytest.warns(InputWarning, match="draw 1 of 10%"):
        assert run(toy_trials(trials=16), **curve).calibration.tolist()[-2:] == [30, 40]


def test_a_sweep_chooses_on_validation_data_and_never_chooses_a_seed(run):
    # With the test labels swapped, the setting that validates worse tests better.
    y = np.where((TRIALS.y == "left") == (TRIALS.session == 1), "left", "right")
    table = run(TRIALS.replace(y=y), grid={"contrary": [True, False], "random_state": [0, 1]})
    assert len(table) == 12
    assert set(table.setting[table.chosen]) == {"contrary=False"}
    assert table.repeat[table.chosen].tolist() == [0, 0, 0, 1, 1, 1]
    assert table.accuracy[table.chosen].mean() < table.accuracy[~table.chosen].mean()


def test_a_grid_of_seeds_is_the_same_as_running_each(run, fitted):
    run(grid={"random_state": [0, 1]})
    run(seed=1), run(options={"random_state": 1}), run(models={"toy": Toy(random_state=1)})
    assert len(fitted) == 6


def test_options_go_on_top_of_presets_to_the_models_that_have_them():
    def variants(**options):
        models = {"fbcsp-svm": "fbcsp-svm", "tangent": "tangent-space", "toy": Toy()}
        listed = list_variants(
            models, preset="bcic2a", across_subjects=False, options=options, grid={}, seed=0
        )
        return [variant.template for variant in listed]

    assert variants()[0].n_components == 4
    svm, tangent, toy = variants(**{"fbcsp_svm.augment": 50, "n_components": 2, "augment": 25})
    assert (svm.n_components, svm.augment, tangent.augment, toy.augment) == (2, 50, 25, 25)


def test_sessions_can_be_kept_out_altogether(run, fitted):
    run(toy_trials(sessions=3), protocol="subject-independent", sessions=[1, 2])
    assert [len(rows) for rows in fitted[0].split.train.values()] == [40]


def test_without_test_sessions_the_results_say_how_they_were_split(run, tmp_path):
    run(test_sessions=None)
    assert "cross-validation within each subject" in open_results(tmp_path).info["protocol_note"]


def test_names_stay_text_in_the_csv(run, tmp_path):
    table = run(TRIALS[TRIALS.subject == 1].replace(subject="=1+1"), {"@model": Toy()})
    assert (table.model[0], table.subject[0]) == ("@model", "=1+1")
    assert (tmp_path / "results.csv").read_text().splitlines()[1].startswith("'@model,'=1+1,")


def test_a_guess_that_test_trials_are_of_one_class_is_passed_on_only_if_they_are(run, recwarn):
    class Suspicious(Toy):
        revision = 1

        def _probabilities(self, x):
            warnings.warn("These trials seem to be mostly of one class, 'left'.", InputWarning, stacklevel=1)
            return super()._probabilities(x)

    run(models={"toy": Suspicious()})
    assert not recwarn
    with pytest.warns(InputWarning, match="mostly of one class"):
        run(TRIALS[(TRIALS.session == 1) | (TRIALS.y == "left")], {"toy": Suspicious()})


def test_a_warning_from_many_fits_is_given_once_and_names_the_first(run):
    class Worried(Toy):
        revision = 1

        def _probabilities(self, x):
            warnings.warn("C3 is noisy.", InputWarning, stacklevel=1)
            return super()._probabilities(x)

    with pytest.warns(InputWarning) as caught:
        run(models={"toy": Toy(), "worried": Worried()}, test_subjects=[2, 3])
    assert [str(w.message) for w in caught] == ["C3 is noisy. (First seen in worried, subject 2, fold 1.)"]


def test_probabilities_that_are_not_finite_fail_the_fit(run):
    @dataclass(kw_only=True, eq=False, repr=False)
    class Diverged(Toy):
        def _probabilities(self, x):
            return np.full((len(x), 2), np.nan)

    with pytest.warns(InputWarning, match="not finite"):
        table = run(models={"diverged": Diverged(), "toy": Toy()})
    assert (set(table.model), len(table.attrs["failures"])) == ({"toy"}, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"models": "tangent-spice"}, "Did you mean 'tangent-space'"),
        ({"models": []}, "at least one model"),
        ({"models": [Toy()]}, "mapping of names to decoders"),
        ({"models": {"mine": Toy}}, "an instance of"),
        ({"models": "tangent-space", "preset": "2b"}, "Unknown preset"),
        ({"options": {"contary": 1}}, "Did you mean 'contrary'"),
        ({"options": {"mixnet.align": 1}}, "not in this benchmark"),
        ({"options": {"augment": 1}, "grid": {"augment": [1]}}, "both set and swept"),
        ({"options": {"align": "always"}}, "align"),
        ({"grid": {"augment": 1}}, "list of values"),
        ({"seed": -1}, "seed must be"),
        ({"folds": 0}, "folds must be"),
        ({"test_sessions": "2,7"}, "no session '7'. The sessions are: 1, 2"),
        ({"protocol": "hold-out", "test_sessions": None}, "--test-sessions"),
        ({"data": TRIALS.replace(y=None)}, "no labels"),
        ({"data": TRIALS.replace(y=TRIALS.subject), "protocol": "transfer"}, "has the classes"),
    ],
)
def test_bad_input_names_the_cause(run, arguments, message):
    with pytest.raises(InputError, match=message):
        run(**arguments)


def test_results_of_format_1_are_read_and_newer_ones_refused(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/results-1", tmp_path / "results")
    results = open_results(folder)
    (fit,) = results.fits()
    assert results.table.accuracy[0] == np.mean(fit.y_predicted == fit.y_true) == 0.75
    assert (fit.setting, fit.history.loss.tolist(), fit.embedding.shape) == ({"margin": 1}, [2, 1], (4, 2))

    (folder / "run.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="Upgrade min2mix"):
        open_results(folder)
    with pytest.raises(InputError, match="holds no benchmark results"):
        open_results(tmp_path)


def test_the_command_prints_a_table_and_its_status_tells_of_failed_fits(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for subject in (1, 2):
        own = TRIALS[TRIALS.subject == subject]
        np.savez(
            f"data/s{subject}.npz", X=own.X, y=own.y, session=own.session, sfreq=100, ch_names=own.ch_names
        )

    def status(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split()[1:])
        return stopped.value.code

    start = "min2mix benchmark data --models [b]ours=tangent-space --protocol hold-out"
    start += " --out out --test-sessions 2"
    assert status(f"{start} --grid band=(8,30),(8,13) --note unofficial") == 0
    printed = capsys.readouterr()
    assert all(
        text in printed.out for text in ("[b]ours", "band=[8, 13]", "chosen on validation", "unofficial")
    )
    assert "Fits: 4 of 4" in printed.err
    assert "unofficial" in (tmp_path / "out/report.html").read_text()
    assert open_results("out").info["command"].endswith("--grid 'band=(8,30),(8,13)' --note unofficial")

    assert status(f"{start} --grid C=1,-1 --no-report") == 1
    assert "2 of the fits failed" in capsys.readouterr().err
    assert len(pd.read_csv("out/results.csv")) == 2
    assert not (tmp_path / "out/report.html").exists()
    assert status(f"{start} --grid C") == 2


def test_the_demo_plans_three_models_and_says_that_it_is_simulated(tmp_path, monkeypatch, capsys):
    def run_no_networks(jobs, data, count, use_gpus):
        assert list(dict.fromkeys(job.model for job in jobs)) == ["mixnet", "min2net", "fbcsp-svm"]
        yield from worker.events_of(jobs[-1], data)

    monkeypatch.setattr(runner, "run_locally", run_no_networks)
    with pytest.raises(SystemExit, match="0"):
        main(["demo", "--out", str(tmp_path)])
    assert "Simulated EEG" in capsys.readouterr().out
    assert "Simulated EEG" in (tmp_path / "report.html").read_text()


def test_a_caption_says_when_a_model_has_fewer_folds(run, tmp_path):
    run(folds=2)
    assert "not every model" not in summary_table(tmp_path).attrs["caption"]
    run(models={"short": Toy()}, folds=1)
    assert "2 folds; not every model has every fold" in summary_table(tmp_path).attrs["caption"]
