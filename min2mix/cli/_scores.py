"""A benchmark's scores, as printed."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from min2mix.evaluation import Results


def print_scores(results: Results) -> None:
    """Print the summary table, then what it was measured on."""
    from min2mix.report import format_table, summary_table

    if results.table.empty:
        return
    summary = summary_table(results)
    table = format_table(summary.drop(columns=["subjects", "f1_binary", "f1_binary_sd"]))
    rows = [[_printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, widths, table.numeric, strict=True)
        print("  ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in cells))
    print()
    for text in (table.caption, results.info["protocol_note"]):
        print(textwrap.fill(_printable(text), 110, break_on_hyphens=False, break_long_words=False))


def _printable(text: str) -> str:
    """Keep a name from steering the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
