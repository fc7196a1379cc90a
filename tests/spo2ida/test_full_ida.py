import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import spo2ida
from spo2ida import Backbone, IdaPlan, InputError, Limits, load_study, validate
from spo2ida.frames.model import COLLAPSED, FINISHED, UNCONVERGED
from spo2ida.ida.curve import IdaCurve
from spo2ida.ida.tracing import next_intensities
from uncertainty.control_variates import corrected

# One storey whose hinges are the oscillator: 1 s, 0.2 g at yield, and capacity as `size`.
ONE_STOREY = """
[analysis]
samples = 24
solver = "compiled"
tornado = false
[variables]
size = { distribution = "lognormal", median = 1, beta = 0.2 }
[limits]
storey_drift = 0.02
collapse_drift = 0.2
[laws.hinge]
a_h = 0.05
mu_c = 2.5
a_c = -0.4
flexibility_share = 1.0
[frame]
storeys = [4]
bays = [6]
masses = [100]
p_delta = false
columns = [{ EI = 10528, EA = 1e9, moment = "196.1 * size", law = "hinge" }]
beams = [{ EI = 1e9 }]
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "study.toml").write_text(ONE_STOREY)
    return tmp_path / "study.toml"


def traced(outcome, lanes=1, **options):
    """Trace a made-up structure whose drift is a tenth of the intensity."""
    at = np.empty(0)
    options = {"budget": 12, "tolerance": 0.03, "lanes": lanes} | options
    while (more := next_intensities(at, outcome(at), 1.0, **options)).size:
        at = np.append(at, more)
    return np.column_stack([at, outcome(at), at / 20, at / 10, at])


@pytest.mark.parametrize("lanes", [1, 32])
@pytest.mark.parametrize("capacity", [0.2, 0.9, 4.4])
def test_hunt_and_fill_brackets_collapse_within_its_budget(lanes, capacity):
    runs = traced(lambda at: np.where(at < capacity, FINISHED, COLLAPSED), lanes)
    curve = IdaCurve.of(runs, 1.0, IdaPlan(tolerance=0.03))
    assert len(runs) <= 12 * lanes
    assert curve.resolved
    assert curve.collapse[0] == pytest.approx(capacity, rel=0.015)
    assert curve.capacities("storey_drift", np.array([capacity / 20]))[0] == pytest.approx(
        capacity / 2
    )


def test_a_resurrection_does_not_raise_the_capacity():
    runs = traced(
        lambda at: np.where(((at > 0.5) & (at < 0.58)) | (at > 1.2), COLLAPSED, FINISHED), 32
    )
    curve = IdaCurve.of(runs, 1.0, IdaPlan())
    assert (curve.collapse[0], curve.resurrects) == (pytest.approx(0.5, rel=0.02), True)


def test_unconverged_runs_are_counted_both_ways():
    runs = traced(
        lambda at: np.select([at > 1.3, at > 0.8], [COLLAPSED, UNCONVERGED], FINISHED), 32
    )
    low, high = (IdaCurve.of(runs, 1.0, IdaPlan(), each).collapse[0] for each in (False, True))
    assert (low, high) == pytest.approx((0.8, 1.3), rel=0.05)


def test_collapse_by_slope_is_where_the_curve_flattens_for_good():
    at = np.linspace(0.05, 1, 20)
    drift = np.interp(at, [0, 0.3, 0.35, 0.6, 1], [0, 0.003, 0.008, 0.011, 0.09])
    runs = np.column_stack([at, 0 * at, drift, drift, at])
    curve = IdaCurve.of(runs, 1.0, IdaPlan(collapse_slope=0.2))
    assert (curve.collapse[0], curve.drift_capacity) == pytest.approx((0.6, 0.011))


@pytest.mark.parametrize("solver", ["compiled", "opensees"])
def test_one_storey_agrees_with_the_direct_engine(path, records, ops, solver):
    study = load_study(path, method="base", solver=solver)
    result = validate(study, records[:5], IdaPlan(runs=14, tolerance=0.01))
    curves = spo2ida.ida_curves(
        Backbone.quadrilinear(0.05, 2.5, -0.4), 1.0, engine=spo2ida.Direct(records[:5])
    )
    assert result.full.collapse.median == pytest.approx(
        curves.collapse[0, 1] * 0.2 * np.exp(0.02), rel=0.02
    )
    assert all(abs(each.median) < 0.02 for each in result.errors)
    assert result.runs["unconverged"] == 0
    assert result.damping["measured"] == pytest.approx(0.05, rel=0.01)


@pytest.mark.parametrize(
    ("plan", "method", "tolerance"),
    [
        (IdaPlan(), "lhs", 0.03),
        (IdaPlan(), "fosm", 0.06),
        (IdaPlan(max_intensity=0.9), "lhs", 0.15),
        (IdaPlan(stripes=np.linspace(0.2, 1.6, 8)), "lhs", 0.15),
        (IdaPlan(pairing="paired"), "lhs", 0.25),
    ],
    ids=str,
)
def test_every_design_finds_the_known_beta_u(path, records, plan, method, tolerance):
    study = load_study(
        path, method=method, samples=160 if plan.pairing == "paired" else 24, time_step=0.01
    )
    result = validate(study, records, plan, Limits(collapse_drift=0.2, demand_at=[0.4]))
    ours, theirs = result.approximate.collapse, result.full.collapse
    assert theirs.beta_u == pytest.approx(ours.beta_u, rel=tolerance)
    assert theirs.median == pytest.approx(ours.median, rel=tolerance)
    assert theirs.beta_ru > theirs.beta_r > 0
    assert {"storey_drift_1", "floor_acceleration_1"} <= {
        each.demand for each in result.full.demands
    }
    if not plan.is_censored:
        assert result.full.drift_capacity.beta_u == pytest.approx(0.2, rel=2.5 * tolerance + 0.1)
    assert "SYNTHETIC" in spo2ida.summary(result)
    spo2ida.save(result, path.with_name("plots.png"))


def test_stripes_that_nothing_reaches_are_explained(path, records):
    with pytest.raises(InputError, match="Add higher intensities"):
        validate(load_study(path, method="base"), records, IdaPlan(stripes=[0.01, 0.02]))


def test_a_killed_run_resumes_to_the_same_result(cli, path, ops):
    line = (
        "validate study.toml --method base --solver opensees --records synthetic:3 --runs 8 --json"
    )
    whole = cli(line).json
    path.with_suffix(".runs").unlink()
    process = subprocess.Popen(
        [sys.executable, "-m", "spo2ida", *line.split()], stderr=subprocess.PIPE, text=True
    )
    assert any("24 runs to go" in each for each in process.stderr)
    stamp = Path("study.runs").stat().st_mtime_ns
    while Path("study.runs").stat().st_mtime_ns == stamp:
        time.sleep(0.01)
    time.sleep(0.1)
    process.kill()
    process.wait()
    resumed = cli(line)
    assert "24 runs to go" not in resumed.err
    assert json.dumps(resumed.json["full"]) == json.dumps(whole["full"])


def test_a_few_full_idas_correct_the_shortcut(cli, path):
    document = cli(
        "validate study.toml --records synthetic:8 --full-samples 6 --json -o a.xlsx -o a.html"
    ).json
    assert len(document["full"]["realizations"]) == 6
    assert document["corrected"][-1]["beta_u"] == pytest.approx(0.2, rel=0.1)


def test_control_variates_remove_a_bias_and_cover():
    random, found = np.random.default_rng(0), []
    for _ in range(200):
        x = 0.3 * random.normal(size=200)
        y = 0.6 * x - 0.2 + 0.05 * random.normal(size=200)
        found.append(corrected(np.exp(x), list(range(12)), np.exp(y[:12])))
    for key, truth in (("median", np.exp(-0.2)), ("beta", np.hypot(0.18, 0.05))):
        low, high = np.transpose([getattr(each, f"{key}_interval") for each in found])
        assert np.mean([getattr(each, key) for each in found]) == pytest.approx(truth, rel=0.02)
        assert 0.84 < np.mean((low < truth) & (truth < high)) < 0.97


def test_synthetic_records_resemble_the_far_field_set(far_field):
    periods = np.array([0.1, 0.2, 0.5, 1, 2, 3])
    ours, theirs = (
        np.log([r.spectrum(periods) for r in each])
        for each in (spo2ida.synthetic_records(60), far_field)
    )
    assert ours.mean(axis=0) == pytest.approx(theirs.mean(axis=0), abs=0.3)
    assert ours.std(axis=0) == pytest.approx(theirs.std(axis=0), abs=0.2)
