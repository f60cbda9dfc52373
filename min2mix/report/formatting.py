"""Tables as text: Markdown, LaTeX and HTML."""

import html
import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import pandas as pd

from min2mix.report.selection import PERCENTAGES

_TITLES = {
    "f1": "F1 macro",
    "f1_binary": "F1 binary",
    "auc": "AUC",
    "fit_seconds": "Fit (s)",
    "epoch_seconds": "Epoch (s)",
    "calibrate_seconds": "Calibrate (s)",
    "predict_seconds": "Predict (s)",
    "calibration": "Calibration (%)",
    "p_t": "p, t",
    "p_wilcoxon": "p, Wilcoxon",
    "p_t_corrected": "p, t, corrected",
    "p_wilcoxon_corrected": "p, Wilcoxon, corrected",
    "p_normality": "p, normality",
    "p_corrected": "p, corrected",
    "low": "95% from",
    "high": "95% to",
}
_WORDS = (
    "model", "signal", "setting", "subject", "subjects", "fits", "accuracy", "kappa", "parameters", "epochs",
    "metric", "ours", "published", "difference", "paper", "table", "notes", "first", "second", "wins",
)  # fmt: skip
_DECIMALS = {"kappa": 3, "parameters": 0, "epochs": 1, "epoch_seconds": 3, "predict_seconds": 3}
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break or a rule, these would be read as its argument.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "µ": r"$\mu$",
    "–": "--",
}


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are text. It prints as Markdown, and a notebook shows it as HTML."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    caption: str
    notes: list[str]

    def to_markdown(self) -> str:
        """Return a pipe table, followed by the caption and the notes."""
        cells = [[_markdown(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        layout = list(zip(widths, self.numeric, strict=True))
        cells.insert(1, ["-" * (width - 1) + (":" if right else "-") for width, right in layout])

        def line(row: list[str]) -> str:
            padded = (
                cell.rjust(width) if right else cell.ljust(width)
                for cell, (width, right) in zip(row, layout, strict=True)
            )
            return f"| {' | '.join(padded)} |"

        grid = "\n".join(map(line, cells))
        return "\n\n".join([grid, *map(_markdown, self._below())]) + "\n"

    def to_latex(self) -> str:
        """Return a ``table`` environment, which needs the ``booktabs`` package."""
        header, *rows = [" & ".join(map(_latex, row)) + r" \\" for row in (self.header, *self.rows)]
        alignment = "".join("r" if right else "l" for right in self.numeric)
        lines = [
            r"\begin{table}",
            r"\centering",
            *([rf"\caption{{{_latex(self.caption)}}}"] if self.caption else []),
            rf"\begin{{tabular}}{{{alignment}}}",
            *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}",
            *(rf"\par{{\footnotesize {_latex(note)}}}" for note in self.notes),
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def to_html(self) -> str:
        """Return a ``<table>`` element, followed by the caption and the notes."""

        def line(row: list[str], tag: str) -> str:
            sides = ("right" if right else "left" for right in self.numeric)
            cells = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "\n".join(line(row, "td") for row in self.rows)
        below = "".join(f'<p class="note"><small>{html.escape(text)}</small></p>' for text in self._below())
        return f"<table><thead>{line(self.header, 'th')}</thead>\n<tbody>{body}</tbody></table>\n{below}"

    def __repr__(self) -> str:
        return self.to_markdown()

    def _repr_html_(self) -> str:
        # Notebooks would typeset whatever stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.to_html()}</div>'

    def _below(self) -> list[str]:
        return [text for text in (self.caption, *self.notes) if text]


def format_table(table: pd.DataFrame, caption: str | None = None) -> TextTable:
    """Round a table for reading, and join each mean with its ``_sd`` column.

    Parameters
    ----------
    table : DataFrame
        From `summary_table`, `cost_table`, `subject_scores`, `paired_tests`, `compare_published` or your
        own code. Empty columns are dropped, and a ``notes`` column of tuples becomes footnotes.
    caption : str, optional
        By default, the one the table came with, which names its data and protocol.

    Returns
    -------
    TextTable
        With ``to_markdown()``, ``to_latex()`` and ``to_html()``. Each escapes all text.
    """
    caption = table.attrs.get("caption", "") if caption is None else caption
    if table.columns.name == "model":
        return _by_model(table, caption)
    table = table.reset_index(drop=table.index.names == [None]).rename(columns=str)
    notes: list[str] = []
    if "notes" in table and all(isinstance(cell, tuple) for cell in table["notes"]):
        table["notes"], notes = _footnotes(table["notes"].tolist())
    shown = [
        name
        for name, column in table.items()
        if not (name.endswith("_sd") and name.removesuffix("_sd") in table)
        and (table.empty or (column.notna() & (column.astype(str) != "")).any())
    ]
    return TextTable(
        header=[title(name) for name in shown],
        rows=[[_cell(row, name) for name in shown] for row in table.to_dict("records")],
        numeric=[pd.api.types.is_numeric_dtype(table[name]) for name in shown],
        caption=caption,
        notes=notes,
    )


def title(name: str) -> str:
    """Spell one of our column names for a reader. Any other name is the user's, and stays as it is."""
    spelt = name.capitalize() if name in _WORDS else _TITLES.get(name, name)
    return f"{spelt} (%)" if name in PERCENTAGES else spelt


def _by_model(scores: pd.DataFrame, caption: str) -> TextTable:
    """Format a table whose columns the user has named, so that no name has a meaning of its own."""
    rows = [
        [str(name), *(_cell({"": value}, "") for value in values)] for name, *values in scores.itertuples()
    ]
    header = [title(str(scores.index.name or "")), *map(str, scores.columns)]
    return TextTable(header, rows, [False] + [True] * scores.shape[1], caption, [])


def _cell(row: dict[str, Any], name: str) -> str:
    value = row[name]
    if pd.isna(value) is True:
        return "–"
    if name == "metric":
        return title(str(value))
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return f"{value:,}"
    if name == "p" or name.startswith("p_"):
        return "< 0.001" if float(value) < 0.001 else f"{value:.3f}"
    decimals = _DECIMALS.get(row.get("metric", name), 2)
    sign = "+" if name in ("difference", "low", "high") else ""
    spread = row.get(f"{name}_sd")
    return f"{value:{sign}z,.{decimals}f}" + ("" if pd.isna(spread) else f" ± {spread:,.{decimals}f}")


def _footnotes(cells: list[tuple[str, ...]]) -> tuple[list[str], list[str]]:
    """Return each row's marks and the notes. A note that holds for every row needs no mark."""
    distinct = list(dict.fromkeys(note for cell in cells for note in cell))
    common = [note for note in distinct if all(note in cell for cell in cells)]
    numbers = {note: n for n, note in enumerate((note for note in distinct if note not in common), 1)}
    marks = [", ".join(map(str, sorted(numbers[note] for note in cell if note in numbers))) for cell in cells]
    return marks, [*common, *(f"({number}) {note}" for note, number in numbers.items())]


def _one_line(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text)


def _markdown(text: str) -> str:
    # An underscore inside a word and "< " mean nothing in Markdown, and read better unescaped.
    return re.sub(r"[\\`*\[\]|$&~]|<(?! )|(?<![^\W_])_|_(?![^\W_])|^[#>]", r"\\\g<0>", _one_line(text))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in _one_line(text))
