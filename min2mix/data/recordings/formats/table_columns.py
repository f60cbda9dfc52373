"""What each column of a text file holds, and reading those that are needed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

import numpy as np

from min2mix.data.channels import channel_key, is_electrode
from min2mix.data.recordings import limits, roles, unnamed
from min2mix.data.recordings.events import event_code
from min2mix.data.recordings.formats.cells import MISSING, NumberStyle, clock_seconds, is_number, is_text
from min2mix.data.recordings.formats.layout import Layout
from min2mix.data.recordings.source import Channel, Request, array_reader, numbered_names
from min2mix.errors import InputError

_CELLS_AT_ONCE = 50_000
_CODED = (roles.MARKER, roles.LABEL, roles.TRIAL)


@dataclass
class Column:
    name: str
    role: str
    is_text: bool
    guessed: bool = False  # whether its role was judged by its values
    values: np.ndarray = field(default_factory=lambda: np.empty(0))  # stays empty unless the column is read


def read_columns(layout: Layout, request: Request) -> list[Column]:
    """Return every column with its role, and with values where they are or may be needed."""
    cells = list(zip(*layout.sample, strict=True))
    columns = _describe(layout, cells, request)
    keys = set(map(channel_key, request.channels or ()))
    all_eeg = keys.isdisjoint(channel_key(column.name) for column in columns)
    keys |= set(map(channel_key, request.rename))
    needed = [
        at
        for at, column in enumerate(columns)
        if channel_key(column.name) in keys
        or column.role in (*_CODED, roles.TIME, roles.COUNTER, roles.UNKNOWN)
        or (column.role == roles.EEG and (all_eeg or not is_electrode(column.name)))
    ]
    _fill(layout, {at: columns[at] for at in needed}, cells)
    judged = unnamed.judge_by_values(
        [Channel(column.name, column.role) for column in columns],
        array_reader([column.values for column in columns]),
        max(len(column.values) for column in columns),
        is_named(layout),
    )
    for column, channel in zip(columns, judged, strict=True):
        column.role, column.guessed = channel.role, column.guessed or channel.guessed
        if column.role == roles.EEG and len(column.values) and not np.isfinite(column.values).any():
            column.role = roles.EMPTY
    if not any(column.role == roles.EEG for column in columns):
        for column in columns:
            column.role = roles.EEG if column.role == roles.UNKNOWN else column.role
    return columns


def is_named(layout: Layout) -> bool:
    return layout.header is not None and not all(is_number(name) or not name for name in layout.header)


def _describe(layout: Layout, cells: list[tuple[str, ...]], request: Request) -> list[Column]:
    names = numbered_names(layout.width)
    if layout.header and is_named(layout):
        names = [name or f"column {number}" for number, name in enumerate(layout.header, 1)]
        found = [roles.role_of(name) for name in names]
        if "y" in map(str.lower, names) and "z" not in map(str.lower, names):
            found[[name.lower() for name in names].index("y")] = roles.LABEL
    else:
        found = _device_roles(layout) or [roles.UNKNOWN] * layout.width
    columns = []
    for name, role, sample in zip(names, found, cells, strict=True):
        if (given := request.role_for(name, role)) not in (None, roles.EEG):
            role = given
        by_name, text = role, sum(map(is_text, sample)) > sum(map(is_number, sample))
        if text and (role == roles.UNKNOWN or (role == roles.EEG and not is_electrode(name))):
            role = roles.TIME if np.isfinite(clock_seconds(sample)).all() else roles.LABEL
        elif role == roles.UNKNOWN and not any(sample):
            role = roles.MARKER  # Only notes and markers start with hundreds of empty cells.
        columns.append(
            Column(name, roles.TEXT if text and role == roles.COUNTER else role, text, role != by_name)
        )
    return columns


def _device_roles(layout: Layout) -> list[str] | None:
    """Recognise the headerless files of OpenBCI's GUI, and of other amplifiers whose layout is fixed."""
    rows = np.array([list(map(_rough_number, row)) for row in layout.sample[:50]])
    preamble = "".join(layout.preamble)
    if "OpenBCI" in preamble:
        stated = re.search(r"Number of channels = (\d+)", preamble)
        count = int(stated[1]) if stated else int(np.sum(np.abs(rows[0, 1:]) < 1e9)) - 3  # Clocks aside.
        if count < layout.width and (stated or count in (4, 8, 16)):
            return unnamed.roles_after_a_counter(count, layout.width)
    return unnamed.board_roles(rows)


def _rough_number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def _fill(layout: Layout, columns: dict[int, Column], cells: list[tuple[str, ...]]) -> None:
    signals = [at for at, column in columns.items() if column.role in (roles.EEG, roles.UNKNOWN)]
    numeric = [at for at, column in columns.items() if column.role not in _CODED and not column.is_text]
    styles = _number_styles({at: cells[at] for at in numeric})
    code = cache(lambda cell: "" if cell.strip().lower() in MISSING else event_code(cell))
    chunks: dict[int, list[np.ndarray]] = {at: [] for at in columns}
    rows = layout.rows(needed=max((at for at in signals if any(cells[at])), default=0) + 1)
    count = 0
    while chunk := list(islice(rows, _CELLS_AT_ONCE // layout.width)):
        count += len(chunk)
        limits.check_size(8 * count * len(columns), "The table")
        lines, fields = zip(*chunk, strict=True)
        by_column = list(zip(*fields, strict=True))
        for at, column in columns.items():
            if column.role in _CODED:
                values = np.array(list(map(code, by_column[at])), object)
            elif column.role == roles.TIME and column.is_text:
                values = clock_seconds(by_column[at])
                _refuse_totals(by_column[at], lines, values)
            else:
                values = styles.get(at, NumberStyle()).parse(by_column[at], lines, column.name)
            chunks[at].append(values)
    if count < 2:
        raise InputError("The file holds no samples.")
    for at, column in columns.items():
        column.values = np.concatenate(chunks.pop(at))


def _refuse_totals(stamps: Sequence[str], lines: Sequence[int], seconds: np.ndarray) -> None:
    """A row that starts with "Total" or "Mean" instead of a time would pass for a sample."""
    for row in np.flatnonzero(np.isnan(seconds)).tolist():
        if is_text(stamps[row]) and not any(map(str.isdigit, stamps[row])):
            raise InputError(
                f"Line {lines[row]} has {stamps[row][:40]!r} where a time belongs. Remove the row."
            )


def _number_styles(cells: dict[int, tuple[str, ...]]) -> dict[int, NumberStyle]:
    """Give each column the style it shows. Where its numbers are all like 1,234 or 12, look at the others."""
    shown = {at: NumberStyle.of(sample) for at, sample in cells.items()}
    usual = next(filter(None, shown.values()), None)
    styles = {}
    for at, sample in cells.items():
        numbers = list(filter(is_number, sample))
        mark = next((mark for mark in ",." if any(mark in number for number in numbers)), None)
        if mark is None:
            guess = usual or NumberStyle()
        elif all(mark in number for number in numbers) and (usual is None or usual.decimal == mark):
            guess = NumberStyle(mark)  # Three decimals throughout.
        else:
            decimal = usual.decimal if usual else "."
            guess = NumberStyle(decimal, grouped=mark != decimal)
        styles[at] = shown[at] or guess
    return styles
