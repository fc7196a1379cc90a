"""A pushover curve, as the analysis gave it."""

from dataclasses import dataclass

import numpy as np

from fitting.backbone import Array
from fitting.errors import InputError

MIN_POINTS = 3
MAX_POINTS = 1_000_000


@dataclass(frozen=True, eq=False)
class Pushover:
    """Roof displacement and base shear at each step of a static pushover, in analysis order.

    A fit is in the units given here, whatever they are; None means that they were not stated.
    `length_unit` may also be "ratio" or "%", for roof drift.
    """

    displacement: Array
    force: Array
    storey_drift: Array | None = None
    """The largest storey drift ratio at each step."""
    name: str = "pushover"
    length_unit: str | None = "m"
    force_unit: str | None = "kN"
    source: str = ""
    """Where it was read from, and how."""
    spectral: bool = False
    """Whether it is a capacity spectrum: the displacement is Sd, which is the roof's over C0."""

    def __post_init__(self) -> None:
        columns = ["displacement", "force"] + ["storey_drift"] * (self.storey_drift is not None)
        for column in columns:
            try:
                values = np.array(getattr(self, column), dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"{self.name}: give {column} as a list of numbers.") from None
            object.__setattr__(self, column, values)
            if values.ndim != 1 or values.shape != self.displacement.shape:
                raise InputError(f"{self.name}: give {' and '.join(columns)} as equal, flat lists.")
        if not MIN_POINTS <= self.force.size <= MAX_POINTS:
            cure = "Export every step" if self.force.size < MIN_POINTS else "Export fewer steps"
            raise InputError(
                f"{self.name}: a pushover needs {MIN_POINTS} to {MAX_POINTS:,} points, and this "
                f"has {self.force.size:,}. {cure} of the analysis."
            )
