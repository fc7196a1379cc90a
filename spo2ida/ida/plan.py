"""Which response histories a full IDA runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from fitting.errors import InputError, require, require_choice, require_positive

Pairing = Literal["all", "paired"]


@dataclass(frozen=True, kw_only=True)
class IdaPlan:
    """By default every realization is traced to collapse under every record."""

    pairing: Pairing = "all"
    """"paired" gives each realization one record, and the mean model all of them."""
    stripes: Sequence[float] = ()
    """Intensities in g at which to run, in place of tracing."""
    max_intensity: float | None = None
    """Truncates the tracing at this intensity in g."""
    runs: int = 12
    """The budget of each curve. The compiled solver runs 32 intensities for the price of one."""
    tolerance: float = 0.04
    """The width to which the collapse intensity is bracketed."""
    collapse_slope: float | None = None
    """Collapse is also where a curve's slope falls for good below this share of the elastic one."""
    full_samples: int | None = None
    """Run only so many of the realizations, and correct the shortcut's estimate with them."""

    def __post_init__(self) -> None:
        require_choice("pairing", self.pairing, get_args(Pairing))
        object.__setattr__(self, "stripes", tuple(np.unique(self.stripes).astype(float).tolist()))
        for each in (*self.stripes, *([] if self.max_intensity is None else [self.max_intensity])):
            require_positive("an intensity", each, "g")
        require("--runs", self.runs, 4 <= self.runs <= 200, "4 to 200")
        require("--tolerance", self.tolerance, 0.002 <= self.tolerance <= 0.5, "0.002 to 0.5")
        if (slope := self.collapse_slope) is not None:
            require(
                "--collapse-slope", slope, 0 < slope < 1, "a share between 0 and 1, such as 0.2"
            )
        if (count := self.full_samples) is not None:
            require("--full-samples", count, count >= 5, "at least 5")
            if self.pairing != "all":
                raise InputError("--full-samples needs every record. Leave out --pairing paired.")
        if len(self.stripes) == 1:
            raise InputError("One stripe gives no fragility. Give two or more.")
        if self.stripes and (self.max_intensity or self.collapse_slope):
            raise InputError(
                "--stripes traces no curves. Leave out --max-intensity and --collapse-slope."
            )

    @property
    def is_censored(self) -> bool:
        """Whether some capacities are known only to lie in a range."""
        return bool(self.stripes or self.max_intensity)

    def __str__(self) -> str:
        who = {
            "all": "every realization under every record",
            "paired": "one record per realization",
        }
        how = f"hunt-and-fill to {100 * self.tolerance:g}%"
        if self.max_intensity:
            how += f", truncated at {self.max_intensity:g} g"
        if self.stripes:
            how = f"stripes at {', '.join(f'{each:g}' for each in self.stripes)} g"
        return f"{who[self.pairing]}, {how}"
