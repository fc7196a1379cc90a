import numpy as np
import pytest
from scipy import stats

from uncertainty.fragility import Fragility, lilliefors
from uncertainty.hazard import Hazard

CAPACITIES = 0.9 * np.exp(0.4 * np.random.default_rng(3).normal(size=60))


def test_capacities_give_the_moments_of_their_logarithms_and_the_known_errors():
    fit, logs = Fragility.from_capacities(CAPACITIES), np.log(CAPACITIES)
    assert (np.log(fit.median), fit.beta) == pytest.approx((logs.mean(), logs.std()), abs=1e-6)
    assert fit.covariance == pytest.approx(np.diag([1, 0.5]) * logs.var() / 60, abs=1e-6)


def test_a_truncated_ida_gives_scipy_s_censored_fit():
    data = stats.CensoredData.right_censored(np.log(CAPACITIES.clip(max=1)), CAPACITIES >= 1)
    fit = Fragility.from_capacities(CAPACITIES, max_intensity=1.0)
    assert (np.log(fit.median), fit.beta) == pytest.approx(stats.norm.fit(data), abs=1e-3)


def test_two_stripes_are_fitted_exactly():
    fit = Fragility.from_stripes([0.5, 1.0], 40, [4, 30])
    assert fit.probability([0.5, 1.0]) == pytest.approx([0.1, 0.75], abs=1e-5)


def test_the_band_of_stripes_covers():
    random, at = np.random.default_rng(0), np.array([0.4, 0.6, 0.9, 1.4])
    truth = Fragility(0.9, 0.4).probability(at)
    bands = [
        Fragility.from_stripes(at, 40, random.binomial(40, truth)).band(0.6) for _ in range(120)
    ]
    assert 0.82 < np.mean([low < truth[1] < high for low, high in bands]) < 0.97


@pytest.mark.parametrize(
    ("collapses", "reason"),
    [
        ([0, 0, 0], "no run collapsed"),
        ([9, 9, 9], "every run"),
        ([0, 4, 9], "zero"),
        ([7, 4, 1], "no more frequent"),
    ],
)
def test_stripes_without_a_finite_fit_are_explained(collapses, reason):
    with pytest.raises(ValueError, match=reason):
        Fragility.from_stripes([0.3, 0.6, 0.9], 9, collapses)


def test_lilliefors_agrees_with_scipy_and_rejects_two_humps():
    expected = stats.goodness_of_fit(
        stats.norm, np.log(CAPACITIES), statistic="ks", n_mc_samples=3000
    ).pvalue
    assert lilliefors(CAPACITIES) == pytest.approx(expected, abs=0.05)
    assert lilliefors(np.append(CAPACITIES, 20 * CAPACITIES)) < 0.01


def test_correlated_dispersions_combine():
    assert Fragility(1, 0.4).widened(0.3).beta == pytest.approx(0.5)
    assert Fragility(1, 0.4).widened(0.3, correlation=1).beta == pytest.approx(0.1)


def test_deaggregation_sums_to_one_and_follows_the_power_law():
    levels, fragility = np.geomspace(0.01, 10, 20), Fragility(1.0, 0.4)
    edges, shares = Hazard(levels, 1e-4 * levels**-3.0).deaggregation(fragility)
    # By parts, the share above s is (H(s)·F(s) + λ·Φ(−ln s/β − kβ)) / λ.
    s = edges[10]
    above = s**-3 * fragility.probability(s) / np.exp(0.72) + stats.norm.sf(np.log(s) / 0.4 + 1.2)
    assert (shares.sum(), shares[10:].sum()) == pytest.approx((1, above), rel=1e-3)
