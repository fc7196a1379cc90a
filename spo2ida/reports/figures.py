"""Plots. Lines differ by style as well as colour, so that they read in grey."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fitting.backbone import Array
from fitting.errors import InputError
from fitting.idealization import Fit
from sdof_db.records import Record, spectra
from spo2ida.assessment.result import Assessment, DriftCurves
from spo2ida.engines.curves import Curves
from uncertainty.estimators import quantiles

BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#b0b0b0"
MAX_PANELS = 64
DEMAND_AXES = {
    "roof_drift": ("Roof drift (%)", 100),
    "storey_drift": ("Largest storey drift (%)", 100),
    "roof_displacement": ("Roof displacement (m)", 1),
}
_FRACTILE_STYLES = (("16%", "--", 1.3), ("50%", "-", 2.2), ("84%", "-.", 1.3))


def panels(count: int, columns: int | None = None) -> tuple[Figure, list[Axes]]:
    """Return a figure of `count` gridded panels."""
    if count > MAX_PANELS:
        raise InputError(f"One figure holds {MAX_PANELS} plots, not {count}. Plot fewer at a time.")
    columns = columns or int(np.ceil(np.sqrt(count)))
    rows = -(-count // columns)
    width, height = (5.6, 4.0) if count <= 6 else (4.0, 2.9)
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    for each in axes:
        each.grid(color="#e6e6e6")
        each.set_axisbelow(True)
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def finish(axes: Axes, title: str, x: str, y: str, legend: bool = True) -> None:
    """Label a panel, and start its linear axes at zero."""
    axes.set_title(title, fontsize="medium", parse_math=False)
    axes.set(xlabel=x, ylabel=y)
    if axes.get_xscale() == "linear":
        axes.set_xlim(left=0)
    if axes.get_yscale() == "linear":
        axes.set_ylim(bottom=0)
    if legend:
        axes.legend(fontsize="small", framealpha=0.8, edgecolor="none")


def fan(axes: Axes, curves: Sequence[tuple[Array, Array]], label: str) -> None:
    """Draw many thin grey curves under one label."""
    lines = [np.column_stack(each) for each in curves]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.6, label=label))
    axes.autoscale_view()


def from_origin(x: Array, y: Array) -> tuple[Array, Array]:
    """Return a curve with the origin put before it."""
    return np.append(0, x), np.append(0, y)


def draw_fractiles(
    axes: Axes, x: Array, fractiles: Array, colour: str = BLUE, of: str = ""
) -> None:
    """Draw 16, 50 and 84% curves, indexed [point, fractile], from the origin."""
    for curve, (label, style, width) in zip(fractiles.T, _FRACTILE_STYLES, strict=True):
        if np.isfinite(curve).any():
            axes.plot(*from_origin(x, curve), style, color=colour, lw=width, label=f"{label}{of}")


def _draw_fit(axes: Axes, fit: Fit, title: str, legend: bool = True) -> None:
    axes.plot(fit.curve.displacement, fit.curve.force, color="black", lw=1.2, label="pushover")
    axes.plot(*fit.outline(), "o--", color=ORANGE, ms=4, label="backbone")
    length, force = fit.pushover.length_unit, fit.pushover.force_unit
    x = "Roof drift" if length in ("ratio", "%") else "Roof displacement"
    units = (each or "unit not stated" for each in (length, force))
    finish(axes, title, f"{x} ({next(units)})", f"Base shear ({next(units)})", legend)


def fits_figure(fits: Sequence[Fit]) -> Figure:
    """Return each backbone over its pushover."""
    figure, axes = panels(len(fits))
    for panel, fit in zip(axes, fits, strict=True):
        title = f"{fit.name}: {fit.shape}" + (f"\n{', '.join(fit.flags)}" if fit.flags else "")
        _draw_fit(panel, fit, title, legend=panel is axes[0])
    return figure


def curves_figure(curves: Curves) -> Figure:
    """Return the fractile R–μ curves over each backbone."""
    figure, axes = panels(len(curves.oscillators))
    for i, panel in enumerate(axes):
        order = np.argsort(curves.ductility[i])
        order = np.append(order, order[-1])
        mu = curves.ductility[i, order]
        mu[-1] *= 1.15  # the flatline
        if curves.singles is not None:
            fan(panel, [from_origin(mu, each) for each in curves.singles[i, order].T], "records")
        draw_fractiles(panel, mu, curves.fractiles[i, order])
        panel.plot(*curves.oscillators.backbones[i].outline(), ":", color="black", label="backbone")
        name = curves.names[i] if curves.names else f"T = {curves.oscillators.periods[i]:g} s"
        finish(panel, name, "Ductility μ", f"R = {curves.intensity} / yield strength", i == 0)
    return figure


def spectra_figure(records: Sequence[Record]) -> Figure:
    """Return the response spectra."""
    figure, (axes,) = panels(1)
    periods = np.geomspace(0.03, 10, 150)
    values = spectra(records, periods)
    fan(axes, [(periods, each) for each in values.T], "records")
    for curve, (label, style, width) in zip(quantiles(values).T, _FRACTILE_STYLES, strict=True):
        axes.loglog(periods, curve, style, color=BLUE, lw=width, label=label)
    finish(axes, f"Spectra of {len(records)} records, 5% damping", "Period (s)", "Sa (g)")
    return figure


def main_curves(result: Assessment) -> DriftCurves:
    """Return the curves against storey drift if there are any, and else against the roof."""
    return list(result.curves.values())[-1]


def assessment_figure(result: Assessment) -> Figure:
    """Return the fit and IDA curves of the middle realization, then the fan and β of them all."""
    count, curves = len(result.realizations), main_curves(result)
    middle = int(np.argsort([each.collapse_sa for each in result.realizations])[count // 2])
    shown, capacities = result.realizations[middle], curves.capacities
    figure, axes = panels(bool(shown.fit) + (3 if count > 1 else 1), 2)
    (x_label, scale), y_label = DEMAND_AXES[curves.demand], f"{result.intensity} (g)"
    x, name = scale * curves.levels, shown.name + ", the middle realization" * (count > 1)

    if shown.fit:
        fits = [each.fit for each in result.realizations if each.fit]
        units = {(each.pushover.length_unit, each.pushover.force_unit) for each in fits}
        if count > 1 and len(units) == 1:
            fan(axes[0], [(each.curve.displacement, each.curve.force) for each in fits], "all")
        _draw_fit(axes.pop(0), shown.fit, f"Fit of {name}")

    if capacities.singles is not None:
        fan(axes[0], [from_origin(x, each) for each in capacities.singles[middle].T], "records")
        axes[0].set_ylim(top=1.7 * capacities.fractiles[middle].max())
    draw_fractiles(axes[0], x, capacities.fractiles[middle])
    finish(axes[0], f"IDA curves of {name}", x_label, y_label)
    if count == 1:
        return figure

    fan(axes[1], [from_origin(x, each) for each in capacities.fractiles[..., 1]], "realizations")
    axes[1].plot(*from_origin(x, curves.median), color=BLUE, lw=2.2, label="median")
    finish(axes[1], f"Median IDA curves of {count} realizations", x_label, y_label)

    if np.isfinite(curves.beta_u_interval).any():
        axes[2].fill_between(
            x, *curves.beta_u_interval.T, color=ORANGE, alpha=0.2, lw=0, label="90% interval"
        )
    for values, label, style, colour in (
        (curves.beta_u, r"$\beta_U$, model", "-", ORANGE),
        (curves.beta_r, r"$\beta_R$, records", "--", BLUE),
        (curves.beta_ru, r"$\beta_{RU}$, SRSS", "-.", "black"),
        (curves.beta_ru_pooled, r"$\beta_{RU}$, pooled", ":", GREEN),
    ):
        if np.isfinite(values).any():
            axes[2].plot(x, values, style, color=colour, label=label)
    finish(axes[2], "Dispersion of capacity", x_label, "β")
    return figure
