"""From the cells of a text file to numbers, however a locale writes them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from min2mix.data.recordings.messages import clean_text
from min2mix.errors import InputError

MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null"})

_NUMBER = re.compile(
    r"[+−-]?(\d+([.,' \u2019]\d{3})*([.,]\d*)?|[.,]\d+)(e[+−-]?\d+)?|[+-]?inf", re.IGNORECASE
)
_CLOCK = re.compile(r"(?:(\d{1,2}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?)")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(clean_text(cell)))


def is_text(cell: str) -> bool:
    return not is_number(cell) and clean_text(cell).lower() not in MISSING


@dataclass(frozen=True)
class NumberStyle:
    """The decimal mark of a column, and whether the other mark separates thousands."""

    decimal: str = "."
    grouped: bool = False

    @classmethod
    def of(cls, cells: Iterable[str]) -> "NumberStyle | None":
        """Find the style of some numbers; None if they show no mark, or only one that could be either."""
        numbers = [clean_text(cell) for cell in cells if is_number(cell)]
        for number in numbers:
            if "." in number and "," in number:
                return cls(max(".,", key=number.rfind), grouped=True)
        for mark, other in (".,", ",."):
            marked = [number for number in numbers if mark in number]
            if any(number.count(mark) > 1 for number in marked):
                return cls(other, grouped=True)
            if not all(re.fullmatch(rf"[+−-]?[1-9]\d{{0,2}}\{mark}\d{{3}}", number) for number in marked):
                return cls(mark)
        return None

    def parse(self, cells: Sequence[str], lines: Sequence[int], column: str) -> np.ndarray:
        """Return the cells as numbers, with NaN for the empty ones."""
        try:
            if not self.grouped and self.decimal == ".":
                return np.fromiter(map(float, cells), float, len(cells))
            if not self.grouped and "." not in (joined := "\0".join(cells)):
                return np.fromiter(map(float, joined.replace(",", ".").split("\0")), float, len(cells))
        except ValueError:
            pass
        return np.array(
            [self._parse_one(cell, line, column) for cell, line in zip(cells, lines, strict=True)]
        )

    def _parse_one(self, cell: str, line: int, column: str) -> float:
        text = clean_text(cell)
        if text.lower() in MISSING:
            return np.nan
        other = "," if self.decimal == "." else "."
        # The other mark can only separate thousands in a grouped column, or ahead of the decimal mark.
        separators = other if self.grouped or self.decimal in text else ""
        plain = re.sub(rf"(?<=\d)[{separators}' \u2019](?=\d{{3}}(\D|$))", "", text).replace("−", "-")
        if not is_number(text) or other in plain:
            raise InputError(
                f"Line {line} has {text[:40]!r} in column {column}, where a number like 12{self.decimal}5 "
                "belongs. Correct it, or empty the cell."
            )
        return float(plain.replace(",", "."))


def clock_seconds(cells: Sequence[str]) -> np.ndarray:
    """Return the time of day in each cell. The date is skipped, so the order of its parts cannot matter."""
    found = map(_CLOCK.search, cells)
    return np.array(
        [
            int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
            if clock
            else np.nan
            for clock in found
        ]
    )
