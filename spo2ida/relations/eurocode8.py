"""The elastic spectra of EN 1998-1 (2004), section 3.2.2.2, and the R–μ–T rule of its Annex B."""

import numpy as np

from fitting.backbone import Array

# The soil factor S and the corner periods TB, TC and TD, by spectrum type and ground type.
SPECTRA = {
    1: {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.2, 0.6, 2.0),
        "D": (1.35, 0.2, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.1, 0.25, 1.2),
        "D": (1.8, 0.1, 0.3, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}
LONGEST_PERIOD = 4.0


def amplification(periods: Array, damping: Array | float, corners: tuple[float, ...]) -> Array:
    """Return Sa over the site's peak ground acceleration, a_g·S."""
    t_b, t_c, t_d = corners
    level = 2.5 * np.maximum(np.sqrt(10 / (5 + 100 * np.asarray(damping))), 0.55)
    falling = np.minimum(t_c / periods, 1) * np.minimum(t_d / periods, 1)
    return np.where(periods < t_b, 1 + (level - 1) * periods / t_b, level * falling)


def strength_ratio(ductility: Array, periods: Array, t_c: float) -> Array:
    """Return the R that gives `ductility`. The demand is never over three times the elastic one."""
    inelastic = 1 + (ductility - 1) * np.minimum(periods / t_c, 1)
    return np.clip(inelastic, ductility / 3, ductility)
