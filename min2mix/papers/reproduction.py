"""Running a paper's experiments at a budget, on whichever of its datasets can be had."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from min2mix._files import PathLike
from min2mix.data import Dataset, Trials
from min2mix.data.datasets.catalogue import CATALOGUE
from min2mix.errors import unknown_name, warn_the_caller
from min2mix.evaluation.protocols import get_protocol
from min2mix.evaluation.results import only_models, open_results
from min2mix.evaluation.runner import benchmark
from min2mix.evaluation.variants import Models, Variant, list_variants
from min2mix.papers._first_fit import FirstFold, first_fit
from min2mix.papers.budget import NAMED_BUDGETS, Budget, limits_in_words, listed, lowered_options
from min2mix.papers.outcome import Outcome, Output, Run, footnoted
from min2mix.papers.supply import Supply, stand_in, those_present
from min2mix.report.experiments import PAPERS
from min2mix.report.formatting import TextTable
from min2mix.report.selection import RHYTHMS, WHOLE_SIGNAL, counted

Arguments = Mapping[str, Any]

# Scores on the simulator mean nothing, so they are not worth waiting for.
_ON_SIMULATOR: Arguments = {"folds": 1, "at_most": {"epochs": 2, "final_epochs": 0, "resample": 100}}


class _Step(NamedTuple):
    """One benchmark of an experiment, and what to say of how it differs from the paper's."""

    arguments: Arguments
    remark: str = ""

    @property
    def protocol(self) -> str:
        return self.arguments["protocol"]


