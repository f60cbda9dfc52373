"""The layout of a text file: its delimiter, what comes before the samples, and its rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from statistics import fmean, mode
from typing import Any

from min2mix.data.channels import is_electrode
from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.formats.cells import is_number, is_text
from min2mix.data.recordings.formats.encoding import text_encoding
from min2mix.data.recordings.messages import clean_text
from min2mix.errors import InputError

_COMMENT = ("#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+[,;\t]\s*-?\d)")
_HEAD_LINES = 400
_LONGEST_LINE = 100 * limits.MAX_CHANNELS

Row = list[str]


@dataclass
class Layout:
    """What the first lines of a text file say about the rest."""

    path: Path
    encoding: str
    delimiter: str
    header: Row | None
    preamble: list[str]  # titles and comments
    subheadings: list[Row]  # rows between the header and the samples, such as units
    first_line: int  # of the samples, counted from 1
    sample: list[Row]  # the first rows of samples, all of full width
    restarts: list[int] = field(default_factory=list)  # rows after a repeated header or a run of empty rows
    cut_short: bool = False

    @property
    def width(self) -> int:
        return len(self.sample[0])

    def rows(self, needed: int) -> Iterator[tuple[int, Row]]:
        """Yield each row of samples with its line number. A row may end after the first ``needed`` fields."""
        lines = islice(_lines(self.path, self.encoding), self.first_line - 1, None)
        reader = _reader(("" if _is_comment(line) else line for line in lines), self.delimiter)
        width, count, empty, line, short = self.width, 0, 0, self.first_line - 1, None
        heading = self.header[0] if self.header else None
        for row in reader:
            start, line = line + 1, reader.line_num + self.first_line - 1
            if not "".join(row).strip():
                if len(row) > 1:
                    empty += 1
                continue
            if short:
                raise short
            if line > start and any(cell.count(self.delimiter) >= width - 1 for cell in row):
                raise InputError(f"Line {start} opens a quotation mark that it does not close.")
            if empty > 2:
                self.restarts.append(count)
            empty = 0
            if row[0] == heading and list(map(clean_text, row)) == self.header:
                self.restarts.append(count)
                continue
            if len(row) != width:
                fault = InputError(
                    f"Line {line} has {len(row)} fields, where {width} are expected: "
                    f"{clean_text(self.delimiter.join(row))[:60]!r}."
                )
                if "".join(row[width:]).strip():
                    raise fault
                if len(row) < needed:
                    short = fault  # Forgiven in the last line, which a stopped recorder leaves unfinished.
                    continue
                row = _fitted(row, width)
            count += 1
            yield line, row
        self.cut_short = short is not None


def find_layout(path: Path) -> Layout:
    encoding = text_encoding(path)
    numbered = ((number, line) for number, line in enumerate(_lines(path, encoding), 1) if line.strip())
    head = dict(islice(numbered, _HEAD_LINES))
    plain = {number: line for number, line in head.items() if not _is_comment(line)}
    delimiter = _delimiter(list(plain.values())[-50:])
    first_line, *others = [*plain.values(), "0"]
    if is_electrode(first_line.strip()) and all(map(is_number, others)):
        delimiter = ";"  # A single channel, whose commas are decimal marks.
    rows = {number: row for number, line in plain.items() if any(row := _split(line, delimiter))}
    typical = [row for row in list(rows.values())[-50:] if any(map(is_number, row))]
    if not typical:
        raise InputError(
            "No rows of numbers were found. A table needs one row a sample and one column a channel."
        )
    width = mode(map(len, typical))
    if width > limits.MAX_CHANNELS:
        raise InputError(
            f"There are {width:,} columns; the limit is {limits.MAX_CHANNELS:,}. A table needs one row a "
            "sample and one column a channel."
        )
    first = _first_sample(rows, [row for row in typical if len(row) == width])
    above = {number: row for number, row in rows.items() if number < first}
    comments = {
        number: _split(line.lstrip("#%/ "), delimiter) for number, line in head.items() if number < first
    }
    at = _header_line(above, width) or _commented_header_line(comments, width)
    header = None if at is None else above.get(at) or comments[at]
    if header is not None:
        header = _aligned(header, typical[-1], width)
        # A row with a slip in it, right below the header, is a sample to complain about and not a subheading.
        first = min([first, *(n for n, row in above.items() if at and n > at and any(map(is_number, row)))])
        width = len(header)
    return Layout(
        path,
        encoding,
        delimiter,
        header,
        preamble=[line for number, line in head.items() if number < first and number != at],
        subheadings=[_fitted(row, width) for number, row in above.items() if at and at < number < first],
        first_line=first,
        sample=[_fitted(row, width) for number, row in rows.items() if number >= first and row != header],
    )


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        while line := file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"A line is longer than {_LONGEST_LINE:,} characters. A table needs one row a sample and "
                    "one column a channel."
                )
            yield line.strip("\ufeff\x1a")


def _is_comment(line: str) -> bool:
    text = line.lstrip(' "')
    return text.startswith(_COMMENT) and not _SPREADSHEET_ERROR.match(text)


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _split(line: str, delimiter: str) -> Row:
    return [clean_text(cell) for cell in next(_reader([line], delimiter), [])]


def _fitted(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))


def _delimiter(lines: list[str]) -> str:
    """Tabs, semicolons and bars occur in no number, so they win over commas and spaces, which do."""

    def numeric_share(delimiter: str) -> float:
        rows = [_split(line, delimiter) for line in lines]
        return fmean([fmean(map(is_number, row)) if len(row) > 1 else 0 for row in rows] or [0])

    for delimiter in "\t;|":
        if sum(delimiter in line for line in lines) > len(lines) / 2 and numeric_share(delimiter):
            return delimiter
    return max(", ", key=numeric_share)


def _first_sample(rows: dict[int, Row], typical: list[Row]) -> int:
    """Return the first line with numbers, and no text, in the columns that usually hold numbers."""
    numeric = [
        at for at, column in enumerate(zip(*typical, strict=True)) if fmean(map(is_number, column)) > 0.5
    ]
    for position, (number, row) in enumerate(rows.items()):
        cells = [row[at] for at in numeric if at < len(row)]
        if any(map(is_text, cells)) or 2 * sum(map(is_number, cells)) <= len(numeric):
            continue
        if position > 0 or not _numbers_the_columns(row):
            return number
    raise InputError("No rows of samples were found.")


def _numbers_the_columns(row: Row) -> bool:
    """Tell a header such as pandas' ``0,1,2,3`` from a sample."""
    numbers = [cell for cell in row if is_number(cell)]
    return len(numbers) > 1 and any(
        numbers == [str(start + n) for n in range(len(numbers))] for start in (0, 1)
    )


