"""``min2mix audit``"""

from __future__ import annotations

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from min2mix.cli import _options

if TYPE_CHECKING:
    from min2mix.audit.checks import Finding
    from min2mix.audit.person import Person

_WIDTH = 110


def audit(
    data: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...|DATA",
            help="Recordings, a dataset's name, or a folder with one file or sub-folder a subject.",
            show_default=False,
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for audit.html and audit.csv.")],
    subjects: Annotated[str | None, typer.Option(metavar="1,2", help="Use only these subjects.")] = None,
    sessions: Annotated[str | None, typer.Option(metavar="1,2,3", help="Use only these sessions.")] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Also score this decoder with and without the cue's part."),
    ] = None,
    preset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Start --model from a paper's settings for this dataset."),
    ] = None,
    settings: _options.Settings = None,
    folds: Annotated[int, typer.Option(metavar="N", help="Folds of the cross-validation of --model.")] = 5,
    test_sessions: Annotated[
        str | None, typer.Option(metavar="4,5", help="Score --model on these sessions instead.")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where a named dataset's files are kept.")
    ] = None,
    events: _options.Events = None,
    labels: _options.Labels = None,
    window: _options.Window = None,
    channels: _options.Channels = None,
    sfreq: _options.Sfreq = None,
    unit: _options.Unit = None,
    events_from: _options.EventsFrom = None,
    stream: _options.Stream = None,
    rename: _options.Rename = None,
) -> None:
    """Say what separates the classes: imagery, or something else.

    For each person it checks the rhythms of imagery, the response to the cue, the signal before the cue,
    muscle, the order of the trials, and whether left and right are swapped. The exit status is 0 whatever
    is flagged.
    """
    from min2mix.audit import audit as run_audit

    run_audit(
        data,
        out,
        subjects=subjects,
        sessions=sessions,
        model=model,
        preset=preset,
        options=_options.parse_settings(settings),
        folds=folds,
        test_sessions=test_sessions,
        data_dir=data_dir,
        on_person=_print_person,
        label=labels or None,
        **_options.read_options(events, window, channels, sfreq, unit, events_from, stream, rename),
    )
    for name in ("audit.csv", "audit.html"):
        print(f"Wrote {out / name}", file=sys.stderr)


def _print_person(person: Person, findings: list[Finding]) -> None:
    from min2mix.audit.verdict import remarks, score_text, status, verdict

    _print(f"Subject {person.name}: ", verdict(findings))
    width = max(len(finding.check) for finding in findings)
    for finding in findings:
        p = f"p = {finding.p:.3f}" if finding.tested else ""
        _print(
            f"  {finding.check:{width}}  {status(finding):8} {score_text(finding):>8}  {p:9}  ", finding.text
        )
    for remark in remarks(person):
        _print("  ", remark)
    print(flush=True)


def _print(start: str, text: str) -> None:
    # A name must not steer the terminal.
    start, text = ("".join(c if c.isprintable() else " " for c in part) for part in (start, text))
    print(textwrap.fill(text, _WIDTH, initial_indent=start, subsequent_indent=" " * len(start)))