class Reproduction:
    """A paper's experiments, as the notebooks run them.

    The budget's datasets are downloaded if need be, after their size has been printed. If none of them
    can be had, the paper's other datasets on this machine are used, and failing those the simulator.

    Parameters
    ----------
    paper : {"min2net", "mixnet", "tsfcnet", "sinc-eegnet", "frnet"}
        Whose experiments these are, and whose tables are shown beside ours.
    data_dir : path, optional
        Where the datasets' files lie, at any depth. With it nothing is downloaded. By default it is the
        environment variable ``MIN2MIX_DATA``, if that is set.
    datasets : list of str
        The public datasets of the paper's experiments.
    budget : Budget or {"full", "reduced", "tiny"}
        The limits to keep to. Each name stands for a `Budget`: ``"full"`` has no limits, ``"reduced"``
        runs the first fold for at most 40 epochs (and 20 of a second phase), and ``"tiny"`` runs it for
        two epochs on the simulator.
    scheduler : str, optional
        The address of a Dask scheduler. By default fits run on this machine.
    copies : dict, optional
        Datasets to read from the sub-folder of their name, as a folder of one file a subject, if the
        official files are absent. Each value is the note to show beside its figures.
    out : path
        Where fits are kept and resumed from.

    Attributes
    ----------
    budget : Budget
        The limits in force.
    datasets : dict
        Each `Dataset` in use, by name.
    """

    def __init__(
        self,
        paper: str,
        *,
        data_dir: PathLike | None = None,
        datasets: Sequence[str],
        budget: Budget | str = "reduced",
        scheduler: str | None = None,
        copies: Mapping[str, str] | None = None,
        out: PathLike = "runs",
    ) -> None:
        _check_names("paper", [paper], PAPERS)
        self._named = None if isinstance(budget, Budget) else budget
        if not isinstance(budget, Budget):
            _check_names("budget", [budget], NAMED_BUDGETS)
            budget = NAMED_BUDGETS[budget]
        datasets = _as_list(datasets)
        wanted = datasets if budget.datasets is None else budget.datasets
        self._listed = list(dict.fromkeys([*datasets, *wanted]))
        _check_names("dataset", self._listed, CATALOGUE)
        if budget.time:
            print(f"The {budget.name} budget should take {budget.time}, once the data are here.")
        supply = Supply(data_dir, copies or {}, budget.subjects)
        supply.obtain(wanted)
        if wanted and not supply.datasets:
            supply.find([name for name in datasets if name not in wanted])
        self.datasets, self._problems = supply.datasets, supply.problems
        if not self.datasets:
            # With no preset, the decoders would not keep to the authors' preprocessing and weighting.
            preset = next((CATALOGUE[name].preset for name in self._listed), None)
            self.datasets = {"simulated": replace(stand_in(), preset=preset)}
            budget = replace(budget, **_ON_SIMULATOR)
        self.budget, self._paper, self._scheduler = budget, paper, scheduler
        self._folder = Path(out, paper, budget.name)

    @property
    def few_subjects(self) -> list[int] | None:
        """The ``test_subjects`` of a costly experiment: the budget's few, or None for all."""
        return None if self.budget.few_subjects is None else list(self.budget.few_subjects)

    def status(self) -> Output:
        """Show one table of the datasets: which are in use, and what the others lack.

        Returns
        -------
        Output
            It prints as text, and a notebook shows it as HTML.
        """
        rows = []
        for name in dict.fromkeys([*self.datasets, *self._listed]):
            if data := self.datasets.get(name):
                state, about = counted(len(data.subjects), "subject"), data.note
            else:
                state, about = "not available" if name in self._problems else "not in this budget", ""
            rows.append([name, state, f"{about} {self._problems.get(name, '')}".strip()])
        caption = f"Budget: {self.budget.name}."
        return Output([TextTable(["Dataset", "Status", "Notes"], rows, [False] * 3, caption, [])])

    def example(self, subjects: Mapping[str, int], protocol: str) -> tuple[Trials, Trials, Trials, str]:
        """Return the trials of one fit, for working through by hand.

        Parameters
        ----------
        subjects : dict
            A subject's number for each dataset, in order of preference. The first that is in use is taken.
        protocol : str
            Its first fold divides the trials.

        Returns
        -------
        training, validation, test : Trials
            The three parts of the fold.
        note : str
            What these trials are, for the footer of a figure.
        """
        name = next(name for name in [*subjects, *self.datasets] if name in self.datasets)
        dataset = self.datasets[name]
        (subject,) = _subjects([subjects.get(name, 1)], dataset)
        note = f"{name}, subject {subject}, first fold of {protocol}. {dataset.note}"
        return *FirstFold(dataset, protocol, subject).parts(), note

    def run(
        self,
        name: str,
        models: Models,
        protocols: Sequence[str],
        datasets: Sequence[str],
        *,
        reduced: Sequence[Arguments] | None = None,
        tiny: Sequence[str] | None = None,
        **arguments: Any,
    ) -> Outcome:
        """Run or resume one experiment within the budget: a `benchmark` for each dataset and protocol.

        Parameters
        ----------
        name : str
            Of its folder.
        models : str, list of str, or dict
            As for `benchmark`.
        protocols : list of str
            Each is run on each dataset.
        datasets : list of str
            Those of the experiment. The ones that are not in use are passed over.
        reduced : list of dict, optional
            Deprecated: give a `Budget`. With ``budget="reduced"``, the benchmarks to run in place of the
            experiment and of the budget's limits, each as the keywords that it replaces.
        tiny : list of str, optional
            Deprecated likewise. With ``budget="tiny"``, the decoders to run, under the first protocol.
        **arguments
            Further keywords of `benchmark`, such as ``options`` and ``grid``.

        Returns
        -------
        Outcome
            Its methods give the tables and figures.
        """
        protocols, budget = _as_list(protocols), self.budget
        at_hand, remarks = self._choose(datasets)
        steps = [_Step({"models": models, **arguments, "protocol": protocol}) for protocol in protocols]
        if self._replaces("tiny", tiny):
            steps = [_Step({"models": tiny, "protocol": protocols[0]})] if tiny else []
        if self._replaces("reduced", reduced):
            steps = [_Step({**steps[0].arguments, **changes}, _spelt(changes)) for changes in reduced or ()]
            budget, (at_hand, remarks) = Budget(budget.name), self._choose(datasets, simulated=False)

        # A protocol that is not the paper's stands in for its first.
        meant = {s.protocol: s.protocol if s.protocol in protocols else protocols[0] for s in steps}
        if left_out := [protocol for protocol in protocols if protocol not in meant.values()]:
            remarks.append(f"Not run at the {budget.name} budget: {listed(left_out)}.")
        runs = []
        for dataset in at_hand:
            for protocol in meant:
                folder = self._folder / name / dataset.name / protocol
                shown, said = [], []
                for step in steps:
                    if step.protocol == protocol:
                        labels, limits = self._benchmark(dataset, folder, step.arguments, budget)
                        shown += labels
                        said += [sentence for sentence in (step.remark, *limits) if sentence]
                if shown:
                    results = only_models(open_results(folder), shown)
                    runs.append(Run(results, meant[protocol], " ".join(said)))
                else:
                    remarks += said
        return Outcome(self._paper, budget.name, runs, remarks)

    def explain(
        self,
        plot: Callable[[Any, Trials], Figure],
        model: str,
        protocol: str,
        datasets: Sequence[str],
        *,
        subject: int,
        reduced: Arguments | None = None,
    ) -> Iterator[Output | Figure]:
        """Train or reload one decoder for each dataset, and yield what to display of it.

        Parameters
        ----------
        plot : callable
            Takes the decoder and its test trials, as `plot_grad_cam` does.
        model : str
            The decoder, which gets its preset and the budget's limits.
        protocol : str
            Its first fold divides the trials.
        datasets : list of str
            The ones that are not in use are passed over.
        subject : int
            The number of the subject to test on.
        reduced : dict, optional
            Deprecated: give a `Budget`. With ``budget="reduced"``, the decoder's options, in place of the
            budget's limits.

        Yields
        ------
        Output or Figure
            For each dataset, a sentence with the decoder's score, and then its figure.
        """
        given, budget = {}, self.budget
        at_hand, remarks = self._choose(datasets)
        if self._replaces("reduced", reduced):
            given, budget = dict(reduced or {}), Budget(budget.name)
            at_hand, remarks = self._choose(datasets, simulated=False)
        for dataset in at_hand:
            (name,) = _subjects([subject], dataset)
            step = {"models": model, "protocol": protocol, "options": given}
            lowered = lowered_options(budget, _variants(dataset, step))
            (variant,) = _variants(dataset, {**step, "options": given | lowered})
            decoder, test = first_fit(variant, dataset, protocol, name, self._folder / "decoders")
            signal = WHOLE_SIGNAL if decoder.reads_slow_waves else RHYTHMS
            score = f"{decoder.score(test):.1%} of {len(test)} test trials ({signal})"
            about = f"{model} on {dataset.name}, {protocol}, first fold, subject {name}: {score}."
            sentences = [about, dataset.note, _spelt(given), limits_in_words(budget, lowered)]
            said = " ".join(filter(None, sentences))
            yield Output([said])
            yield footnoted(plot(decoder, test), said, budget.name)
        if remarks:
            yield Output(remarks)

    def _replaces(self, budget: str, argument: Any) -> bool:
        """Whether the deprecated argument of this name is given and applies."""
        if argument is None:
            return False
        message = f"The argument {budget}= is deprecated. Give Reproduction a Budget instead."
        warn_the_caller(message, DeprecationWarning)
        return self._named == budget

    def _choose(self, datasets: Sequence[str], *, simulated: bool = True) -> tuple[list[Dataset], list[str]]:
        """Return those of the datasets that are in use, or the simulator, and a remark if there are none."""
        datasets = _as_list(datasets)
        _check_names("dataset", datasets, CATALOGUE)
        at_hand = [
            data for name, data in self.datasets.items() if name in datasets or (simulated and data.simulated)
        ]
        return at_hand, [] if at_hand else [f"Not run: it needs {listed(datasets, 'or')}."]

    def _benchmark(
        self, dataset: Dataset, folder: Path, step: Arguments, budget: Budget
    ) -> tuple[list[str], list[str]]:
        """Run one benchmark within the budget. Return its models, and a sentence on each limit it met."""
        variants = _variants(dataset, step)
        kept = [variant for variant in variants if variant.model not in budget.leave_out]
        labels = list(dict.fromkeys(variant.model for variant in kept))
        dropped = list(dict.fromkeys(variant.model for variant in variants if variant.model not in labels))
        lowered = lowered_options(budget, kept)
        said = [limits_in_words(budget, lowered), f"Left out: {listed(dropped)}." if dropped else ""]
        if not labels:
            return labels, said

        def for_kept(options: Arguments | None) -> dict[str, Any]:
            return {
                key: value for key, value in (options or {}).items() if key.rpartition(".")[0] not in dropped
            }

        models = step["models"]
        arguments = {
            "folds": budget.folds,
            "report": False,
            "progress": budget.name == "full",
            **step,
            "models": {label: models[label] for label in labels} if isinstance(models, Mapping) else labels,
            "options": for_kept(step.get("options")) | lowered,
            "grid": for_kept(step.get("grid")),
        }
        if isinstance(step.get("test_subjects"), list | tuple | range):
            arguments["test_subjects"] = _subjects(step["test_subjects"], dataset)
            said.append(f"The scores are those of {listed(arguments['test_subjects'])} alone.")
        elif budget.subjects is not None and not dataset.simulated:
            said.append(f"The subjects are {listed(dataset.subjects)}.")
        command = f"The {self._paper} notebook at the {budget.name} budget"
        benchmark(dataset, out=folder, scheduler=self._scheduler, command=command, **arguments)
        return labels, said


def _variants(dataset: Dataset, step: Arguments) -> list[Variant]:
    return list_variants(
        step["models"],
        preset=step.get("preset") or dataset.preset,
        across_subjects=get_protocol(step["protocol"]).across_subjects,
        options=step.get("options") or {},
        grid=step.get("grid") or {},
        seed=0,
    )


def _subjects(wanted: Sequence[int], dataset: Dataset) -> list[str]:
    """The wanted subjects, or as many others where a partial copy or the simulator has none of them."""
    return those_present(wanted, dataset) or dataset.subjects[: len(wanted)]


def _spelt(changes: Arguments) -> str:
    """Say what differs from the paper's experiment."""

    def words(value: Any) -> str:
        if isinstance(value, Mapping):
            return listed([f"{name} {own}" for name, own in value.items()] or ["none"])
        return listed(value) if isinstance(value, list) and value else str(value)

    return " ".join(f"It runs with {name} set to {words(value)}." for name, value in changes.items())


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _check_names(kind: str, names: Iterable[str], known: Any) -> None:
    for name in names:
        if name not in known:
            raise unknown_name(kind, name, known)
