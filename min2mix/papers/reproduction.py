"""Running a paper's experiments at a budget, on whichever of its datasets are at hand."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from min2mix._files import PathLike
from min2mix.data import Dataset, Trials, open_dataset
from min2mix.data.datasets.catalogue import CATALOGUE
from min2mix.data.datasets.dataset import choose_subjects
from min2mix.decoders import get_decoder
from min2mix.errors import InputError, InputWarning, unknown_name
from min2mix.evaluation.fingerprints import fingerprint
from min2mix.evaluation.jobs import plan_jobs
from min2mix.evaluation.loading import load_subjects
from min2mix.evaluation.protocols import get_protocol
from min2mix.evaluation.results import open_results
from min2mix.evaluation.runner import benchmark
from min2mix.evaluation.variants import Models, list_variants
from min2mix.papers.outcome import Outcome, Output, Run, footnoted
from min2mix.report.experiments import PAPERS
from min2mix.storage import load_decoder

Arguments = Mapping[str, Any]

_BUDGETS = ("full", "reduced", "tiny")
_TINY_DATA: Arguments = {"n_subjects": 2, "n_trials": 30, "channels": 3, "sfreq": 100, "duration": 2}
_TINY_OPTIONS = {"epochs": 2, "final_epochs": 0, "resample": 100}


class Reproduction:
    """A paper's experiments, as the notebooks run them. Nothing is downloaded.

    Parameters
    ----------
    paper : {"min2net", "mixnet", "tsfcnet", "sinc-eegnet", "frnet"}
    data_dir : path
        Where the datasets' files lie, at any depth.
    datasets : list of str
        The public datasets to use. Any that is absent is reported as not run.
    budget : {"full", "reduced", "tiny"}
        The paper's experiments; each one's stated reduction; or a few fits on simulated trials.
    scheduler : str, optional
        The address of a Dask scheduler. By default fits run on this machine.
    copies : dict, optional
        Datasets to read from the sub-folder of their name, as a folder of one file a subject, if the
        official files are absent. Each value is the note to show beside its figures.
    out : path
        Where fits are kept and resumed from.
    """

    def __init__(
        self,
        paper: str,
        *,
        data_dir: PathLike,
        datasets: Sequence[str],
        budget: str = "reduced",
        scheduler: str | None = None,
        copies: Mapping[str, str] | None = None,
        out: PathLike = "runs",
    ) -> None:
        _check_names("paper", [paper], PAPERS)
        _check_names("budget", [budget], _BUDGETS)
        _check_names("dataset", datasets, CATALOGUE)
        self._paper, self._budget, self._scheduler = paper, budget, scheduler
        self._folder = Path(out, paper, budget)
        self._data: dict[str, Dataset] = {}
        self._absent: dict[str, str] = {}
        if budget == "tiny":
            self._data["simulated"] = open_dataset("simulated", **_TINY_DATA)
            return
        folder = Path(data_dir).expanduser().absolute()
        for name in datasets:
            try:
                self._data[name] = _open(name, folder, (copies or {}).get(name))
            except InputError as error:
                # Notebooks are shared, so their output names nobody's folders.
                self._absent[name] = str(error).replace(str(folder), "data_dir")

    def status(self) -> Output:
        """Say what was found of each dataset, and what the others lack."""
        found = [f"{name}: {len(data.subjects)} subjects. {data.note}" for name, data in self._data.items()]
        absent = [f"{name}: not available. {reason}" for name, reason in self._absent.items()]
        return Output([f"Budget: {self._budget}.", *found, *absent])

    def run(
        self,
        name: str,
        models: Models,
        protocols: Sequence[str],
        datasets: Sequence[str],
        *,
        reduced: Sequence[Arguments] = (),
        tiny: Sequence[str] = (),
        **arguments: Any,
    ) -> Outcome:
        """Run or resume one experiment: a `benchmark` for each dataset and protocol.

        Parameters
        ----------
        name : str
            Of its folder.
        models, protocols, datasets, **arguments
            The paper's experiment, with further keywords of `benchmark` such as ``options`` and ``grid``.
        reduced : list of dict
            What the reduced budget runs instead. Each is one benchmark, given as the keywords that it
            replaces; ``protocol`` stands in for the paper's. All are stated beside the results.
        tiny : list of str
            The decoders that the tiny budget runs, for two epochs, under the first protocol.

        Returns
        -------
        Outcome
        """
        paper = {"models": models, **arguments}
        if self._budget == "full":
            steps = [{**paper, "protocol": protocol} for protocol in protocols]
        elif self._budget == "reduced":
            steps = [{**paper, "protocol": protocols[0], **changes} for changes in reduced]
        else:
            step = {"models": tiny, "protocol": protocols[0], "folds": 1, "options": _tiny(tiny)}
            steps = [step] if tiny else []
        done = list(dict.fromkeys(step["protocol"] for step in steps))
        at_hand, remarks = self._choose(datasets)
        # A protocol that is not the paper's stands in for its first.
        meant = {protocol: protocol if protocol in protocols else protocols[0] for protocol in done}
        if left_out := [protocol for protocol in protocols if protocol not in meant.values()]:
            remarks.append(f"Not run at the {self._budget} budget: {', '.join(left_out)}.")
        runs = []
        for dataset in at_hand:
            for protocol in done:
                folder = self._folder / name / dataset.name / protocol
                positions = [place for place, step in enumerate(steps) if step["protocol"] == protocol]
                for place in positions:
                    self._benchmark(dataset, folder, steps[place])
                changes = [reduced[place] for place in positions] if self._budget == "reduced" else []
                runs.append(Run(open_results(folder), meant[protocol], self._stated(changes)))
        return Outcome(self._paper, self._budget, runs, remarks)

    def explain(
        self,
        plot: Callable[[Any, Trials], Figure],
        model: str,
        protocol: str,
        datasets: Sequence[str],
        *,
        subject: int,
        reduced: Arguments,
    ) -> Iterator[Output | Figure]:
        """Train or reload one decoder for each dataset, and yield what to display of it.

        Parameters
        ----------
        plot : callable
            Takes the decoder and its test trials, as `plot_grad_cam` does.
        model, protocol, datasets
            The decoder has its preset and the protocol's first fold.
        subject : int
            The number of the subject to test on.
        reduced : dict
            The decoder's options at the reduced budget.
        """
        options = {"full": {}, "reduced": reduced, "tiny": _tiny([model])}[self._budget]
        at_hand, remarks = self._choose(datasets)
        for dataset in at_hand:
            (name,) = choose_subjects([1 if dataset.simulated else subject], dataset.subjects)
            decoder, test = self._fitted(dataset, model, protocol, name, options)
            score = f"{decoder.score(test):.1%} of {len(test)} test trials"
            about = f"{model} on {dataset.name}, {protocol}, first fold, subject {name}: {score}."
            yield Output([f"{about} {dataset.note}", self._stated([options] if options else [])])
            yield footnoted(plot(decoder, test), f"{about} {dataset.note}", self._budget)
        if remarks:
            yield Output(remarks)

    def _choose(self, datasets: Sequence[str]) -> tuple[list[Dataset], list[str]]:
        """Return those of the datasets that can be run, and why the others cannot."""
        _check_names("dataset", datasets, CATALOGUE)
        if self._budget == "tiny":
            return list(self._data.values()), []
        remarks = []
        if absent := [name for name in datasets if name in self._absent]:
            homes = "; ".join(f"{name} from {CATALOGUE[name].release.home}" for name in absent)
            remarks.append(f"Not run, for lack of data. Put these anywhere below data_dir: {homes}.")
        if unwanted := [name for name in datasets if name not in {*self._data, *self._absent}]:
            remarks.append(f"Not run, since the settings leave them out: {', '.join(unwanted)}.")
        return [self._data[name] for name in datasets if name in self._data], remarks

    def _benchmark(self, dataset: Dataset, folder: Path, step: Arguments) -> None:
        command = f"The {self._paper} notebook with budget={self._budget!r}"
        where: Arguments = {"out": folder, "scheduler": self._scheduler, "command": command}
        benchmark(dataset, **step, **where, report=False, progress=self._budget == "full")

    def _stated(self, changes: Sequence[Arguments]) -> str:
        spelt = (", ".join(f"{name}={value!r}" for name, value in step.items()) for step in changes)
        return f"{self._budget.capitalize()} budget{': ' * bool(changes)}{'; '.join(spelt)}."

    def _fitted(
        self, dataset: Dataset, model: str, protocol: str, subject: str, options: Arguments
    ) -> tuple[Any, Trials]:
        """Repeat a benchmark's first fit in this process, since a benchmark keeps no weights."""
        rules = get_protocol(protocol)
        trials = load_subjects(dataset, dataset.subjects if rules.across_subjects else [subject], None)
        (split,) = rules.splits(trials, dataset.test_sessions, [subject], 1)
        (variant,) = list_variants(
            model,
            preset=dataset.preset,
            across_subjects=rules.across_subjects,
            options=options,
            grid={},
            seed=0,
        )
        (job,) = plan_jobs([variant], [split], {name: fingerprint(own) for name, own in trials.items()})
        path, test = self._folder / "decoders" / f"{job.keys[0]}.m2m", trials[subject][split.targets[0].test]
        if path.is_file():
            return load_decoder(path), test
        train, validation = (
            Trials.concatenate([trials[name][rows] for name, rows in part.items()])
            for part in (split.train, split.validation)
        )
        decoder = variant.decoder(split.fold).fit(train, validation=validation)
        decoder.save(path)
        return decoder, test


def _open(name: str, folder: Path, note_of_copy: str | None) -> Dataset:
    try:
        # Every table counts its subjects, so a partial copy needs no warning.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            dataset = open_dataset(name, data_dir=folder)
    except InputError:
        if note_of_copy is not None:
            with suppress(InputError):
                official, copy = CATALOGUE[name], open_dataset(folder / name)
                about: Arguments = {"name": name, "preset": official.preset, "note": note_of_copy}
                return replace(copy, test_sessions=official.test_sessions, **about)
        raise
    # Files of the right names may still lack channels.
    dataset.load(dataset.subjects[0])
    return dataset


def _tiny(models: Sequence[str]) -> dict[str, Any]:
    known = {option for model in models for option in get_decoder(model).get_params()}
    return {option: value for option, value in _TINY_OPTIONS.items() if option in known}


def _check_names(kind: str, names: Sequence[str], known: Any) -> None:
    for name in names:
        if name not in known:
            raise unknown_name(kind, name, known)
