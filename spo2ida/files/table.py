"""A table of numbers, and how it is found among the rows of a file."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from fitting.backbone import Array
from fitting.errors import InputError
from spo2ida.files.headings import is_unit
from spo2ida.files.numbers import Decimal, decimal_mark, is_number, to_number

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""
_CELL_ERROR = re.compile(r"#([^\s#]+[!?]|N/[AVD]|NV|##+)")
_TOTALS = re.compile(r"(grand )?totals?|sum|mean|average|m(in|ax)(imum)?|summe|somme|totale", re.I)


class NoTable(InputError):
    """A file or sheet has no numbers at all."""


@dataclass(frozen=True, eq=False)
class Table:
    """The numbers of a file, with their headings and the lines that they stand on."""

    source: str
    names: tuple[str, ...]
    """The heading of each column, with its unit row if there is one; empty without a header."""
    values: Array
    """Indexed [row, column]. NaN for a blank and in a column of text."""
    lines: NDArray[np.int_]
    text: Mapping[int, list[str]] = field(default_factory=dict)
    """The columns that hold text."""
    above: tuple[Row, ...] = ()
    """The rows before the numbers: titles and the header."""
    left_out: tuple[int, ...] = ()
    """The lines that are neither header nor numbers."""
    percent: frozenset[int] = frozenset()
    """The columns whose cells had a percent sign, and are now ratios."""

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        return np.flatnonzero(~np.isnan(self.values).all(axis=0)).tolist()

    def title(self, column: int) -> str:
        """Return the column as a message names it."""
        return f'"{self.names[column]}"' if self.names[column] else f"column {column + 1}"

    def place(self, row: int) -> str:
        """Return the row as a message names it."""
        return f"{self.source}, line {self.lines[row]}"

    def complete(self, column: int, rows: slice = slice(None)) -> Array:
        """Return a column, which must have a number in each of `rows`."""
        values = self.values[rows, column]
        if np.isnan(values).any():
            row = range(len(self.values))[rows][int(np.argmax(np.isnan(values)))]
            raise InputError(
                f"{self.place(row)}: {self.title(column)} has no number. Fill it in, or delete "
                "the line."
            )
        return values

    def omissions(self) -> str:
        """Return a clause on the lines left out, or nothing."""
        if not self.left_out:
            return ""
        lines = np.array(self.left_out)
        runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
        spans = [f"{run[0]}" if run.size == 1 else f"{run[0]}-{run[-1]}" for run in runs]
        return f"; left out line{'s' * (lines.size > 1)} {', '.join(spans)}"


def from_rows(source: str, rows: Sequence[Row], decimal: Decimal | None = None) -> Table:
    """Return the table among `rows`, which may have titles above it and notes below."""
    rows = trimmed(rows)
    numeric, first, last = _locate(source, rows)
    above, body = rows[:first], [row for row in rows[first:last] if not _is_comment(row)]
    cells = ((f"{source}, line {n}", row[k]) for n, row in body for k in numeric if k < len(row))
    decimal = decimal or decimal_mark(cells)

    width = max(len(cells) for _, cells in body)
    values, percent = np.full((len(body), width), np.nan), set()
    for i, (line, row) in enumerate(body):
        for k in numeric:
            if k < len(row) and row[k]:
                value = to_number(row[k], decimal)
                if value is None:
                    raise _not_a_number(source, line, row[k])
                values[i, k] = value
                if row[k].endswith("%"):
                    percent.add(k)
    others = {
        k: [row[k] if k < len(row) else "" for _, row in body]
        for k in range(width)
        if k not in numeric
    }
    names, header = _header(above, numeric, width)
    used = {line for line, _ in body} | header
    return Table(
        source,
        names,
        values,
        np.array([line for line, _ in body]),
        {k: column for k, column in others.items() if any(column)},
        tuple(above),
        tuple(line for line, _ in rows if line not in used),
        frozenset(percent),
    )


def trimmed(rows: Sequence[Row]) -> list[Row]:
    """Return the rows that are not blank, without spaces around cells or blank cells at the end."""
    kept = []
    for line, cells in rows:
        cells = [each.strip() for each in cells]
        while cells and not cells[-1]:
            cells.pop()
        kept += [(line, cells)] if cells else []
    return kept


def _is_comment(row: Row) -> bool:
    """Return whether a row is a comment. A spreadsheet's error, such as #DIV/0!, is none."""
    return row[1][0].startswith(("#", "//")) and not _CELL_ERROR.fullmatch(row[1][0])


