"""Maximum likelihood for lognormal capacities that are known only to lie in ranges."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from uncertainty.estimators import Array

_ITERATIONS = 2000


def has_overlap(low: Array, high: Array) -> np.ndarray:
    """Return whether no one value lies in all the ranges of the last axis, as a finite β needs."""
    return low.max(axis=-1) > high.min(axis=-1) * (1 + 1e-9)


def fit_groups(low: Array, high: Array) -> tuple[Array, Array]:
    """Return a median for each group and one β for all, from ranges indexed [..., group, case].

    A range may be a single value, start at 0 or end at infinity. Where no group `has_overlap`
    the result is NaN. A group that is all above, or all below, what was tried has no finite
    median: it is given that of half a case on the other side. This is the EM algorithm.
    """
    with np.errstate(divide="ignore"):
        a, b = np.log(low), np.log(high)
    above, below = np.isinf(b).all(axis=-1), np.isinf(a).all(axis=-1)
    middle = np.where(
        np.isinf(b), a, np.where(np.isinf(a), b, a / 2 + np.where(np.isinf(b), 0, b) / 2)
    )
    mean, beta = middle.mean(axis=-1), np.full(a.shape[:-2], 0.4)
    count, open_ended = a.shape[-1], above | below
    edge = np.where(above, a.max(axis=-1), b.min(axis=-1))
    for _ in range(_ITERATIONS):
        scale = beta[..., None, None]
        first, second = _truncated_moments(
            (a - mean[..., None]) / scale, (b - mean[..., None]) / scale
        )
        shift = first.mean(axis=-1)
        spread = ((second.mean(axis=-1) - shift**2) * ~open_ended).sum(axis=-1)
        factor = np.sqrt(spread / np.maximum((~open_ended).sum(axis=-1), 1)).clip(0.1)
        step = np.where(open_ended, 0, shift)
        mean, beta = mean + beta[..., None] * step, np.maximum(beta * factor, 1e-4)
        moving = np.maximum(np.abs(step).max(axis=-1), np.abs(factor - 1))
        if not (moving * has_overlap(low, high).any(axis=-1) * (beta > 1e-4) > 1e-5).any():
            break
    reach = -ndtri(0.5 / max(count, 2)) * beta[..., None]
    mean = np.where(open_ended, edge + np.where(above, reach, -reach), mean)
    exact = (low == high).all(axis=(-1, -2))
    known = np.where(has_overlap(low, high).any(axis=-1) | exact, 1, np.nan)
    return np.exp(mean) * known[..., None], beta * known


def _truncated_moments(a: Array, b: Array) -> tuple[Array, Array]:
    """Return the mean and the mean square of a standard normal variable between `a` and `b`."""
    narrow = b - a < 1e-6
    point = np.where(narrow, a, 0)
    a, b = np.where(narrow, -1, a).clip(-1e4, 1e4 - 1), np.where(narrow, 1, b).clip(1 - 1e4, 1e4)
    # Work in the lower tail, where Φ keeps its digits.
    sign = np.where(a + b > 0, -1, 1)
    a, b = np.minimum(sign * a, sign * b), np.maximum(sign * a, sign * b)
    log_mass = log_ndtr(b) + np.log1p(-np.exp(log_ndtr(a) - log_ndtr(b)))
    at_a, at_b = (np.exp(-(each**2) / 2 - log_mass) / np.sqrt(2 * np.pi) for each in (a, b))
    return np.where(narrow, point, sign * (at_a - at_b)), np.where(
        narrow, point**2, 1 + a * at_a - b * at_b
    )
