"""Showing and saving any result."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fitting.errors import InputError, require_choice
from fitting.idealization import Fit
from sdof_db.records import Record
from spo2ida.assessment.result import Assessment
from spo2ida.engines.curves import Curves
from spo2ida.files.numbers import Decimal
from spo2ida.files.text import PathLike
from spo2ida.files.writing import replacing
from spo2ida.reports.assessment import AssessmentReport
from spo2ida.reports.csv_file import write_csv
from spo2ida.reports.inputs import CurvesReport, FitReport, RecordsReport
from spo2ida.reports.report import Report
from spo2ida.reports.terminal import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("csv", "json", "png", "svg", "pdf")


def report_of(result: Any) -> Report:
    """Return the report of anything that the package returns."""
    items = result if isinstance(result, list | tuple) else [result]
    if isinstance(result, Report):
        return result
    if isinstance(result, Assessment):
        return AssessmentReport(result)
    if isinstance(result, Curves):
        return CurvesReport(result)
    if items and all(isinstance(each, Fit) for each in items):
        return FitReport(items)
    if items and all(isinstance(each, Record) for each in items):
        return RecordsReport(items)
    # These come last, because importing them takes a while.
    from spo2ida.ida.comparison import Validation
    from spo2ida.reports.validation import ValidationReport

    if isinstance(result, Validation):
        return ValidationReport(result)
    raise TypeError(f"A {type(result).__name__} is not a result of spo2ida.")


def summary(result: Any) -> str:
    """Return a result as the command line prints it."""
    return as_text(report_of(result).sections())


def plot(result: Any) -> "Figure":
    """Return the plots of a result as a Matplotlib figure."""
    return report_of(result).figure()


def tables(result: Any) -> dict[str, Any]:
    """Return the tables of a result as pandas data frames, by name."""
    import pandas as pd

    return {name: pd.DataFrame(sheet) for name, sheet in report_of(result).sheets().items()}


def as_json(report: Report) -> str:
    """Return the report's JSON document."""
    return json.dumps(report.document(), allow_nan=False)


def format_of(path: PathLike) -> str:
    """Return the format that the extension of `path` asks for."""
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise InputError(f"{path}: its extension picks the format. Use .{', .'.join(FORMATS)}.")
    return extension


def save(
    result: Any, path: PathLike, *, table: str | None = None, decimal: Decimal = "point"
) -> None:
    """Write a result in the format of the extension: csv, json, png, svg or pdf.

    A CSV file holds one `table`, by default the main one.
    """
    report, extension = report_of(result), format_of(path)
    with replacing(path) as file:
        if extension == "json":
            file.write(as_json(report).encode() + b"\n")
        elif extension == "csv":
            sheets = report.sheets()
            require_choice("table", table := table or next(iter(sheets)), sheets)
            write_csv(sheets[table], file, decimal)
        else:
            report.figure().savefig(file, format=extension, dpi=130)
