"""Which columns of a table are the pushover, and in what units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from fitting.backbone import Array
from fitting.errors import InputError, require_choice
from fitting.pushover import Pushover
from spo2ida.assessment.units import DRIFT_RATIOS, FORCE_UNITS, LENGTH_UNITS, known_unit, spelled
from spo2ida.files.headings import heading
from spo2ida.files.numbers import Decimal
from spo2ida.files.table import Table

_NAME_THEM = (
    "Name every column in order, as in --columns step,displacement,force,storey_drift; "
    '"skip" leaves one out.'
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a pushover file may leave unsaid."""

    length_unit: str | None = None
    force_unit: str | None = None
    columns: Sequence[str] = ()
    """Headings for the columns of numbers, in order, in place of the file's."""
    decimal: Decimal | None = None

    def __post_init__(self) -> None:
        for name, units in (("length_unit", LENGTH_UNITS), ("force_unit", FORCE_UNITS)):
            if (given := getattr(self, name)) is not None:
                unit = known_unit(given, units, f"--{name.replace('_', '-')}")
                object.__setattr__(self, name, unit)
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", self.columns.split(","))
        for each in self.columns:
            if heading(each).quantity is None:
                raise InputError(f'--columns: "{each}" is not understood. {_NAME_THEM}')
        if self.decimal is not None:
            require_choice("decimal mark", self.decimal, get_args(Decimal))


def pushover_in(table: Table, name: str, options: ReadOptions) -> Pushover:
    """Return the one pushover that `table` holds."""
    table = renamed(table, options.columns)
    for k, cells in table.text.items():
        if heading(table.names[k]).quantity in ("displacement", "force", "storey_drift"):
            raise InputError(
                f'{table.place(0)}: {table.title(k)} holds "{cells[0]}", not a plain number. Keep '
                "units in the heading, and numbers alone below it."
            )
    found: dict[str | None, list[int]] = {}
    for k in table.numeric:
        found.setdefault(heading(table.names[k]).quantity if table.names[k] else None, []).append(k)
    lengths = found.get("displacement") or found.get("drift") or []
    forces, drifts = found.get("force", []), found.get("storey_drift", [])
    unnamed = found.get(None, [])
    if len(unnamed) == 1 and len(lengths) + len(forces) == 1:
        lengths, forces = lengths or unnamed, forces or unnamed
    elif len(unnamed) == 2 and not lengths and not forces:
        swapped = _bulge(*np.nan_to_num(table.values[:, unnamed]).T) < -0.05
        lengths, forces = ([unnamed[1]], [unnamed[0]]) if swapped else ([unnamed[0]], [unnamed[1]])
    if len(table.numeric) < 2:
        raise InputError(
            f"{table.source}: it has one column of numbers, and a pushover needs two: roof "
            "displacement and base shear. Export both."
        )
    if len(lengths) != 1 or len(forces) != 1 or len(drifts) > 1:
        titles = ", ".join(table.title(k) for k in table.numeric[:8])
        raise InputError(
            f"{table.source}: it is not clear which of {titles} are the roof displacement and "
            f"the base shear. {_NAME_THEM}"
        )
    return pushover_of(table, name, options, lengths[0], forces[0], *drifts)


def renamed(table: Table, columns: Sequence[str]) -> Table:
    """Return `table` with `columns` as the headings of its numbers, keeping the file's units."""
    if not columns:
        return table
    if len(columns) != len(table.numeric):
        raise InputError(
            f"{table.source}: it has {len(table.numeric)} columns of numbers, and --columns names "
            f"{len(columns)}. {_NAME_THEM}"
        )
    names = list(table.names)
    for k, name in zip(table.numeric, columns, strict=True):
        names[k] = " ".join([name.strip(), *(f"[{each}]" for each in heading(names[k]).units)])
    return replace(table, names=tuple(names))


def pushover_of(
    table: Table, name: str, options: ReadOptions, length: int, force: int, drift: int | None = None
) -> Pushover:
    """Return the pushover in the given columns."""
    used = [length, force] + ([] if drift is None else [drift])
    # Rows that are blank or not numbers at the very end are a shorter curve or a failed step.
    rows = slice(int(np.flatnonzero(~np.isnan(table.values[:, used]).all(axis=1))[-1]) + 1)
    sound = slice(int(np.flatnonzero(~np.isnan(table.values[:, used]).any(axis=1)).max(initial=0)))
    for k in used:
        table.complete(k, sound if rows.stop - sound.stop <= 5 else rows)
    length_unit = unit_of(table, length, LENGTH_UNITS, options.length_unit, "--length-unit")
    force_unit = unit_of(table, force, FORCE_UNITS, options.force_unit, "--force-unit")
    read = [
        f"{what} from {table.title(k)} in {unit or 'no stated unit'}"
        for what, k, unit in (("displacement", length, length_unit), ("force", force, force_unit))
    ]
    storeys = None
    if drift is not None:
        unit = unit_of(table, drift, tuple(DRIFT_RATIOS), None, "") or "ratio"
        storeys = table.values[rows, drift] * DRIFT_RATIOS[unit]
        read.append(f"storey drift from {table.title(drift)}")
    source = f"{table.source}: {', '.join(read)}{table.omissions()}"
    displacement, shear = table.values[rows, length], table.values[rows, force]
    try:
        return Pushover(displacement, shear, storeys, name, length_unit, force_unit, source)
    except InputError as error:
        raise InputError(f"{table.source}{str(error).removeprefix(name)}") from None


def unit_of(
    table: Table, column: int, units: tuple[str, ...], given: str | None, option: str
) -> str | None:
    """Return the unit of a column, by its heading or else as `given` with `option`."""
    written = heading(table.names[column]).units
    stated = next(filter(None, (spelled(each, units) for each in written)), None)
    if column in table.percent:
        return "ratio" if "ratio" in units else "g"
    if stated and given and stated != given:
        raise InputError(
            f"{table.source}: {table.title(column)} is in {stated}, and {option} says {given}. "
            f"Leave out {option}, or correct the heading."
        )
    if written and not stated and not given:
        cure = f", or add {option}" if option else ""
        raise InputError(
            f'{table.source}: the unit "{written[-1]}" of {table.title(column)} is unknown. Write '
            f"one of {', '.join(units)}{cure}."
        )
    return stated or given


def _bulge(x: Array, y: Array) -> float:
    """Return the area between a curve and its chord, in units of its extent.

    A pushover softens, so this is positive when x is its displacement and negative when y is.
    """
    if x.size < 3:
        return 0.0
    # The last step may have diverged.
    x, y = (each[:-1] if x.size > 5 else each for each in (x, y))
    x, y = (each / (each[np.argmax(np.abs(each))] or 1) for each in (x, y))
    return float(np.sum(y[:-1] * x[1:] - x[:-1] * y[1:]) / 2)
