"""Bundled examples."""

from dataclasses import replace
from pathlib import Path

from fitting.pushover import Pushover
from spo2ida.assessment.building import Building
from spo2ida.assessment.limits import Limits
from spo2ida.files.pushovers import read_pushovers

DEMO_BUILDING = Building(period=2.335, c0=1.364, height=37.182)
DEMO_LIMITS = Limits(storey_drift=(0.01, 0.02, 0.04))


def demo_pushovers() -> list[Pushover]:
    """Return first-mode pushovers of realizations of the nine-storey steel frame."""
    source = "bundled pushover: a realization of the SAC nine-storey Los Angeles steel frame"
    return [replace(each, source=source) for each in read_pushovers(Path(__file__).parent / "demo")]
