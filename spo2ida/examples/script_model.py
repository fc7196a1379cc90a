"""A three-storey shear building in kN, m and t."""

import openseespy.opensees as ops


def build(parameters: dict[str, float]) -> list[int]:
    """Build the model in the empty domain, and return the floors' nodes, lowest first.

    Apply gravity here too, if the model has any. spo2ida runs every other analysis.
    """
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.node(0, 0.0, 0.0)
    ops.fix(0, 1, 1, 1)
    for floor, shear in enumerate([900.0, 800.0, 550.0], start=1):
        ops.node(floor, 0.0, 3.0 * floor)
        ops.fix(floor, 0, 1, 1)
        ops.mass(floor, 100.0 * parameters["mass"], 0.0, 0.0)
        force = shear * parameters["strength"]
        at_yield = force / 40_000
        at_peak = at_yield * parameters["ductility"]
        points = [force, at_yield, 1.1 * force, at_peak, 0.001 * force, at_peak + 0.15]
        ops.uniaxialMaterial("Hysteretic", floor, *points, *(-x for x in points), 0.5, 0.5, 0, 0)
        ops.element("twoNodeLink", floor, floor - 1, floor, "-mat", floor, "-dir", 2)
    return [1, 2, 3]
