"""Sections as plain text. No number is ever cut to fit a window."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

from spo2ida.reports.report import Section, Sheet

_WIDTH = 100


def cell(value: Any) -> str:
    """Return a value as a person wants to read it."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return "".join(each if each.isprintable() else " " for each in str(value))
    if value and not 0.01 <= abs(value) < 1e7:
        return f"{value:.3g}" if abs(value) > 1e-6 else "0.000"
    return f"{value:.{3 if abs(value) < 10 else 2 if abs(value) < 100 else 0}f}"


def _table(sheet: Sheet) -> list[str]:
    columns = []
    for heading, values in sheet.items():
        cells = [heading, *map(cell, values)]
        width = max(map(len, cells))
        align = str.ljust if any(isinstance(each, str) for each in values) else str.rjust
        cells.insert(1, "-" * width)
        columns.append([align(each, width) for each in cells])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def as_text(sections: Iterable[Section]) -> str:
    """Return `sections` for a terminal."""
    blocks = []
    for section in sections:
        lines = _table(section.table) if section.table else []
        for line in section.lines:
            lines += textwrap.wrap(
                cell(line),
                _WIDTH - 2,
                subsequent_indent="  ",
                break_long_words=False,
                break_on_hyphens=False,
            )
        blocks.append("\n".join([section.title, *(f"  {line}" for line in lines)]))
    return "\n\n".join(blocks)
