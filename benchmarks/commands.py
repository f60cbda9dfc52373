"""Commands at will on real recordings, with one run left out, and the time of a step.

    python benchmarks/commands.py [graz] [physionet] [students] [step] [--model NAME] [--set NAME=VALUE]

The recordings are found through MIN2MIX_TEST_DATA and MIN2MIX_STUDENT_DATA. docs/control.md has the results.
"""

import argparse
import os
import re
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np
from sklearn.base import clone

import min2mix
from min2mix.cli._options import parse_settings
from min2mix.data.recordings import open_recording
from min2mix.live import CommandScores, CommandStream, Run, Task, read_runs, score_commands, train_continuous
from min2mix.live.evidence import scale_of, usual_spread
from min2mix.live.runs import REST
from min2mix.live.training import DEFAULT_OPTIONS, _outcome, _played
from min2mix.live.windows import stretches_of

DATA = Path(os.environ.get("MIN2MIX_TEST_DATA", "../shared/data"))
# A person's name, and their sittings, each a list of runs.
People = Iterator[tuple[str, list[list[Run]]]]


def graz() -> People:
    (run,) = read_runs(DATA / "recordings" / "graz_sample.gdf")
    parts = []
    for stretch in stretches_of(run, 4):
        start, stop = stretch.span
        own = [task for task in run.tasks if start <= task.onset < stop]
        tasks = [Task(task.onset - start, task.end - start, task.label) for task in own]
        parts.append(replace(run, samples=run.samples[:, stretch.first : stretch.last], tasks=tasks))
    yield "Graz", [parts]


def physionet() -> People:
    for folder in sorted((DATA / "physionet").glob("S*")):
        files = [folder / f"{folder.name}R{run}.edf" for run in ("04", "08", "12")]
        yield folder.name, [read_runs(files, events={"T1": "left_hand", "T2": "right_hand"})]


def students() -> People:
    """Every day on which a person recorded several runs of left, right and idle at 125 Hz."""
    days = defaultdict(lambda: defaultdict(list))
    for file in sorted(Path(os.environ["MIN2MIX_STUDENT_DATA"]).glob("recordings/*/raw.fif")):
        recording = open_recording(file)
        if recording.sfreq == 125 and recording.codes - {"0"} == {"1", "2", "3"}:
            # The files do not say how long a task lasts.
            interval = np.median(np.diff([event.onset for event in recording.events]))
            events = {"1": "right_hand", "2": "left_hand", "3": "rest"}
            day, person = re.match(r"(.{10}).*_(\D+)", file.parent.name).groups()
            days[person][day] += read_runs(file, events=events, window=(0, 4 if interval > 6 else 2.5))
    for number, person in enumerate(sorted(days), 1):
        yield f"Student {number}", [runs for runs in days[person].values() if len(runs) > 1]


def two_class_curve(fitted: min2mix.Decoder, training: list[Run], run: Run) -> list[CommandScores]:
    """The run's scores at each threshold, with the same windows and evidence, but no class for rest."""
    picked = [own.pick(fitted.ch_names_) if fitted.ch_names_ else own for own in [*training, run]]
    *learnt, tested = (stretches_of(own, 1)[0] for own in picked)
    windows = min2mix.Trials.concatenate([stretch.windows() for stretch in learnt])
    windows = windows[windows.y != REST]
    decoder = clone(fitted).fit(windows, verbose=0)
    control = replace(fitted.control_, scale=scale_of(decoder, windows))
    readings = _played(tested, decoder, control)
    control.spread = usual_spread(control, [readings])
    return _outcome(tested, readings, decoder.classes_.tolist(), control).scores


def rest_alone(run: Run) -> Run:
    """The run's pauses, from 1 s after each task, joined without steps."""
    starts = [0, *(task.end + 1 for task in run.tasks)]
    stops = [*(task.onset for task in run.tasks), run.duration]
    slopes = np.diff(run.samples.astype(float))
    pauses = [
        slopes[:, round(a * run.sfreq) : round(b * run.sfreq)] for a, b in zip(starts, stops, strict=True)
    ]
    return Run(np.cumsum(np.hstack(pauses), axis=1), run.sfreq, run.ch_names, [])


