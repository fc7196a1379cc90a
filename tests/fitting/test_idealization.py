import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spo2ida import Backbone, FitOptions, InputError, Pushover, Relations, fit, ida_curves

QUADRILINEAR = [0, 0.1, 0.3, 0.48, 1.0], [0, 1000, 1200, 300, 300]
RULES = [
    FitOptions(),
    FitOptions(rule="paper"),
    FitOptions(rule="paper", yield_point="tangent", post_cap="balance"),
]


def sampled(corners, points=400):
    d = np.union1d(np.linspace(0, corners[0][-1], points), corners[0])
    return d, np.interp(d, *corners)


def rounded(points=300, end=1.0):
    d = np.linspace(0, end, points)
    return d, 1000 * np.tanh(d / 0.08) * (0.25 + 0.75 / (1 + (d / 0.45) ** 6))


def capacity(d, v, options=None):
    """Return the median collapse capacity, in units of force."""
    result = fit(Pushover(d, v), options)
    return ida_curves(result.backbone, 1.0, engine=Relations()).collapse[0, 1] * result.yield_force


@pytest.mark.parametrize("options", RULES, ids=str)
def test_an_exact_quadrilinear_is_recovered(options):
    result = fit(Pushover(*sampled(QUADRILINEAR)), options)
    expected = {"a_h": 0.1, "mu_c": 3, "a_c": -0.5, "r": 0.3, "mu_f": 10}
    assert {key: result.parameters[key] for key in expected} == pytest.approx(expected, rel=0.02)
    assert result.yield_force == pytest.approx(1000, rel=0.01)
    assert (result.shape, result.flags) == ("quadrilinear", ())


@pytest.mark.parametrize("options", RULES, ids=str)
def test_a_descent_to_zero_is_trilinear(options):
    result = fit(Pushover(*sampled(([0, 0.1, 0.3, 0.9], [0, 1000, 1200, 0]))), options)
    assert result.shape == "trilinear"
    assert result.parameters["a_c"] == pytest.approx(-0.2, rel=0.02)
    assert result.parameters["mu_f"] == pytest.approx(9, rel=0.02)


def test_an_exact_rc_backbone_is_recovered():
    mu, force = Backbone.rc(0.6, 0.3, 3, 0.2).outline()
    result = fit(Pushover(*sampled((mu * 0.05, force * 800))), FitOptions("rc"))
    found = [result.parameters[key] for key in ("r_v", "r_h", "mu_u", "alpha")]
    assert found == pytest.approx([0.6, 0.3, 3, 0.2], rel=0.03)


def test_another_shape_than_the_one_asked_for_is_explained():
    quadrilinear = FitOptions("quadrilinear")
    result = fit(Pushover(*sampled(([0, 0.1, 0.3, 0.9], [0, 1000, 1200, 0]))), quadrilinear)
    assert (result.shape, result.flags) == ("trilinear", ("no_plateau",))
    assert "plateau" in result.reason
    result = fit(Pushover(*sampled(([0, 0.1, 0.5], [0, 1000, 1200]))), quadrilinear)
    assert (result.shape, result.flags) == ("bilinear", ("no_descent",))
    assert result.parameters["a_h"] == pytest.approx(0.05, rel=0.02)


def test_a_descent_that_is_cut_off_is_flagged():
    assert fit(Pushover(*rounded(end=0.45))).flags == ("ends_early",)


def with_snap_back(d, v):
    return np.insert(d, 200, d[199] - 0.02), np.insert(v, 200, v[199] - 1)


MESSES = {
    "other units": (lambda d, v: (d * 1000 / 25.4, v), ()),
    "negative direction": (lambda d, v: (-d, -v), ()),
    "reactions' sign": (lambda d, v: (d, -v), ()),
    "gravity offset": (lambda d, v: (d - 0.004, v), ()),
    "no origin": (lambda d, v: (d[2:], v[2:]), ()),
    "repeated points": (lambda d, v: (np.repeat(d, 3), np.repeat(v, 3)), ()),
    "diverged": (lambda d, v: (np.append(d, 1e30), np.append(v, -1e50)), ("diverged_end",)),
    "not a number": (lambda d, v: (np.append(d, 1.01), np.append(v, np.nan)), ("diverged_end",)),
    "snap-back": (with_snap_back, ("snap_back",)),
    "25,000 points": (lambda d, v: rounded(25_000), ()),
}


@pytest.mark.parametrize("options", RULES, ids=str)
@pytest.mark.parametrize("mess", MESSES)
def test_the_way_a_curve_was_saved_changes_nothing(mess, options):
    change, flags = MESSES[mess]
    messy = change(*rounded())
    assert capacity(*messy, options) == pytest.approx(capacity(*rounded(), options), rel=0.02)
    assert fit(Pushover(*messy), options).flags == flags


def test_ten_points_give_what_a_thousand_on_the_same_lines_do():
    d, v = rounded(10)
    assert capacity(d, v) == pytest.approx(capacity(*sampled((d, v), 1000)), rel=1e-6)


def test_saw_teeth_count_by_their_mean():
    d, v = rounded(2000)
    teeth = 1 + 0.06 * (d * 40 % 1 - 0.5) * (d > 0.1)
    assert capacity(d, v * teeth) == pytest.approx(capacity(d, v), rel=0.04)


def test_a_vertical_drop_to_a_plateau_keeps_the_plateau():
    result = fit(Pushover([0, 0.1, 0.3, 0.3, 0.9], [0, 1000, 1000, 400, 400]))
    assert result.parameters["r"] == pytest.approx(0.4, rel=0.03)
    assert result.misfit < 0.06


def test_capacity_does_not_jump_as_a_staircase_changes():
    found = []
    for step in np.linspace(0.05, 0.9, 120):
        d = [0, 0.1, 0.3, 0.3, 0.5, 0.5, 0.9, 0.9]
        found.append(capacity(d, 1000 * np.array([0, 1, 1.1, step, step, step / 3, step / 3, 0])))
    assert np.abs(np.diff(np.log(found))).max() < 0.04


@given(
    st.lists(st.tuples(st.floats(0.01, 1), st.floats(0.01, 1.5)), min_size=2, max_size=12),
    st.sampled_from([*RULES, FitOptions("rc"), FitOptions("bilinear"), FitOptions("trilinear")]),
)
def test_any_curve_gives_a_backbone_free_of_units(steps, options):
    runs, forces = np.transpose(steps)
    d, v = np.append([0, 0.1], 0.1 + np.cumsum(runs)), np.append([0, 1], forces)
    first, second = (fit(Pushover(d * a, v * b), options) for a, b in ((1, 1), (1024, 1 / 4096)))
    assert np.isfinite(first.backbone.ductility).all()
    assert second.parameters == pytest.approx(first.parameters, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize(
    ("d", "v", "message"),
    [
        ([0, 1], [0, 1], "needs 3 to"),
        ([0, 1, 2], [0, 0, 0], "force never changes"),
        ([0, 1, np.nan, 3], [0, 1, 2, 2], "point 3 is not a number"),
        ([0, 1, 2, 0, -2, 0, 3], [0, 1, 1.2, 0.1, 0.2, 0.5, 2], "monotonic"),
    ],
)
def test_what_is_no_pushover_is_refused(d, v, message):
    with pytest.raises(InputError, match=message):
        fit(Pushover(d, v))
