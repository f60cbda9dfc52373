import os
import re
from dataclasses import fields, replace
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from min2mix import InputError, evaluation as ev
from min2mix.data import Dataset
from min2mix.data.datasets.catalogue import CATALOGUE
from min2mix.decoders import list_decoders
from min2mix.decoders._options import check_options
from min2mix.evaluation.fingerprints import plain
from min2mix.evaluation.protocols import get_protocol
from min2mix.evaluation.variants import list_variants
from min2mix.papers import outcome, reproduction, supply
from tests.evaluation.made_up import made_up_fits, stored

FOLDER = Path(__file__).parents[1] / "notebooks"
PAPERS = {
    "2-min2net": "min2net",
    "3-mixnet": "mixnet",
    "4-tsfcnet": "tsfcnet",
    "5-sinc-eegnet": "sinc-eegnet",
    "6-feature-reweighting": "frnet",
}
# The notebooks treat these as they do bcic2a, so checking them too would only take longer.
LIKE_2A = ("smr-bci", "bnci2015-001", "high-gamma", "openbmi")
NOTEBOOKS = sorted(path.stem for path in FOLDER.glob("*.ipynb"))


def read(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def text_of(notebook):
    return "\n".join(output.get("text") or output.data.get("text/plain", "") for output in outputs(notebook))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_runs_on_simulated_trials_and_shows_no_published_figure(name, tmp_path):
    notebook = read(name)
    environment = {"MIN2MIX_BUDGET": "tiny", "MIN2MIX_TEST_DATA": str(tmp_path), "LOKY_MAX_CPU_COUNT": "1"}
    # Without the suite's MPLBACKEND, pyplot draws into the notebook.
    inherited = {variable: value for variable, value in os.environ.items() if variable != "MPLBACKEND"}
    NotebookClient(notebook, timeout=900).execute(cwd=str(tmp_path), env=inherited | environment)

    text = text_of(notebook)
    assert "simulated" in text.lower()
    assert not re.search(r"Published: table|\| +Published|Failed|Incomplete", text)
    assert any("image/png" in output.get("data", {}) for output in outputs(notebook))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_is_committed_executed_on_real_recordings_and_clean(name):
    notebook = read(name)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    assert [o for o in outputs(notebook) if o.output_type == "error" or o.get("name") == "stderr"] == []
    assert not re.search(r"(?i)simulated|incomplete:|(?<![\w./:])/(home|tmp|work|Users)/", text_of(notebook))
    assert (FOLDER / f"{name}.ipynb").stat().st_size < 700_000
    assert f"({name}.ipynb)" in (FOLDER / "README.md").read_text()


def made_up_dataset(name, *_):
    if name in LIKE_2A:
        raise InputError("Left out.")
    selection = CATALOGUE[name]
    about = {"preset": selection.preset, "test_sessions": selection.test_sessions}
    return Dataset(name=name, subjects=["1"], read=None, **about)


def made_up_benchmark(dataset, models, protocol, out, options=None, grid=None, **_):
    """Check every setting as a fit would, and store made-up predictions for it."""
    variants = list_variants(
        models,
        preset=dataset.preset,
        across_subjects=get_protocol(protocol).across_subjects,
        options=options or {},
        grid=grid or {},
        seed=0,
    )
    selection = CATALOGUE[dataset.name]
    blanks = made_up_fits(
        models=[""],
        subjects=["1"],
        folds=1,
        classes=[*selection.classes, "rest"] if selection.rest_shift else selection.classes,
        calibrations=(0, 10, 40) if protocol == "calibration-curve" else (None,),
    )
    fits = []
    for variant in variants:
        chosen = variant.template.get_params()
        check_options(chosen, {field.name: field.default for field in fields(variant.template)})
        about = {"model": variant.model, "setting": plain(variant.setting), "options": plain(chosen)}
        fits += [replace(blank, **about) for blank in blanks]
    stored(out, fits, dataset=dataset.name, protocol=protocol, test_sessions=dataset.test_sessions)


@pytest.mark.parametrize(("name", "paper"), PAPERS.items())
def test_the_full_budget_has_a_valid_setting_for_every_published_accuracy(name, paper, tmp_path, monkeypatch):
    compared = set()

    def compare(results, *source):
        table = ev.compare_published(results, *source)
        compared.update((results.info["protocol"], row.model, row.published) for row in table.itertuples())
        return table

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MIN2MIX_BUDGET", "full")
    monkeypatch.setattr(supply, "_open", made_up_dataset)
    monkeypatch.setattr(reproduction, "benchmark", made_up_benchmark)
    monkeypatch.setattr(outcome, "compare_published", compare)
    monkeypatch.setattr(outcome.Outcome, "figures", lambda *_: ())
    monkeypatch.setattr(ev.Reproduction, "explain", lambda *_, **__: ())
    namespace = {"display": lambda *_: None}
    for cell in code_cells(read(name)):
        exec(cell.source, namespace)

    published = ev.published_figures(paper).query("metric == 'accuracy' and subject == ''")
    published = published[~published.dataset.isin(LIKE_2A) | (published.classes > 2)]
    wanted = {(row.protocol, row.model, row.mean) for row in published.itertuples()}
    assert {figure for figure in wanted - compared if figure[1] in list_decoders()} == set()