def _header_line(above: dict[int, Row], width: int) -> int | None:
    """Among the lines above the samples, choose the full one with most names we know, and then the last."""
    full = [number for number, row in above.items() if sum(map(bool, row)) > width / 2]
    return max(full, key=lambda number: (_known_names(above[number]), number), default=None)


def _commented_header_line(comments: dict[int, Row], width: int) -> int | None:
    """NumPy writes the header as a comment."""
    fitting = [
        number for number, row in comments.items() if len(row) == width and _known_names(row) > width / 2
    ]
    return max(fitting, default=None)


def _known_names(row: Row) -> int:
    is_unit = re.compile(r"[(\[]?(m?s|sec|[umµμn]?V)[)\]]?").fullmatch
    return sum(
        roles.role_of(cell) != roles.UNKNOWN for cell in row if not is_number(cell) and not is_unit(cell)
    )


def _aligned(header: Row, row: Row, width: int) -> Row:
    """Fit a header to rows of another width, where there is only one way to."""
    while len(header) > width and not header[-1]:
        header = header[:-1]
    if len(header) == width or (len(header) < width and not any(row[len(header) :])):
        return header
    if len(header) > width and all(roles.role_of(name) != roles.EEG for name in header[width:]):
        return header  # Recorders leave out a last column of markers while it is empty.
    raise InputError(
        f"The header has {len(header)} fields, but the rows have {width}. Give every column a name, "
        "and do not use the delimiter as the decimal mark."
    )
