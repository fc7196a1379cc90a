"""The displacement-coefficient relation of FEMA 440 (2005), chapters 4 and 5."""

import numpy as np

from fitting.backbone import Array, Backbone

SITE_FACTORS = {"A": 130.0, "B": 130.0, "C": 90.0, "D": 60.0, "E": 60.0}


def ductility_demand(ratio: Array, period: Array, site_class: str) -> Array:
    """Return μ = C1·C2·R for a degrading oscillator of strength ratio R."""
    excess, short = np.maximum(ratio - 1, 0), np.maximum(period, 0.2)
    c1 = np.where(period > 1.0, 1, 1 + excess / (SITE_FACTORS[site_class] * short**2))
    c2 = np.where(period > 0.7, 1, 1 + (excess / short) ** 2 / 800)
    return c1 * c2 * ratio


def max_strength_ratio(mu_c: Array, a_c: Array, period: Array) -> Array:
    """Return R_max, the limit against dynamic instability: Fragiadakis and Vamvatsikos, Eq. 1."""
    return mu_c + np.abs(a_c) ** -(1 + 0.15 * np.log(period)) / 4


def fema440_ratios(backbones: Backbone, periods: Array, ductility: Array, site_class: str) -> Array:
    """Return R, indexed [backbone, ductility], cut off at R_max and at fracture."""
    mu = np.minimum(ductility, backbones.mu_f[:, None])
    low, high = np.minimum(mu, 1), mu
    for _ in range(50):  # bisection: the demand rises with R, and R never exceeds μ
        middle = (low + high) / 2
        short = ductility_demand(middle, periods[:, None], site_class) < mu
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    limit = max_strength_ratio(backbones.parameters["mu_c"], backbones.parameters["a_c"], periods)
    return np.minimum(high, limit[:, None])
