"""The SPO2IDA relations against a public port (davitshahnazaryan3/IPBSD), all pinching."""

from pathlib import Path

import numpy as np

from spo2ida import Backbone, Relations, ida_curves


def test_the_relations_reproduce_the_reference_values():
    rows = np.loadtxt(Path(__file__).with_name("spo2ida_reference.csv"), delimiter=",", skiprows=1)
    backbones = Backbone.quadrilinear(*rows[:, 1:6].T)
    curves = ida_curves(backbones, rows[:, 0], ductility=rows[:, [2, 6]], engine=Relations())
    errors = np.abs(curves.fractiles.reshape(-1, 9) / rows[:, 7:] - 1)
    plateau = backbones.mu_f > backbones.ductility[:, 2] * (1 + 1e-9)
    assert errors[:, :6].max() < 0.0005
    assert errors[~plateau, 6:].max() < 0.0005
    # On the plateau the port takes a tangent from a coarse chord.
    assert np.median(errors[plateau, 6:]) < 0.001
    assert np.percentile(errors[plateau, 6:], 90) < 0.015
