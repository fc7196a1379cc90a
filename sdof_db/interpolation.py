"""N-dimensional linear interpolation in a database, record by record.

A record's capacity peaks and dips with the period at which the oscillator swings, which lengthens
as it softens. So each corner of a cell is read at the period that gives it nearly the query's
secant period: the peaks of the corners then line up, and do not average away.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fitting.backbone import Array, Backbone
from sdof_db.compilation import compiled
from sdof_db.database import ResponseDatabase
from sdof_db.families import coordinate
from sdof_db.grid import greatest_force

Array32 = NDArray[np.float32]
Indices = NDArray[np.int64]

# The secant period goes as (μ/F)^0.5; the period that matters is a little shorter.
_LENGTHENING = 0.4
_AXES = 5


class _Tables(NamedTuple):
    """A database as the kernel reads it. The first index of all but `codes` is the branch."""

    codes: NDArray[np.uint8]
    scales: Array32
    starts: Indices
    shapes: Indices
    sizes: Indices
    """Of the axes other than the period."""
    log_periods: Array
    levels: Array
    lengthening: Array
    """ln(effective period / period), indexed [branch, node, level]."""


class Interpolator:
    """Answers queries of one database."""

    def __init__(self, database: ResponseDatabase) -> None:
        self.database = database
        grid = database.grid
        shapes = np.array([grid.shape(k) for k in range(len(grid.branches))], np.int64)
        count, (nodes, levels, periods) = len(shapes), shapes.max(axis=0)
        codes, scales = database.codes.view(), database.scales.view()
        codes.flags.writeable = scales.flags.writeable = False
        self._tables = tables = _Tables(
            codes,
            scales,
            np.array(grid.starts, np.int64),
            shapes,
            np.ones((count, _AXES), np.int64),
            np.zeros((count, periods)),
            np.zeros((count, levels)),
            np.zeros((count, nodes, levels)),
        )
        for k, branch in enumerate(grid.branches):
            own_periods, *others = branch.axes.values()
            tables.sizes[k, : len(others)] = [len(each) for each in others]
            tables.log_periods[k, : len(own_periods)] = np.log(own_periods)
            tables.levels[k, : len(branch.levels)] = branch.levels
            # The first table is in R, and fine enough in the period to be read straight.
            if k:
                backbones, _, mu = grid.nodes(k)
                softened = np.log(mu / greatest_force(backbones, mu))
                tables.lengthening[k, : len(mu), : mu.shape[1]] = _LENGTHENING * softened

    def log_scales(
        self, backbones: Backbone, periods: Array, dampings: Array, ductility: Array
    ) -> tuple[Array32, NDArray[np.bool_]]:
        """Return the logarithm of what `scale_capacities` would, and the rows outside the grid.

        Such a row gets the nearest values on the axes, and goes on straight past the last level.
        """
        grid = self.database.grid
        values = {"period": periods, "damping": dampings, **grid.family.values(backbones)}
        spans, top = np.log(grid.family.spans(backbones)), np.log(backbones.mu_f)
        mu = np.minimum(np.log(ductility), top[:, None])
        furthest = mu.max(axis=1)
        closed = [each.closed for each in grid.branches]
        starts = np.ascontiguousarray(spans[..., 0])
        lengths = np.where(closed, np.maximum(spans[..., 1] - starts, 1e-12), 1.0)
        ends = np.column_stack([starts[:, 1:], top])

        places = np.zeros((*starts.shape, _AXES + 1))
        outside = np.zeros(len(periods), bool)
        for k, branch in enumerate(grid.branches):
            level = (np.minimum(ends[:, k], furthest) - starts[:, k]) / lengths[:, k]
            beyond = level > branch.levels[-1] + 1e-6
            for j, (name, axis) in enumerate(branch.axes.items()):
                x, knots = coordinate(name, values[name]), coordinate(name, np.array(axis, float))
                beyond |= (x < knots[0] - 1e-6) | (x > knots[-1] + 1e-6)
                place = np.interp(x, knots, np.arange(len(axis))) if j else x.clip(*knots[[0, -1]])
                places[:, k, j] = place
            outside |= beyond & (furthest > starts[:, k] + 1e-9) if k else beyond

        slope = backbones.strength[:, 0] / backbones.ductility[:, 0]
        peak = backbones.strength.max(axis=1)
        # Slope, and force at the first and second corners, for the trend that was taken out.
        trend = np.column_stack([slope, backbones.ductility[:, :2], backbones.strength[:, 0], peak])
        sa = self.database.log_sa(periods)
        # Off the period axis, R is kept: the capacity follows the spectrum.
        log_t = np.log(periods)[:, None]
        shift = np.zeros_like(sa)
        off = np.flatnonzero(places[:, -1, 0] != log_t[:, 0])
        shift[off] = self.database.log_sa(np.exp(places[off, -1, 0])) - sa[off]
        return _curves(self._tables, places, starts, lengths, top, trend, sa, shift, mu), outside


@compiled(fastmath=True)
def _corners(sizes: Indices, place: Array, nodes: Indices, weights: Array) -> int:
    """Fill in the corners of the cell around `place` that have any weight; return their number."""
    nodes[0], weights[0], count = 0, 1.0, 1
    for axis in range(_AXES):
        below = int(place[axis + 1] + 1e-9)
        share = place[axis + 1] - below
        for c in range(count):
            nodes[c] = nodes[c] * sizes[axis] + below
        if share > 1e-9:
            for c in range(count):
                nodes[count + c], weights[count + c] = nodes[c] + 1, weights[c] * share
                weights[c] *= 1 - share
            count *= 2
    return count


@compiled(fastmath=True)
def _knot(
    tables: _Tables,
    branch: int,
    level: int,
    log_period: float,
    nodes: Indices,
    weights: Array,
    count: int,
    values: Array32,
) -> None:
    """Fill `values` with every record's stored value at one level, interpolated over the cell."""
    levels, periods = tables.shapes[branch, 1], tables.shapes[branch, 2]
    axis, codes = tables.log_periods[branch], tables.codes
    mean = 0.0
    for c in range(count):
        mean += weights[c] * tables.lengthening[branch, nodes[c], level]
    values[:] = 0
    at = 0
    for c in range(count):
        x = log_period + mean - tables.lengthening[branch, nodes[c], level]
        while at < periods - 2 and x > axis[at + 1]:
            at += 1
        while at > 0 and x < axis[at]:
            at -= 1
        step = min(periods - 1, 1)
        share = min(max((x - axis[at]) / (axis[at + 1] - axis[at]), -1.5), 2.5) if step else 0.0
        row = tables.starts[branch] + (nodes[c] * levels + level) * periods + at
        low, high = codes[row], codes[row + step]
        a, b = np.float32(weights[c] * (1 - share)), np.float32(weights[c] * share)
        for k in range(values.size):
            values[k] += a * np.float32(low[k]) + b * np.float32(high[k])
    for k in range(values.size):
        values[k] = tables.scales[branch, 0, k] + tables.scales[branch, 1, k] * values[k]


