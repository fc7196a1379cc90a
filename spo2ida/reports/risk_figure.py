"""Plots of fragilities, hazard and drift hazard."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from spo2ida.reports.drawing import BLUE, DEMAND_AXES, GREEN, GREY, ORANGE, finish, panels
from spo2ida.risk.rates import Risk


def risk_figure(risk: Risk) -> Figure:
    """Return the fragilities with their bands and, given a hazard, what makes up the rates."""
    hazard, last = risk.hazard, risk.collapse
    figure, axes = panels(1 + 2 * bool(hazard) + bool(risk.drift_hazard), 2 if hazard else 1)
    unit = f"{risk.intensity or 'Intensity'} (g)"
    at = np.linspace(0, last.fragility.median * np.exp(2.4 * last.fragility.beta + 0.1), 300)
    styles = zip(itertools.cycle(("black", ORANGE, BLUE, GREEN)), itertools.cycle("os^vD"))
    for each, (colour, marker) in zip(risk.limit_states[::-1], styles, strict=False):
        assumed = r", $\beta_U$ assumed" * (each.beta_u_basis or "").startswith("assumed")
        axes[0].plot(
            at,
            each.fragility.probability(at),
            color=colour,
            marker=marker,
            ms=4,
            markevery=0.12,
            label=each.name + assumed,
        )
        if band := each.fragility.band(at):
            axes[0].fill_between(at, *band, color=colour, alpha=0.15, lw=0)
        if each.beta_u_basis:
            axes[0].plot(
                at,
                each.records_only.probability(at),
                "--",
                color=colour,
                lw=1,
                label="records only" * (each is last),
            )
    finish(
        axes[0],
        "Fragilities" + ", with 90% bands" * bool(last.fragility.band(1)),
        unit,
        "Probability",
    )
    if not hazard:
        return figure

    axes[1].loglog(
        hazard.intensities, hazard.rates, color="black", label=hazard.measure or "hazard"
    )
    axes[1].plot(
        last.fragility.median,
        hazard.at(last.fragility.median),
        "o",
        color=ORANGE,
        label=f"median {last.name}",
    )
    finish(axes[1], "Hazard", "Intensity (g)", "Annual rate of exceedance")
    for fragility, rate, style in (
        (last.fragility, last.annual_rate, {"fill": True, "color": GREY, "label": "total"}),
        (
            last.records_only,
            last.rate_records_only,
            {"color": BLUE, "ls": "--", "label": "records only"},
        ),
    )[: 1 + bool(last.beta_u_basis)]:
        edges, shares = hazard.deaggregation(fragility)
        axes[2].stairs(shares[:-1] * (rate or 0) / edges[1], edges[:-1], **style)
    finish(axes[2], f"What causes {last.name}", unit, "Annual rate per g")
    for demand, rows in list(risk.drift_hazard.items())[-1:]:
        label, scale = DEMAND_AXES[demand]
        axes[3].semilogy(scale * rows[:, 0], rows[:, 1], color="black", label="total")
        if last.beta_u_basis:
            axes[3].semilogy(scale * rows[:, 0], rows[:, 2], "--", color=BLUE, label="records only")
        finish(axes[3], "Drift hazard", label, "Annual rate of exceedance")
    return figure
