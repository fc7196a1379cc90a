"""The backbone families that a database covers: named axes that map to a backbone.

A record's capacity at a ductility depends only on the backbone up to that ductility. So each
branch has a table of its own, over just the axes that shape the backbone so far.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from fitting.backbone import Array, Backbone

Values = Mapping[str, Array]


@dataclass(frozen=True)
class Branch:
    """One branch of a family's backbone, and the default grid of its table."""

    name: str
    axes: Mapping[str, tuple[float, ...]]
    levels: tuple[float, ...]
    """Places on the branch: ln(μ / start), as a share of the whole branch's if it is `closed`."""
    closed: bool


@dataclass(frozen=True)
class Family:
    """A way between axis values and backbones. The period and the damping are axes of all."""

    name: str
    branches: tuple[Branch, ...]
    backbone: Callable[[Values], Backbone]
    """From axis values; one that is absent lies beyond the branch in question."""
    values: Callable[[Backbone], Values]
    spans: Callable[[Backbone], Array]
    """Each branch's first ductility and, if it is closed, its last: [backbone, branch, 2]."""


LIMITS = {
    "period": (0.02, 20.0),
    "damping": (0.0, 0.5),
    "a_h": (0.0, 0.99),
    "mu_c": (1.0, 100.0),
    "a_c": (-100.0, -0.001),
    "r_peak": (0.0, 1.0),
    "r_v": (0.01, 1.0),
    "k_y": (0.01, 1.0),
    "mu_u": (1.0, 100.0),
    "alpha": (0.001, 100.0),
}
"""The values that each axis may have. r_peak is the plateau over the peak; k_y is r_h / r_v."""


def coordinate(axis: str, values: Array) -> Array:
    """Return the rising coordinate in which an axis is interpolated linearly."""
    if axis == "a_c":
        return -np.log(-values)
    return values if axis in ("damping", "a_h", "r_peak", "r_v") else np.log(values)


def _ladder(first: float, last: float, count: int) -> tuple[float, ...]:
    return tuple(float(f"{each:.4g}") for each in np.geomspace(first, last, count))


def _periods(longest: float, count: int) -> tuple[float, ...]:
    """Return periods from 0.1 s, sparser at the short end, where inelastic response is smooth."""
    return tuple(round(each - 0.1, 3) for each in _ladder(0.2, longest + 0.1, count))


def _quadrilinear(values: Values) -> Backbone:
    a_h, mu_c = values["a_h"], values.get("mu_c", 1e3)
    # A plateau of no height is the limit of low ones: the oscillator drifts on, and may go far.
    share = np.maximum(values.get("r_peak", 0.0), 1e-9)
    return Backbone.quadrilinear(
        a_h, mu_c, values.get("a_c", -1.0), share * (1 + a_h * (mu_c - 1)), 1e4
    )


def _quadrilinear_values(backbones: Backbone) -> Values:
    return {**backbones.parameters, "r_peak": backbones.strength[:, 2] / backbones.strength[:, 1]}


def _quadrilinear_spans(backbones: Backbone) -> Array:
    one, mu_c, mu_r = backbones.ductility.T
    mu_end = mu_c - backbones.strength[:, 1] / backbones.parameters["a_c"]
    return np.stack([one, one, mu_c, mu_end, mu_r, mu_r], axis=-1).reshape(-1, 3, 2)


def _rc(values: Values) -> Backbone:
    r_v = values["r_v"]
    return Backbone.rc(r_v, r_v * values["k_y"], values.get("mu_u", 1e3), values.get("alpha", 1.0))


def _rc_values(backbones: Backbone) -> Values:
    return {**backbones.parameters, "k_y": backbones.ductility[:, 0] / backbones.strength[:, 0]}


def _rc_spans(backbones: Backbone) -> Array:
    return backbones.ductility[:, [0, 1, 1, 1, 2, 3]].reshape(-1, 3, 2)


_DAMPING = (0.02, 0.05, 0.1)

QUADRILINEAR = Family(
    "quadrilinear",
    (
        Branch(
            "hardening",
            {
                "period": _ladder(0.1, 5, 80),
                "damping": (0.02, 0.033, 0.05, 0.07, 0.1),
                "a_h": (0, 0.05, 0.12, 0.22, 0.36, 0.52, 0.7, 0.9),
            },
            (0, 0.1, 0.22, 0.36, 0.52, 0.7, 0.9, 1.1, 1.35, 1.6, 1.9, 2.2, 2.6, 3.0),
            closed=False,
        ),
        Branch(
            "softening",
            {
                "period": _periods(5, 22),
                "damping": _DAMPING,
                "a_h": (0, 0.12, 0.32, 0.6, 0.9),
                "mu_c": (1, 1.5, 2.4, 4, 7, 12),
                "a_c": _ladder(-4, -0.015, 10),
            },
            (0.1, 0.25, 0.45, 0.7, 1),
            closed=True,
        ),
        Branch(
            "plateau",
            {
                "period": _periods(5, 18),
                "damping": _DAMPING,
                "a_h": (0, 0.15, 0.45, 0.9),
                "mu_c": (1, 1.8, 3.3, 6, 12),
                "a_c": _ladder(-4, -0.015, 8),
                "r_peak": (0, 0.04, 0.16, 0.36, 0.64, 1),
            },
            (0.2, 0.5, 0.9, 1.4, 2.1, 3.2),
            closed=False,
        ),
    ),
    _quadrilinear,
    _quadrilinear_values,
    _quadrilinear_spans,
)

RC = Family(
    "rc",
    (
        Branch(
            "cracked",
            {
                "period": _ladder(0.1, 4, 50),
                "damping": _DAMPING,
                "r_v": (0.2, 0.4, 0.6, 0.8, 1),
                "k_y": _ladder(0.12, 1, 6),
            },
            (0, 0.15, 0.35, 0.65, 1),
            closed=True,
        ),
        Branch(
            "plateau",
            {
                "period": _periods(4, 30),
                "damping": _DAMPING,
                "r_v": (0.2, 0.4, 0.6, 0.8, 1),
                "k_y": _ladder(0.12, 1, 8),
            },
            (0.15, 0.35, 0.55, 0.8, 1.1, 1.45, 1.85, 2.31),
            closed=False,
        ),
        Branch(
            "softening",
            {
                "period": _periods(4, 16),
                "damping": _DAMPING,
                "r_v": (0.2, 0.6, 1),
                "k_y": _ladder(0.12, 1, 6),
                "mu_u": _ladder(1, 10, 6),
                "alpha": _ladder(0.02, 2, 7),
            },
            (0.15, 0.35, 0.6, 1),
            closed=True,
        ),
    ),
    _rc,
    _rc_values,
    _rc_spans,
)

FAMILIES = {each.name: each for each in (QUADRILINEAR, RC)}
