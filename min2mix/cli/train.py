"""``min2mix train``"""

import sys
import warnings
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

from min2mix.cli import _options
from min2mix.cli._decoder_files import check_destination, describe_trials
from min2mix.errors import InputError, InputWarning

_FOLDS = 5


def train(
    files: _options.Files,
    out: _options.DecoderOut,
    model: Annotated[str, typer.Option(metavar="NAME", help="The decoder; see min2mix list.")] = "min2mix",
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from a paper's settings for this dataset.")
    ] = None,
    settings: _options.Settings = None,
    folds: Annotated[
        int, typer.Option(metavar="N", help="Folds of the cross-validation; 0 skips it.")
    ] = _FOLDS,
    events: _options.Events = None,
    labels: _options.Labels = None,
    window: _options.Window = None,
    channels: _options.Channels = None,
    sfreq: _options.Sfreq = None,
    unit: _options.Unit = None,
    events_from: _options.EventsFrom = None,
    stream: _options.Stream = None,
    rename: _options.Rename = None,
    continuous: Annotated[
        bool,
        typer.Option("--continuous", help="Learn tasks and rest from whole runs, for stream --commands."),
    ] = False,
    false_per_minute: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="False commands to allow in a minute of rest: 2 by default."),
    ] = None,
) -> None:
    """Train a decoder on recordings, and score it.

    The saved decoder is fitted on all trials. The score comes from cross-validation, and is printed beside
    what guessing would reach. Each file is a session, unless it names its own.

    With --continuous the decoder gives commands without cues, and --window is the span of a task.
    """
    from min2mix.audit.quick import doubt_about
    from min2mix.cli._cross_validation import cross_validate
    from min2mix.data import read_trials
    from min2mix.data.baseline import baseline_seconds
    from min2mix.decoders import get_decoder, preset_options

    faults = {
        f"--folds must be at least 2, or 0 for no score, not {folds}.": folds < 0 or folds == 1,
        "--false-per-minute goes with --continuous.": false_per_minute is not None and not continuous,
        "--continuous holds out stretches to choose its threshold, so --folds does not apply.": continuous
        and folds != _FOLDS,
        "--continuous needs runs in which tasks and rest take turns, so --label does not apply. Name the "
        "tasks' events with --event.": continuous and labels,
    }
    if fault := next((message for message, applies in faults.items() if applies), None):
        raise InputError(fault)
    options, chosen = (
        _options.read_options(events, window, channels, sfreq, unit, events_from, stream, rename),
        _options.parse_settings(settings),
    )
    # A misspelt name should not wait for the files to be read.
    decoder = get_decoder(model, **preset_options(model, preset) | chosen)
    check_destination(out)
    if continuous:
        return _train_continuous(files, options, model, preset, chosen, false_per_minute, out)
    trials = read_trials(files, label=labels or None, before=baseline_seconds(decoder), **options)
    if trials.y is None:
        raise InputError("The trials have no labels. Save them as y, or give each file's class with --label.")
    across_subjects = len(set(trials.subject)) > 1
    decoder = get_decoder(model, **preset_options(model, preset, across_subjects=across_subjects) | chosen)
    print(f"Training {model} on {describe_trials(trials)}.", flush=True)
    decoder.fit(trials, verbose=int(sys.stderr.isatty()))
    decoder.events_ = options.get("events", {})
    decoder.save(out)
    print(f"Wrote {out}", file=sys.stderr)
    if folds:
        # Each fold would warn of the same signals again, and number the trials its own way.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            print(cross_validate(decoder, trials, folds))
        if doubt := doubt_about(trials):
            print(doubt)


def _train_continuous(
    files: list[Path],
    options: dict[str, Any],
    model: str,
    preset: str | None,
    chosen: dict[str, Any],
    false_per_minute: float | None,
    out: Path,
) -> None:
    from rich.console import Console

    from min2mix.decoders import get_decoder, preset_options
    from min2mix.live.commands import control_of
    from min2mix.live.runs import read_runs
    from min2mix.live.training import DEFAULT_OPTIONS, FALSE_PER_MINUTE, train_continuous

    if chosen.get("align"):
        raise InputError(
            "align does not apply with --continuous: the stream removes a session's bias itself."
        )
    decoder = get_decoder(model, **DEFAULT_OPTIONS.get(model, {}) | preset_options(model, preset) | chosen)
    runs = read_runs(files, **options)
    if tasks := [task for run in runs for task in run.tasks]:
        counts = ", ".join(f"{n} × {label}" for label, n in sorted(Counter(t.label for t in tasks).items()))
        print(
            f"Training {model} on {len(tasks)} tasks of {median(t.end - t.onset for t in tasks):.2g} s "
            f"({counts}) and the rest between them, in {sum(run.duration for run in runs) / 60:.1f} min.",
            flush=True,
        )
    rate = FALSE_PER_MINUTE if false_per_minute is None else false_per_minute
    with Console(stderr=True).status("Training, and testing on held-out stretches"):
        decoder = train_continuous(runs, decoder, false_per_minute=rate)
    decoder.save(out)
    print(f"Wrote {out}", file=sys.stderr)
    print(f"What to expect, from held-out stretches, with {rate:g} false commands a minute allowed:")
    print(control_of(decoder).expected)
