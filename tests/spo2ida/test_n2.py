import numpy as np
import pytest

import spo2ida
from spo2ida import N2, Building, Limits, Pushover

G = 9.80665
# Elastic-plastic with dy = 0.02 m, and at 80% of the peak at 0.12 m.
CURVE = Pushover([0, 0.02, 0.1, 0.2], [0, 1000, 1000, 0])


@pytest.mark.parametrize(
    ("period", "ratio", "amplification"),
    [(0.3, 1 + 5 * 0.3 / 0.5, 2.5), (1.0, 6, 2.5 * 0.5), (3.0, 6, 2.5 * 0.5 * 2 / 9)],
)
def test_near_collapse_follows_annex_b(period, ratio, amplification):
    result = spo2ida.assess(CURVE, Building(period=period, c0=1.25), engine=N2("B"))
    strength = (2 * np.pi / period) ** 2 * 0.02 / (1.25 * G)
    assert str(result.intensity) == "PGA"
    assert result.collapse.median == pytest.approx(ratio * strength / amplification)
    assert result.collapse.beta_r is None


def test_the_target_displacement_of_a_long_period_is_the_elastic_one():
    limits = Limits(demand_at=[0.2])
    (demand,) = spo2ida.assess(CURVE, Building(period=1.0, c0=1.25), limits, engine=N2("A")).demands
    assert demand.fractiles[1] == pytest.approx(1.25 * 0.2 * 2.5 * 0.4 * G / (2 * np.pi) ** 2)


def test_a_set_gives_beta_u_and_fractile_pushovers():
    scales = [0.8, 1.0, 1.25]
    curves = [Pushover(CURVE.displacement * k, CURVE.force * k, name=str(k)) for k in scales]
    result = spo2ida.assess(curves, Building(period=1.0, c0=1.25), engine=N2())
    assert result.collapse.beta_u == pytest.approx(np.log(1.25))
    table = spo2ida.tables(result)["fractile_pushovers"].set_index("displacement [m]")
    assert np.interp(0.05, table.index, table["force_50 [kN]"]) == pytest.approx(1000)