def _not_a_number(source: str, line: int, cell: str) -> InputError:
    return InputError(
        f'{source}, line {line}: "{cell[:40]}" is not a number. Correct it, or delete the line.'
    )


def _locate(source: str, rows: Sequence[Row]) -> tuple[list[int], int, int]:
    """Return the columns of numbers, and the rows at which the numbers start and stop."""
    patterns = [
        frozenset(k for k, cell in enumerate(row[1]) if is_number(cell) and not _is_comment(row))
        for row in rows
    ]
    # The commonest pattern of numbers in a row, counted by cells, finds the table.
    weights = Counter(each for each in patterns if each)
    if not weights:
        raise NoTable(f"{source}: it holds no table of numbers. Export the results as a table.")
    usual = max(weights, key=lambda each: (weights[each] * len(each), weights[each]))

    def stray(i: int) -> str | None:
        cells = rows[i][1]
        return next((cells[k] for k in usual - patterns[i] if k < len(cells) and cells[k]), None)

    def is_data(i: int) -> bool:
        return bool(patterns[i] & usual) and stray(i) is None

    whole = [i for i in range(len(rows)) if is_data(i) and patterns[i] >= usual]
    first, last = whole[0], whole[-1] + 1
    # Calculations under the table, after a blank line, may look like data here and there.
    gaps = [i for i in range(first + 1, len(rows)) if rows[i][0] > rows[i - 1][0] + 1]
    for gap in gaps:
        alike = sum(each == usual for each in patterns[gap:])
        if gap < last and alike < 0.3 * (len(rows) - gap) and alike < gap - first:
            last = gap
            break
    while first and is_data(first - 1) and rows[first - 1][0] == rows[first][0] - 1:
        first -= 1
    while last < len(rows) and is_data(last) and rows[last][0] == rows[last - 1][0] + 1:
        last += 1

    while last > first + 1 and _TOTALS.fullmatch(rows[last - 1][1][0].rstrip(":")):
        last -= 1

    # A row that touches the table and is half numbers is data with a mistake in it, unless it
    # is a labelled line of totals.
    edges = [
        i
        for i, inner in ((first - 1, first), (last, last - 1))
        if 0 <= i < len(rows) and abs(rows[i][0] - rows[inner][0]) == 1
        if 2 * len(patterns[i] & usual) >= len(usual) and len(rows[i][1]) <= len(rows[inner][1])
        if i < first or min(usual) in patterns[i] or _CELL_ERROR.fullmatch(rows[i][1][0])
    ]
    for i in sorted([*range(first, last), *edges]):
        cell = None if _is_comment(rows[i]) else stray(i)
        if cell is not None:
            raise _not_a_number(source, rows[i][0], cell)
    body = range(first, last)
    filled = Counter(k for i in body for k, cell in enumerate(rows[i][1]) if cell)
    numbers = Counter(k for i in body for k in patterns[i])
    return sorted(usual | {k for k in numbers if numbers[k] == filled[k]}), first, last


def _header(
    above: Sequence[Row], numeric: list[int], width: int
) -> tuple[tuple[str, ...], set[int]]:
    """Return each column's heading, from the last one or two rows of text that span the table."""

    def filled(row: Row) -> int:
        return sum(k < len(row[1]) and bool(row[1][k]) for k in numeric)

    for count in (1, 2):
        if len(above) < count:
            break
        rows = list(above[-count:])
        spans = filled(rows[0]) >= min(2, len(numeric)) and len(rows[0][1]) >= max(numeric)
        if count == 1 and len(above) > 1 and _is_unit_row(rows[0][1]):
            continue
        if spans:
            columns = zip_longest(*(cells for _, cells in rows), [""] * width, fillvalue="")
            names = [_heading(*parts[:-1]) for parts in columns]
            return tuple(names), {line for line, _ in rows}
    if above and len(above[-1][1]) == width:
        return tuple(map(_heading, above[-1][1])), {above[-1][0]}
    return ("",) * width, set()


def _is_unit_row(cells: list[str]) -> bool:
    units = [is_unit(each.strip("#[]() ")) for each in cells if each]
    return 2 * sum(units) >= len(units) or all(each[:1] in "[(" for each in cells)


def _heading(name: str, unit: str = "") -> str:
    name, unit = " ".join(name.lstrip("#/ ").split()), unit.strip("#[]() ")
    return f"{name} [{unit}]".strip() if unit else name
