"""The shortcut against full IDAs of real buildings."""

import csv

import numpy as np
import pytest

import spo2ida
from spo2ida.examples import DEMO_BUILDING


def test_the_nine_storey_frame_is_within_a_tenth_of_its_full_ida(shared, far_field):
    pushover = spo2ida.read_pushovers(shared / "pushovers" / "la9" / "base.csv")
    result = spo2ida.assess(pushover, DEMO_BUILDING, engine=spo2ida.Direct(far_field))
    assert result.collapse.median == pytest.approx(0.57, rel=0.1)  # OpenSeesPy, the same records


def test_every_published_pushover_fits(shared):
    files = sorted((shared / "buildings").glob("*-*.csv"))
    fits = [spo2ida.fit(each) for each in spo2ida.read_pushovers(files)]
    assert len(fits) == 30
    assert max(each.misfit for each in fits) < 0.1


def test_round_topped_frames_are_not_overrated(shared, far_field):
    with (shared / "buildings" / "results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["name"].startswith("rc2d")]
    errors = []
    for row in rows:
        pushover = spo2ida.read_pushovers(shared / "buildings" / f"{row['name']}.csv")
        building = spo2ida.Building(period=float(row["period_s"]), c0=float(row["c0"]))
        result = spo2ida.assess(pushover, building, engine=spo2ida.Direct(far_field))
        errors.append(np.log(result.collapse.median / float(row["collapse_median_g"])))
    assert abs(np.mean(errors)) < 0.2  # a cap at the greatest force is off by about ln 2
