"""From the capacities of a set of models to their median and β_U."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from uncertainty.estimators import Array, Estimator, beta_interval, median_and_beta, median_interval


@dataclass(frozen=True, eq=False)
class Estimate:
    """A median and a dispersion, with 90% intervals along a last axis, or NaN if there are none."""

    median: Array
    beta: Array
    median_interval: Array
    beta_interval: Array


class Propagator(Protocol):
    """Turns one value per model, along the last axis, into an `Estimate`."""

    equally_likely: ClassVar[bool]
    """Whether the models are a sample, which may be pooled. If not, the first is the mean model."""

    def __call__(self, values: Array) -> Estimate: ...


@dataclass(frozen=True)
class SampleStatistics:
    """The models are a random sample."""

    estimator: Estimator = "standard"
    equally_likely: ClassVar[bool] = True

    def __call__(self, values: Array) -> Estimate:
        median, beta = median_and_beta(values, self.estimator)
        standard = self.estimator == "standard"
        unknown = np.full((*median.shape, 2), np.nan)
        return Estimate(
            median,
            beta,
            median_interval(values) if standard or self.estimator == "counted" else unknown,
            beta_interval(values) if standard else unknown,
        )
