"""Score a recipe of the min2mix decoder on all development data, beside the default.

    python benchmarks/development.py DATA                       the default alone
    python benchmarks/development.py DATA --set segment=0       an option, against the default
    python benchmarks/development.py DATA --save before.csv     then change the code, and run
    python benchmarks/development.py DATA --against before.csv

A decoder is fitted on trials from the cue on, and each test session is passed to it in several ways.
A figure is the mean over tasks of the mean over people. Its interval comes from resampling the people.
"""

import argparse
import ast
import warnings
from collections.abc import Iterator
from copy import copy
from pathlib import Path
from typing import Any, NamedTuple

import development_data as recordings
import numpy as np
import pandas as pd
from development_data import People, from_the_cue
from joblib import Parallel, delayed

import min2mix
from min2mix import Trials

SHORT_CALL = 10
CALLS = ["session", "with rest", 'centre="full"', "short calls", "one class"]


class Case(NamedTuple):
    task: str
    training: Trials
    test: Trials


def within(task: str, people: People) -> Iterator[Case]:
    """Each person's sessions are left out in turn, in at most three folds."""
    for own in people.values():
        fold = own.session_index % 3
        for number in np.unique(fold):
            yield Case(task, own[fold != number], own[fold == number])


def across(task: str, people: People, groups: int = 4) -> Iterator[Case]:
    everyone = list(people.values())
    for group in range(groups):
        others = [own for place, own in enumerate(everyone) if place % groups != group]
        yield Case(task, Trials.concatenate(others), Trials.concatenate(everyone[group::groups]))


def changed(people: People, change: Any) -> People:
    return {name: change(own) for name, own in people.items()}


def cases(data: Path) -> Iterator[Case]:
    graz = recordings.bcic2b(data)
    yield from within("2b, across sessions", graz)
    yield from across("2b, across people", graz, groups=3)

    runs = recordings.physionet(data, (3, 4, 7, 8, 11, 12))
    imagined, executed = (
        {name: own[np.isin(own.session, kind)].replace(session=1) for name, own in runs.items()}
        for kind in (recordings.IMAGINED, recordings.EXECUTED)
    )
    # A run of each kind makes a session, so that a person has enough trials to train on.
    paired = changed(runs, lambda own: own.replace(session=(own.session + 1) // 4))
    four = changed(
        recordings.physionet(data, (4, *recordings.FISTS_AND_FEET)), lambda own: own.replace(session=1)
    )
    for cap in (recordings.EIGHT, recordings.TWENTY_ONE, next(iter(runs.values())).ch_names):

        def on_cap(own: Trials, cap: list[str] = cap) -> Trials:
            return own.pick(cap)

        yield from within(f"PhysioNet {len(cap)}, both kinds, within people", changed(paired, on_cap))
        yield from across(f"PhysioNet {len(cap)}, imagined, across people", changed(imagined, on_cap))
        yield from across(f"PhysioNet {len(cap)}, executed, across people", changed(executed, on_cap))
        if len(cap) < 64:
            yield from across(f"PhysioNet {len(cap)}, four classes, across people", changed(four, on_cap))

    all_graz, all_imagined = (Trials.concatenate(list(people.values())) for people in (graz, imagined))
    yield Case("From PhysioNet to 2b", recordings.bipolar(all_imagined), all_graz)
    yield Case("From 2b to PhysioNet", all_graz, recordings.bipolar(all_imagined))
    if students := recordings.students():
        yield from within("Students, hands, across sessions", changed(students, recordings.hands))
        yield from within("Students, with idle, across sessions", students)


def score(case: Case, options: dict[str, Any]) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", min2mix.InputWarning)
    decoder = min2mix.Min2Mix(**options).fit(from_the_cue(case.training))
    test, sessions = from_the_cue(case.test), case.test.session_index
    label = np.unique(test.y, return_inverse=True)[1]
    place = np.arange(len(test)) - np.unique(sessions, return_index=True)[1][sessions]
    calls = {
        "session": (decoder, test),
        "short calls": (decoder, test.replace(session=sessions * len(test) + place // SHORT_CALL)),
        "one class": (decoder, test.replace(session=sessions * len(test) + label)),
    }
    # Releases before 0.3.0 have neither. They are then compared by their plain session.
    if getattr(decoder, "_uses_baseline", False) and case.test.tmin < 0:
        calls["with rest"] = decoder, case.test
    if hasattr(decoder, "clean"):
        calls['centre="full"'] = copy(decoder).set_params(centre="full"), test
    right = {name: one.predict(trials.replace(y=None)) == test.y for name, (one, trials) in calls.items()}
    return [
        {"task": case.task, "person": person, "trials": own.sum()}
        | {call: right.get(call, right["session"])[own].sum() for call in CALLS}
        for person in np.unique(test.subject)
        for own in [test.subject == person]
    ]


def run(data: Path, options: dict[str, Any], workers: int) -> pd.DataFrame:
    """Accuracy in percent, with a row for each task and person and a column for each way of calling."""
    scored = Parallel(workers)(delayed(score)(case, options) for case in cases(data))
    counts = (
        pd.DataFrame([row for rows in scored for row in rows]).groupby(["task", "person"], sort=False).sum()
    )
    return 100 * counts[CALLS].div(counts["trials"], axis=0)


def interval(differences: pd.Series) -> str:
    """The mean over tasks and its 95% interval. A person is drawn with all their tasks."""
    table = differences.unstack("task")
    weights = np.random.default_rng(0).dirichlet(np.ones(len(table)), 4000)
    means = (weights @ table.fillna(0).to_numpy() / (weights @ table.notna().to_numpy())).mean(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    return f"{table.mean().mean():+.1f} ({low:+.1f} to {high:+.1f})"


def by_task(scores: pd.DataFrame) -> str:
    means = scores.groupby("task", sort=False).mean()
    return pd.concat([means, means.mean().to_frame("Mean").T]).round(1).to_string()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of bcic2b, physionet and physionet-more")
    parser.add_argument("--set", action="append", default=[], metavar="OPTION=VALUE", help="a Python literal")
    parser.add_argument("--save", type=Path, help="write each person's scores to this CSV file")
    parser.add_argument("--against", type=Path, help="compare with such a file instead of the default")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", min2mix.InputWarning)
    options = {
        name: ast.literal_eval(value) for name, value in (text.split("=", 1) for text in arguments.set)
    }

    scores = run(arguments.data, options, arguments.workers)
    if arguments.save:
        scores.to_csv(arguments.save)
    print(by_task(scores))
    if arguments.against:
        other = pd.read_csv(arguments.against, index_col=["task", "person"])
    elif options:
        other = run(arguments.data, {}, arguments.workers)
    else:
        return
    differences = (scores - other).reindex(scores.index).dropna()
    print(f"\nPaired difference from {arguments.against or 'the default'}\n{by_task(differences)}\n")
    for call in CALLS:
        print(f"{call}: {interval(differences[call])}")


if __name__ == "__main__":
    main()
