"""Fragilities in the formats of OpenQuake and pelicun."""

import math
import re
from xml.etree import ElementTree

from fitting.errors import InputError
from sdof_db.intensity import Intensity
from spo2ida.reports.report import Sheet
from spo2ida.risk.rates import LimitRisk, Risk

_ID = "building"


def _exported(risk: Risk) -> tuple[Intensity, list[LimitRisk]]:
    """Return the intensity, and the limit states from the mildest up."""
    if risk.intensity is None or risk.intensity.measure == "avgsa":
        raise InputError(
            'An export needs PGA or Sa at a period. Name it, as in --measure "SA(1.0)".'
        )
    return risk.intensity, sorted(risk.limit_states, key=lambda each: each.fragility.median)


def nrml(risk: Risk) -> bytes:
    """Return an OpenQuake NRML 0.5 fragility model."""
    intensity, states = _exported(risk)
    names = [re.sub(r"\W", "_", each.name.replace("%", "pct")) for each in states]
    root = ElementTree.Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    model = ElementTree.SubElement(
        root, "fragilityModel", id="spo2ida", assetCategory="buildings", lossCategory="structural"
    )
    basis = "; ".join(dict.fromkeys(each.beta_u_basis or "not included" for each in states))
    ElementTree.SubElement(model, "description").text = f"Fragilities from spo2ida. beta_U: {basis}"
    ElementTree.SubElement(model, "limitStates").text = " ".join(names)
    function = ElementTree.SubElement(
        model, "fragilityFunction", id=_ID, format="continuous", shape="logncdf"
    )
    # OpenQuake clips intensities to this range, so it spans every curve.
    reach = [
        each.fragility.median * math.exp(z * each.fragility.beta + z / 50)
        for each in states
        for z in (-6, 6)
    ]
    imt = "PGA" if intensity.measure == "pga" else f"SA({round(intensity.period or 0, 4)})"
    ElementTree.SubElement(
        function,
        "imls",
        imt=imt,
        noDamageLimit="0",
        minIML=f"{min(reach):.3g}",
        maxIML=f"{max(reach):.3g}",
    )
    for name, each in zip(names, states, strict=True):
        # These are moments of the intensity itself, not of its logarithm.
        beta = max(each.fragility.beta, 1e-4)
        mean = each.fragility.median * math.exp(beta**2 / 2)
        ElementTree.SubElement(
            function,
            "params",
            ls=name,
            mean=f"{mean:.6g}",
            stddev=f"{mean * math.sqrt(math.expm1(beta**2)):.6g}",
        )
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


def pelicun(risk: Risk) -> Sheet:
    """Return a pelicun table of damage model parameters."""
    intensity, states = _exported(risk)
    demand = (
        "Peak Ground Acceleration"
        if intensity.measure == "pga"
        else f"Peak Spectral Acceleration|{intensity.period:.2f}"
    )
    row: dict[str, object] = {
        "ID": _ID,
        "Incomplete": 0,
        "Demand-Type": demand,
        "Demand-Unit": "g",
        "Demand-Offset": 0,
        "Demand-Directional": 1,
    }
    for k, each in enumerate(states, 1):
        row |= {
            f"LS{k}-Family": "lognormal",
            f"LS{k}-Theta_0": each.fragility.median,
            f"LS{k}-Theta_1": max(each.fragility.beta, 1e-4),
        }
    return {key: [value] for key, value in row.items()}
