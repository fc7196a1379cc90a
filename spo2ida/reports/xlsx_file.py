"""A report as an Excel workbook: real numbers in named ranges, with native charts."""

import math
import re
from typing import Any, BinaryIO

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from fitting.errors import InputError
from spo2ida import __version__
from spo2ida.reports.report import FORMAT_VERSION, Chart, Report, Sheet

MAX_CELLS = 2_000_000
SUMMARY = "summary"
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000")
_DASHES = ("solid", "dash", "dash_dot", "round_dot")
_SUMMARY_COLUMNS = 9


class Book:
    """A workbook being written, in which text is never taken for a formula, a link or a number."""

    def __init__(self, file: BinaryIO) -> None:
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.book = xlsxwriter.Workbook(file, options)
        self.book.set_properties({"author": f"spo2ida {__version__}"})
        self.book.set_custom_property("format_version", FORMAT_VERSION)
        style = self.book.add_format
        self.title, self.text = (
            style({"bold": True, "font_size": 12}),
            style({"text_wrap": True, "valign": "top"}),
        )
        self.heading = style(
            {"bold": True, "bg_color": "#DDE6EE", "bottom": 1, "text_wrap": True, "align": "center"}
        )
        self._numbers = [
            style({"num_format": each, "align": "center"})
            for each in ("0.000", "0.00E+00", "#,##0.0")
        ]
        self._names: set[str] = set()

    def put(self, page: Any, row: int, column: int, value: Any) -> None:
        """Write one cell. None and NaN leave it blank."""
        if isinstance(value, str):
            page.write_string(row, column, value)
        elif isinstance(value, float | np.floating):
            if math.isfinite(value):
                size = abs(float(value))
                page.write_number(
                    row,
                    column,
                    value,
                    self._numbers[1 if 1e-9 < size < 0.001 else 2 if size >= 1000 else 0],
                )
        elif value is not None:
            page.write_number(row, column, value)

    def table(self, page: Any, top: int, sheet: Sheet) -> int:
        """Write a table from row `top`, and return its number of rows with the header."""
        for k, (heading, values) in enumerate(sheet.items()):
            page.write_string(top, k, heading, self.heading)
            for row, value in enumerate(values, top + 1):
                self.put(page, row, k, value)
        return 1 + max(map(len, sheet.values()), default=0)

    def name(self, name: str, page: Any, *corners: int) -> None:
        """Name a range, unless its name is taken."""
        name = re.sub(r"[^a-z0-9]+", "_", name.lower().replace("%", "pct")).strip("_")[:200]
        if name not in self._names:
            self._names.add(name)
            self.book.define_name(name, f"='{page.name}'!{xl_range_abs(*corners)}")


def write_workbook(report: Report, file: BinaryIO) -> None:
    """Write the summary with its charts, and then each table on a sheet of its own."""
    sheets = report.sheets()
    if sum(len(column) for sheet in sheets.values() for column in sheet.values()) > MAX_CELLS:
        raise InputError(
            f"A workbook holds {MAX_CELLS:,} cells here, and this has more. Write CSV."
        )
    book = Book(file)
    summary = book.book.add_worksheet(SUMMARY)
    pages = {name: book.book.add_worksheet(name[:31]) for name in sheets}
    for name, sheet in sheets.items():
        page, rows = pages[name], book.table(pages[name], 0, sheet)
        page.freeze_panes(1, 1)
        book.name(name, page, 0, 0, rows - 1, len(sheet) - 1)
        for k, (heading, values) in enumerate(sheet.items()):
            longest = max(
                [len(heading), *(len(each) for each in values[:200] if isinstance(each, str))]
            )
            page.set_column(k, k, min(max(longest + 2, 11), 60))
            book.name(f"{name}_{heading}", page, 1, k, max(rows - 1, 1), k)
            # Single figures, such as collapse_beta_u, keep their names whatever else is asked for.
            for row, state in enumerate(
                sheet["name"] if name.endswith("limit_states") and k else (), 1
            ):
                book.name(
                    f"{name.removesuffix('limit_states')}{state}_{heading}", page, row, k, row, k
                )
    row = _write_summary(book, summary, report)
    for k, chart in enumerate(report.charts()):
        place = {"x_offset": 470 * (k % 2), "y_offset": 320 * (k // 2)}
        summary.insert_chart(row, 0, _chart(book, chart, sheets[chart.sheet]), place)
    book.book.close()


def _write_summary(book: Book, page: Any, report: Report) -> int:
    page.hide_gridlines(2)
    page.set_column(0, 0, 24)
    page.set_column(1, 20, 14, book.book.add_format({"align": "center"}))
    page.fit_to_pages(1, 0)
    page.write_string(0, 0, f"spo2ida {__version__}: {report.kind}", book.title)
    row = 2
    for section in report.sections():
        page.write_string(row, 0, section.title, book.title)
        row += 1 + (book.table(page, row + 1, section.table) if section.table else 0)
        for line in section.lines:
            page.merge_range(row, 0, row, _SUMMARY_COLUMNS - 1, "", book.text)
            page.write_string(row, 0, line, book.text)
            page.set_row(row, 15 * (1 + len(line) // 135))
            row += 1
        row += 1
    return row


def _chart(book: Book, chart: Chart, sheet: Sheet) -> Any:
    made = book.book.add_chart({"type": "scatter", "subtype": "straight"})
    columns, rows = list(sheet), range(len(sheet[chart.x]))[chart.rows]

    def cells(heading: str) -> list[Any]:
        return [
            chart.sheet[:31],
            rows[0] + 1,
            columns.index(heading),
            rows[-1] + 1,
            columns.index(heading),
        ]

    for k, heading in enumerate(chart.series):
        line = {"color": _COLOURS[k % 4], "dash_type": _DASHES[(k + k // 4) % 4], "width": 1.75}
        name = [chart.sheet[:31], 0, columns.index(heading)]
        made.add_series(
            {"name": name, "categories": cells(chart.x), "values": cells(heading), "line": line}
        )
    scale = (
        {"log_base": 10, "label_position": "low"}
        if chart.logarithmic
        else {"min": 0, "num_format": "General"}
    )
    grid = {"major_gridlines": {"visible": True, "line": {"color": "#E6E6E6"}}}
    made.set_x_axis({"name": chart.x_label, "name_font": {"bold": False}} | scale | grid)
    made.set_y_axis({"name": chart.y_label, "name_font": {"bold": False}} | scale | grid)
    made.set_title({"name": chart.title, "name_font": {"size": 11}})
    made.set_legend({"position": "bottom"})
    made.set_size({"width": 460, "height": 310})
    return made
