"""Which variable matters, and whether the sample was large enough."""

from dataclasses import dataclass

import numpy as np

from uncertainty.estimators import Array
from uncertainty.propagation import Estimate, SampleStatistics


def spearman(inputs: Array, outputs: Array) -> Array:
    """Return the rank correlation of each column of `inputs` with `outputs`: Dolšek (2009), Eq. 4.

    It is NaN where the outputs do not vary.
    """
    from scipy.stats import rankdata

    x, y = (rankdata(each, axis=0) - (len(outputs) + 1) / 2 for each in (inputs, outputs))
    norms = np.sqrt((x**2).sum(axis=0) * (y @ y))
    varies = np.ptp(outputs) > 1e-6 * np.abs(outputs).max()
    return np.divide(y @ x, norms, out=np.full(norms.shape, np.nan), where=varies & (norms > 0))


def tornado(values: Array) -> Array:
    """Return each variable's value at −σ and +σ over the mean model's, from the 2K + 1 models."""
    return np.column_stack([values[2::2], values[1::2]]) / values[0]


@dataclass(frozen=True, eq=False)
class Convergence:
    """The estimate from the first so many realizations of a sample."""

    counts: list[int]
    estimate: Estimate


def convergence(values: Array) -> Convergence:
    """Return the running median and β, with the intervals of a random sample."""
    counts = np.unique(np.geomspace(min(6, values.size), values.size, 24).round().astype(int))
    steps = [vars(SampleStatistics()(values[:count])).values() for count in counts]
    return Convergence(counts.tolist(), Estimate(*map(np.array, zip(*steps, strict=True))))