def played(decoder: min2mix.Decoder, run: Run) -> CommandScores:
    updates = CommandStream(decoder, run.sfreq, run.ch_names).push(run.samples)
    commands = [(update.time, update.command) for update in updates if update.command]
    return score_commands(commands, run.tasks, (0, run.duration), run.ignored)


def one_run_out(sittings: list[list[Run]], decoder: min2mix.Decoder, two_class: bool) -> list[CommandScores]:
    """The scores that training expects, those on the runs left out and on their rest, and two classes'."""
    folds, curves = [], []
    for runs in sittings:
        for run in runs:
            others = [other for other in runs if other is not run]
            fitted = train_continuous(others, decoder)
            folds.append([fitted.control_.expected, played(fitted, run), played(fitted, rest_alone(run))])
            curves += [two_class_curve(fitted, others, run)] if two_class else []
    row = pooled(folds)
    # To match the false rate, two classes may choose their threshold on the scored runs.
    matched = [own for own in pooled(curves) if own.n_false <= row[1].n_false]
    return row + matched[:1]


def pooled(rows: list[list[CommandScores]]) -> list[CommandScores]:
    return [reduce(add, column) for column in zip(*rows, strict=True)]


def print_row(name: str, row: list[CommandScores]) -> None:
    expected, measured, rest, *two_class = row
    triples = [
        f"{100 * own.right:.0f} / {100 * own.wrong:.0f} / {own.false_per_minute:.1f}"
        for own in (expected, measured, *two_class)
    ]
    cells = [name, str(measured.n_tasks), *triples, f"{measured.delay:.1f}", f"{rest.false_per_minute:.1f}"]
    print("|", " | ".join(cells), "|", flush=True)


def print_table(people: People, decoder: min2mix.Decoder, two_class: bool) -> None:
    print("\nRight % / wrong % / false a minute")
    print(f"| Person | Tasks | Expected | Measured |{' Two classes |' * two_class} Delay, s | Rest alone |")
    rows = []
    for name, sittings in people:
        rows.append(one_run_out(sittings, decoder, two_class))
        print_row(name, rows[-1])
    if len(rows) > 1:
        print_row("All", pooled(rows))


def print_step_time(decoder: min2mix.Decoder, sfreq: int = 250) -> None:
    trials = min2mix.simulate(n_trials=24, channels=16, sfreq=sfreq, tmin=-4)
    tasks = [Task(8 * number + 4, 8 * number + 8, label) for number, label in enumerate(trials.y)]
    run = Run(np.concatenate(trials.X, axis=1), sfreq, trials.ch_names, tasks)
    stream, spent = CommandStream(train_continuous(run, decoder), sfreq), []
    for chunk in np.array_split(run.samples, int(4 * run.duration), axis=1):
        began = time.process_time()
        if stream.push(chunk):
            spent.append(1000 * (time.process_time() - began))
    median, slow = np.percentile(spent, [50, 99])
    print(f"\nA step on 16 channels at {sfreq} Hz: {median:.2f} ms of CPU time, 99% under {slow:.2f} ms")


def main() -> None:
    sets = {"graz": graz, "physionet": physionet, "students": students}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*sets, "step"])
    parser.add_argument("--model", default="min2mix")
    parser.add_argument("--set", action="append", metavar="NAME=VALUE")
    parser.add_argument("--no-two-class", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", min2mix.InputWarning)
    options = DEFAULT_OPTIONS.get(arguments.model, {}) | parse_settings(arguments.set)
    decoder = min2mix.get_decoder(arguments.model, **options)
    for part in arguments.parts:
        if part == "step":
            print_step_time(decoder)
        elif part == "students" and "MIN2MIX_STUDENT_DATA" not in os.environ:
            print("\nThe student recordings are left out, as MIN2MIX_STUDENT_DATA is not set.")
        else:
            print_table(sets[part](), decoder, not arguments.no_two_class)


if __name__ == "__main__":
    main()