@compiled(fastmath=True)
def _curves(
    tables: _Tables,
    places: Array,
    starts: Array,
    lengths: Array,
    tops: Array,
    trends: Array,
    log_sa: Array32,
    shifts: Array32,
    log_mu: Array,
) -> Array32:
    """Return ln scale at each ln μ. Each curve is made from collapse down, and never rises on
    the way, so a value does not depend on what else was asked for."""
    branches, records = starts.shape[1], log_sa.shape[1]
    curves = np.empty((*log_mu.shape, records), np.float32)
    capacity = branches * (tables.levels.shape[1] + 1) + 1
    xs, ys = np.empty(capacity), np.empty((capacity, records), np.float32)
    # Every knot on the way up: its branch, its level, and its ln μ.
    owner, index, knot_x = (
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        np.empty(capacity),
    )
    values = np.empty((capacity, records), np.float32)
    nodes, weights = np.empty(2**_AXES, np.int64), np.empty(2**_AXES)

    for i in range(len(curves)):
        # A branch is cut short by the next one or by collapse. Its first knot past the cut is
        # kept, and moved back onto the cut once the value before it is known.
        size = 0
        for b in range(branches):
            end = min(starts[i, b + 1], tops[i]) if b + 1 < branches else tops[i]
            if b and end <= starts[i, b] + 1e-9:
                continue
            for level in range(tables.shapes[b, 1]):
                owner[size], index[size] = b, level
                knot_x[size] = starts[i, b] + lengths[i, b] * tables.levels[b, level]
                xs[size] = knot_x[size]
                size += 1
                if knot_x[size - 1] >= end - 1e-9:
                    break
            xs[size - 1] = max(end, starts[i, 0])

        first, lowest = size - 1, log_mu[i].min()
        while first and xs[first] > lowest + 1e-9:
            first -= 1
        needed = first
        while needed and abs(xs[needed] - knot_x[needed]) > 1e-9:
            needed -= 1

        cell, count = -1, 0
        for p in range(needed, size):
            b = owner[p]
            if b != cell:
                cell, count = b, _corners(tables.sizes[b], places[i, b], nodes, weights)
            _knot(tables, b, index[p], places[i, b, 0], nodes, weights, count, values[p])
            slope, cracking, mu_peak, force, peak = trends[i]
            mu = math.exp(knot_x[p])
            rise = (peak - force) / max(mu_peak - cracking, 1e-12) * (mu - cracking)
            trend = np.float32(math.log(slope * mu * (peak if b else force + rise)) / 2)
            for k in range(records):
                ys[p, k] = values[p, k] + trend + (shifts[i, k] if b else -log_sa[i, k])
            if p and abs(xs[p] - knot_x[p]) > 1e-9:
                share = np.float32((xs[p] - xs[p - 1]) / (knot_x[p] - xs[p - 1]))
                for k in range(records):
                    ys[p, k] = ys[p - 1, k] + share * (ys[p, k] - ys[p - 1, k])
        for p in range(size - 2, first - 1, -1):
            for k in range(records):
                ys[p, k] = min(ys[p, k], ys[p + 1, k])

        for j in range(log_mu.shape[1]):
            x, p = log_mu[i, j], first
            while p < size - 1 and xs[p + 1] <= x + 1e-9:
                p += 1
            after = min(p + 1, size - 1)
            share = np.float32(max(x - xs[p], 0) / (xs[after] - xs[p]) if after > p else 0)
            elastic = np.float32(min(x - starts[i, 0], 0))
            for k in range(records):
                curves[i, j, k] = ys[p, k] + share * (ys[after, k] - ys[p, k]) + elastic
    return curves
