"""``min2mix benchmark``."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from min2mix._console import shell_command
from min2mix.cli import _options
from min2mix.cli._scores import print_scores
from min2mix.errors import InputError

Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]


def benchmark(
    context: typer.Context,
    data: Annotated[
        str,
        typer.Argument(
            metavar="DATA", help="A dataset's name, or a folder with one file or sub-folder a subject."
        ),
    ],
    models: Annotated[
        str, typer.Option(metavar="A,B", help="Decoders to compare. LABEL=NAME runs one under another label.")
    ],
    protocol: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="subject-dependent, subject-independent, transfer, hold-out, 10-fold, 5-fold, "
            "pooled-5-fold, leave-one-subject-out or calibration-curve.",
        ),
    ],
    out: Out,
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="The papers' settings for a dataset, such as bcic2b.")
    ] = None,
    test_sessions: Annotated[
        str | None, typer.Option(metavar="4,5", help="The sessions to score on.")
    ] = None,
    sessions: Annotated[str | None, typer.Option(metavar="1,2,3", help="Use only these sessions.")] = None,
    subjects: Annotated[str | None, typer.Option(metavar="1,2", help="Use only these subjects.")] = None,
    test_subjects: Annotated[
        str | None, typer.Option(metavar="1,2", help="Score only these subjects; the others still train.")
    ] = None,
    folds: Annotated[int | None, typer.Option(metavar="N", help="Run only the first N folds.")] = None,
    settings: _options.Settings = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=V1,V2",
            help="An option to sweep. Repeatable. Here and in --set, MODEL.NAME addresses one model.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the training; the splits are fixed.")] = 0,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Worker processes. By default one a usable GPU, or else one a core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the fits on this Dask scheduler.")
    ] = None,
    note: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Where the data come from, shown beside the figures.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")] = False,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where a named dataset's files are kept.")
    ] = None,
    events: _options.Events = None,
    window: _options.Window = None,
    channels: _options.Channels = None,
    sfreq: _options.Sfreq = None,
    unit: _options.Unit = None,
    events_from: _options.EventsFrom = None,
    stream: _options.Stream = None,
    rename: _options.Rename = None,
) -> None:
    """Train and score decoders under a protocol.

    Run the same command again to resume. The exit status is 1 if any fit failed.
    """
    run_benchmark(
        data,
        _parse_models(models),
        protocol,
        out,
        preset=preset,
        test_sessions=test_sessions,
        sessions=sessions,
        subjects=subjects,
        test_subjects=test_subjects,
        folds=folds,
        options=_options.parse_settings(settings),
        grid=_parse_grid(grid or ()),
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        note=note,
        command=_command_line(context),
        report=not no_report,
        data_dir=data_dir,
        **_options.read_options(events, window, channels, sfreq, unit, events_from, stream, rename),
    )


def run_benchmark(data: Any, models: Any, protocol: str, out: Path, **more: Any) -> None:
    from min2mix import evaluation
    from min2mix.evaluation.results import table_is_written

    try:
        failures = evaluation.benchmark(data, models, protocol, out, **more).attrs["failures"]
    except KeyboardInterrupt:
        print("Interrupted. The finished fits are kept: run the same command to resume.", file=sys.stderr)
        raise typer.Exit(130) from None
    results = evaluation.open_results(out)
    print_scores(results)
    if table_is_written(results):
        print(f"Wrote {out / 'results.csv'}", file=sys.stderr)
    if (out / "report.html").exists():
        print(f"Wrote {out / 'report.html'}", file=sys.stderr)
    if failures:
        print(f"Error: {len(failures)} of the fits failed. See {out / 'failures.log'}.", file=sys.stderr)
        raise typer.Exit(1)


def _parse_models(text: str) -> dict[str, str]:
    models: dict[str, str] = {}
    for item in _options.parse_list(text, "--models"):
        label, name = (part.strip() for part in (item.rsplit("=", 1) if "=" in item else (item, item)))
        if not label or models.setdefault(label, name) != name:
            raise InputError(f"--models needs a label of its own for each model, and {item!r} has none.")
    return models


def _parse_grid(sweeps: Iterable[str]) -> dict[str, Any]:
    grid: dict[str, list[Any]] = {}
    for sweep in sweeps:
        name, _, values = sweep.partition("=")
        if not (name.strip() and values.strip()):
            raise InputError(f"--grid takes NAME=V1,V2, as in margin=0.1,1,10, not {sweep!r}.")
        # The added comma makes a single value a list of one.
        for option, parsed in _options.parse_settings([f"{sweep},"]).items():
            grid.setdefault(option, []).extend(parsed)
    return grid


def _command_line(context: typer.Context) -> str:
    words = ["min2mix", "benchmark"]
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if value is None or value == parameter.default:
            continue
        flag = [name for name in parameter.opts if name.startswith("--")][:1]
        for item in value if isinstance(value, tuple | list) else [value]:
            words += flag if item is True else [*flag, str(item)]
    return shell_command(words)
