"""Tables in text files, with any usual separator."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitting.errors import InputError
from spo2ida.files.numbers import Decimal, is_number
from spo2ida.files.table import Row, Table, from_rows

MAX_ROWS = 5_000_000
_SEPARATORS = ("\t", ";", "|", ",", None)
_HEAD = 60
_HEADING = re.compile(r'"[^"]*"|[^\s\[(]+(?:\s*[\[(][^\])]*[\])])*|[\[(][^\])]*[\])]')


def parse(source: str, text: str, decimal: Decimal | None = None) -> Table:
    """Return the table in `text`."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{source}: it has over {MAX_ROWS:,} lines. Split it.")
    lines = text.rstrip().split("\n")
    return _at_speed(source, lines, _separator(lines), decimal) or from_rows(
        source, rows_of(source, text), decimal
    )


def rows_of(source: str, text: str) -> list[Row]:
    """Return the cells of every line."""
    lines = text.rstrip().split("\n")
    try:
        return list(_rows(lines, _separator(lines)))
    except csv.Error as error:
        raise InputError(f"{source}: its quotes are broken ({error}). Export it again.") from None


def _rows(lines: list[str], separator: str | None) -> Iterator[Row]:
    if separator is None:
        yield from ((n, _spaced(line)) for n, line in enumerate(lines, 1))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, cells


def _spaced(line: str) -> list[str]:
    """Split at spaces, keeping a heading's words and its unit together."""
    cells = line.split()
    if not cells or is_number(cells[-1]):
        return cells
    mark, rest = re.findall(r"^\s*(#?)\s*(.*?)\s*$", line)[0]
    wide = re.split(r"\s{2,}|\t", rest)
    cells = wide if len(wide) > 1 else re.findall(r"\S.*?[\])]", rest) if rest[-1:] in "])" else []
    if len(cells) < 2:
        cells = [each.strip('"') for each in _HEADING.findall(rest)] or [""]
    return [mark + cells[0], *cells[1:]]


def _separator(lines: list[str]) -> str | None:
    """Return the separator that leaves the most numbers whole; None stands for spaces."""
    starts = range(0, len(lines), max(len(lines) // 8, 2))
    sample = [each[:2000] for start in starts for each in lines[start : start + 2] if each.strip()]

    def score(separator: str | None) -> float:
        total = 0.0
        for line in sample:
            cells = next(csv.reader([line], delimiter=separator)) if separator else line.split()
            numbers = sum(is_number(each.strip()) for each in cells)
            # A semicolon or tab may stand beside decimal commas, but not the reverse.
            if len(cells) > 1 and numbers and not (separator == "," and re.search(r"[;\t|]", line)):
                total += numbers / sum(bool(each.strip()) for each in cells) + (separator == ";")
        return total

    text = "".join(sample)
    scores = {each: score(each) for each in _SEPARATORS if (each or " ") in text}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ";"


def _at_speed(
    source: str, lines: list[str], separator: str | None, decimal: Decimal | None
) -> Table | None:
    """Return the table if all of it is as regular as its first lines, through NumPy's reader."""
    head = next((n for n in (12, _HEAD) if _ends_in_numbers(lines[:n], separator)), None)
    if head is None or len(lines) < 2 * head:
        return None
    try:
        table = from_rows(source, list(_rows(lines[:head], separator)), decimal)
    except (InputError, csv.Error):
        return None
    start = int(table.lines[0]) - 1
    body, numeric, width = lines[start:], table.numeric, table.values.shape[1]
    if decimal == "comma" or (separator != "," and "," in lines[head - 1] and not table.text):
        if decimal == "point" or table.text or any("." in each for each in body):
            return None
        body = [each.replace(",", ".") for each in body]
    kinds = np.dtype([(str(k), float if k in numeric else object) for k in range(width)])
    try:
        cells = np.loadtxt(body, kinds, comments=None, delimiter=separator, quotechar='"')
    except ValueError:
        return None
    if cells.size != len(body):
        return None
    values = np.full((cells.size, width), np.nan)
    for k in numeric:
        values[:, k] = cells[str(k)]
    if not np.array_equal(values[: len(table.values)], table.values, equal_nan=True):
        return None
    text = {k: [each.strip() for each in cells[str(k)]] for k in table.text}
    return replace(table, values=values, lines=np.arange(cells.size) + start + 1, text=text)


def _ends_in_numbers(lines: list[str], separator: str | None) -> bool:
    return all(each.strip() and is_number(each.split(separator)[-1].strip()) for each in lines[-8:])
