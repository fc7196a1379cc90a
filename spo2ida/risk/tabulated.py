"""O'Reilly and Sullivan (2018), for low-rise Italian RC frames designed for gravity."""

from typing import NamedTuple

CITATION = "O'Reilly and Sullivan (2018)"
RANGES = ("below SLO", "from SLO", "from SLD", "from SLV", "from SLC", "far past SLC")
"""Ranges of intensity, by the limit states of NTC 2008 that the median has passed."""


class Typology(NamedTuple):
    beta_u: float
    """Of the collapse intensity: Table 5."""
    median_factor: float
    """R_c of Table 3."""
    critical_storey_drift: tuple[float, ...]
    other_storey_drift: tuple[float, ...]
    floor_acceleration: tuple[float, ...]
    """β_DU in each of `RANGES`: Table 6."""


TYPOLOGIES = {
    "bare": Typology(
        0.30,
        0.89,
        (0.4, 0.5, 0.5, 0.5, 0.45, 0.2),
        (0.4, 0.5, 0.5, 0.5, 0.45, 0.2),
        (0.3, 0.3, 0.3, 0.3, 0.3, 0.2),
    ),
    "pilotis": Typology(
        0.30,
        0.95,
        (0.4, 0.5, 0.5, 0.5, 0.4, 0.2),
        (0.3, 0.3, 0.3, 0.3, 0.3, 0.2),
        (0.25, 0.25, 0.25, 0.25, 0.25, 0.2),
    ),
    "strong-infill": Typology(
        0.15,
        0.99,
        (0.15, 0.5, 0.8, 0.9, 0.9, 0.9),
        (0.15, 0.3, 0.3, 0.3, 0.3, 0.3),
        (0.15, 0.4, 0.3, 0.3, 0.3, 0.3),
    ),
    "weak-infill": Typology(
        0.15,
        0.99,
        (0.15, 0.3, 0.5, 0.6, 0.6, 0.8),
        (0.15, 0.3, 0.3, 0.3, 0.3, 0.3),
        (0.15, 0.3, 0.3, 0.3, 0.3, 0.3),
    ),
}
