"""Plots of the shortcut against full IDA."""

import numpy as np
from matplotlib.figure import Figure

from spo2ida.ida.comparison import Validation
from spo2ida.reports.drawing import (
    BLUE,
    DEMAND_AXES,
    ORANGE,
    draw_fractiles,
    fan,
    finish,
    from_origin,
    panels,
)


def validation_figure(result: Validation) -> Figure:
    """Return the curves and dispersions of both, and their collapse capacities side by side."""
    ours, theirs = result.approximate, result.full
    figure, axes = panels(4, 2)
    unit = f"{theirs.intensity} (g)"
    for panel, demand in zip(axes, ("roof_drift", "storey_drift"), strict=False):
        (label, scale), full, quick = (
            DEMAND_AXES[demand],
            theirs.curves[demand],
            ours.curves[demand],
        )
        x, singles = scale * full.levels, full.capacities.singles
        if singles is not None and len(singles) == 1:
            fan(panel, [from_origin(x, each) for each in singles[0].T], "full, each record")
            panel.set_ylim(top=1.5 * max(np.nanmax(each.fractiles) for each in (full, quick)))
        if np.isfinite(full.fractiles[:, 0]).any():
            draw_fractiles(panel, x, full.fractiles, "black", " full")
        else:
            panel.plot(*from_origin(x, full.median), color="black", lw=2.2, label="50% full")
        band = scale * quick.levels, quick.fractiles[:, 0], quick.fractiles[:, 2]
        panel.fill_between(*band, color=ORANGE, alpha=0.2, lw=0, label="16 to 84% shortcut")
        panel.plot(
            *from_origin(band[0], quick.median),
            "o-",
            color=ORANGE,
            ms=4,
            markevery=6,
            label="50% shortcut",
        )
        finish(panel, "IDA curves", label, unit)

    for key, name, colour in (("beta_u", r"$\beta_U$", ORANGE), ("beta_r", r"$\beta_R$", BLUE)):
        for curves, style, of in ((full, "-", "full"), (quick, "--", "shortcut")):
            if np.isfinite(values := getattr(curves, key)).any():
                width = 2.2 if key == "beta_u" else 1.0
                axes[2].plot(
                    scale * curves.levels,
                    values,
                    style,
                    color=colour,
                    lw=width,
                    label=f"{name} {of}",
                )
    finish(axes[2], "Dispersion of capacity", label, "β")

    first, second = ours.collapse.capacities.singles, theirs.collapse.capacities.singles
    if (
        len(theirs.realizations) == 1
        and first is not None
        and second is not None
        and ours.record_names == theirs.record_names
    ):
        pairs, each = np.column_stack([second[0], first[0]]), "record"
    else:
        own = {one.name: one.collapse_sa for one in ours.realizations}
        pairs, each = (
            np.array([(one.collapse_sa, own[one.name]) for one in theirs.realizations]),
            "realization",
        )
    axes[3].plot(*pairs.T, "o", color=BLUE, ms=4, label=f"each {each}")
    axes[3].axline((0, 0), slope=1, color="black", lw=0.8, label="equal")
    finish(axes[3], "Collapse capacity", f"Full IDA, {unit}", f"Shortcut, {unit}")
    return figure
