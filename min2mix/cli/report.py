"""``min2mix report``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from min2mix.errors import InputError


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A benchmark's folder, finished or not.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="The page to write. Default: DIR/report.html."),
    ] = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print the tables as LaTeX, not Markdown.")] = False,
) -> None:
    """Write a benchmark's report again, and print its tables."""
    if out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out names the HTML page, so it must end in .html, unlike {out}.")
    from min2mix.evaluation import open_results
    from min2mix.report import write_report
    from min2mix.report.contents import report_tables

    results = open_results(folder)
    page = write_report(results, out)
    tables = report_tables(results).values()
    print("\n".join(table.to_latex() if latex else table.to_markdown() for table in tables), end="")
    print(f"Wrote {page}", file=sys.stderr)
