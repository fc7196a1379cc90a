"""The compiled part of a database query: from places in the grid to single-record curves."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fitting.backbone import Array
from sdof_db.compilation import compiled
from sdof_db.lanes import LANES, get, maximum, minimum, put

Array32 = NDArray[np.float32]
Indices = NDArray[np.int64]

INLINED = "e2887f86571d"
"""See sdof_db/hysteresis.py."""

AXES = 5
"""The most that a branch has, besides its period and its level."""
_CORNERS = 2 ** (AXES + 1)


class Tables(NamedTuple):
    """A database as the kernels read it. The first index from `scales` on is the branch."""

    codes: NDArray[np.uint8]
    network: Indices
    """The pairs of records to exchange, if out of order, so that any values end up sorted."""
    scales: Array32
    starts: Indices
    shapes: Indices
    sizes: Indices
    """Of the axes other than the period."""
    log_periods: Array
    cells: Indices
    """The cell of the period axis in which each of many equal parts of it begins."""
    levels: Array
    lengthening: Array
    """ln(effective period / period) of each node and level."""


class _Scratch(NamedTuple):
    lines: Indices
    """The corners of a cell, each a node and a level."""
    weights: Array
    rows: Indices
    shares: Array
    corners: Array32
    ranked: Array32
    mean: Array32
    ordered: Array32


@compiled(fastmath=True, forceinline=True)
def _split(lines: Indices, weights: Array, count: int, size: int, place: float) -> int:
    """Carry `count` corners on to `place` on one more axis; return how many then have weight."""
    below = int(place + 1e-9)
    share = place - below
    for c in range(count):
        lines[c] = lines[c] * size + below
    if share <= 1e-9:
        return count
    for c in range(count):
        lines[count + c], weights[count + c] = lines[c] + 1, weights[c] * share
        weights[c] *= 1 - share
    return 2 * count


@compiled(fastmath=True, forceinline=True)
def _nodes(sizes: Indices, place: Array, nodes: Indices, weights: Array) -> int:
    """Fill in the nodes around `place` that have any weight, and return their number."""
    nodes[0], weights[0], count = 0, 1.0, 1
    for axis in range(AXES):
        count = _split(nodes, weights, count, sizes[axis], place[axis + 1])
    return count


@compiled(fastmath=True)
def nodes_read(tables: Tables, places: Array, reached: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return which nodes, numbered on through the branches, `curves` may read."""
    read = np.zeros(tables.shapes[:, 0].sum(), np.bool_)
    nodes, weights, first = np.empty(_CORNERS, np.int64), np.empty(_CORNERS), 0
    for b in range(len(tables.shapes)):
        for i in range(len(places)):
            for c in range(_nodes(tables.sizes[b], places[i, b], nodes, weights) * reached[i, b]):
                read[first + nodes[c]] = True
        first += tables.shapes[b, 0]
    return read


@compiled(fastmath=True, forceinline=True)
def _align(tables: Tables, branch: int, log_period: float, count: int, work: _Scratch) -> None:
    """Fill in each corner's row, and its share of the next, at the query's effective period."""
    lines, weights, rows, shares = work.lines, work.weights, work.rows, work.shares
    periods, axis, cells = (
        tables.shapes[branch, 2],
        tables.log_periods[branch],
        tables.cells[branch],
    )
    mean, least, most = 0.0, np.inf, -np.inf
    for c in range(count):
        shares[c] = own = tables.lengthening[branch, lines[c]]
        mean, least, most = mean + weights[c] * own, min(least, own), max(most, own)
    # Near an end of the axis all shifts shrink alike, so that they still average to nothing.
    low, high = axis[0], axis[periods - 1]
    gain = min(
        1.0, (log_period - low) / (most - mean + 1e-9), (high - log_period) / (mean - least + 1e-9)
    )
    parts = (cells.size - 1) / max(high - low, 1e-9)
    for c in range(count):
        x = min(max(log_period + gain * (mean - shares[c]), low), high)
        at = cells[int((x - low) * parts)]
        while at < periods - 2 and x > axis[at + 1]:
            at += 1
        rows[c] = tables.starts[branch] + lines[c] * periods + at
        shares[c] = (x - axis[at]) / (axis[at + 1] - axis[at]) if periods > 1 else 0.0


@compiled()
def _sort_lanes(network: Indices, table: Array32) -> None:
    for pair in range(len(network)):
        low, high = network[pair, 0], network[pair, 1]
        a, b = get(table, low), get(table, high)
        # Without the sum LLVM makes this a masked store, which is many times as slow on AMD.
        put(table, low, minimum(a, b) + 0.0)
        put(table, high, maximum(a, b))


@compiled(fastmath=True, forceinline=True)
def _restore_spread(network: Indices, count: int, work: _Scratch, values: Array32) -> None:
    """Give the record of each rank in `work.mean` the weighted mean of the corners at that rank."""
    corners, ranked, mean, ordered = work.corners, work.ranked, work.mean, work.ordered
    ordered[:] = 0
    # A sorting network does the same to every corner, so a group of them sorts in SIMD lanes.
    for first in range(0, count, LANES):
        size = min(LANES, count - first)
        for c in range(size):
            for k in range(mean.size):
                ranked[k, c] = corners[first + c, k]
        _sort_lanes(network, ranked)
        for k in range(mean.size):
            total = np.float32(0)
            for c in range(size):
                total += np.float32(work.weights[first + c]) * ranked[k, c]
            ordered[k] += total
    for k in range(mean.size):
        rank = np.int32(0)
        for other in range(mean.size):
            rank += np.int32(mean[other] < mean[k])
        values[k] = ordered[rank]


@compiled(fastmath=True)
def _knot(
    tables: Tables,
    branch: int,
    place: Array,
    level: float,
    offsets: Array32,
    work: _Scratch,
    values: Array32,
) -> None:
    """Fill `values` with each record's stored value plus its offset, at a place among levels."""
    count = _nodes(tables.sizes[branch], place, work.lines, work.weights)
    count = _split(work.lines, work.weights, count, tables.shapes[branch, 1], level)
    _align(tables, branch, place[0], count, work)
    codes, steps, corners, mean = tables.codes, tables.scales[branch, 1], work.corners, work.mean
    after = min(tables.shapes[branch, 2] - 1, 1)
    if branch == 0:
        # R swings faster with the period than a scale factor does: the periods are corners too.
        for c in range(count):
            work.rows[count + c] = work.rows[c] + after
            work.weights[count + c] = work.weights[c] * work.shares[c]
            work.weights[c] *= 1 - work.shares[c]
        count, after = 2 * count, 0
        work.shares[:count] = 0
    # A light first pass lets the processor fetch all the rows from memory at once.
    touched = 0
    for c in range(count):
        touched += codes[work.rows[c], 0] + codes[work.rows[c] + after, 0]
        touched += codes[work.rows[c] + after, -1]
    values[0] = touched
    mean[:] = 0
    for c in range(count):
        row, share, weight = work.rows[c], np.float32(work.shares[c]), np.float32(work.weights[c])
        for k in range(mean.size):
            low, high = np.float32(codes[row, k]), np.float32(codes[row + after, k])
            corners[c, k] = value = offsets[k] + steps[k] * (low + share * (high - low))
            mean[k] += weight * value
    _restore_spread(tables.network, count, work, values)


@compiled(fastmath=True)
def curves(
    tables: Tables,
    places: Array,
    starts: Array,
    lengths: Array,
    tops: Array,
    trends: Array,
    log_sa: Array32,
    shifts: Array32,
    log_mu: Array,
) -> Array32:
    """Return ln R plus each record's shift, at each ln μ. Each curve is made from collapse down,
    and never rises on the way, so a value does not depend on what else was asked for."""
    branches, records = starts.shape[1], log_sa.shape[1]
    result = np.empty((*log_mu.shape, records), np.float32)
    capacity = branches * (tables.levels.shape[1] + 1) + 1
    xs, ys = np.empty(capacity), np.empty((capacity, records), np.float32)
    # Every knot on the way up: its branch, its place among the levels, and its ln μ.
    owner, level, knot_x = np.empty(capacity, np.int64), np.empty(capacity), np.empty(capacity)
    offsets = np.empty(records, np.float32)
    work = _Scratch(
        np.empty(_CORNERS, np.int64),
        np.empty(_CORNERS),
        np.empty(_CORNERS, np.int64),
        np.empty(_CORNERS),
        np.empty((_CORNERS, records), np.float32),
        np.zeros((records, LANES), np.float32),
        np.empty(records, np.float32),
        np.empty(records, np.float32),
    )

    for i in range(len(result)):
        # A branch is cut short by the next one or by collapse, and its last knot is at the cut.
        # One that the table does not reach is read where it can be, and moved there afterwards.
        size = 0
        for b in range(branches):
            end = min(starts[i, b + 1], tops[i]) if b + 1 < branches else tops[i]
            if b and end <= starts[i, b] + 1e-9:
                continue
            for j in range(tables.shapes[b, 1]):
                x = starts[i, b] + lengths[i, b] * tables.levels[b, j]
                owner[size], level[size], knot_x[size], xs[size] = b, j, x, x
                if j and x > end + 1e-9:
                    level[size], knot_x[size] = j - (x - end) / (x - xs[size - 1]), end
                size += 1
                if x >= end - 1e-9:
                    break
            xs[size - 1] = max(end, starts[i, 0])

        first, lowest = size - 1, log_mu[i].min()
        while first and xs[first] > lowest + 1e-9:
            first -= 1
        needed = first
        while needed and abs(xs[needed] - knot_x[needed]) > 1e-9:
            needed -= 1

        for p in range(needed, size):
            b, mu = owner[p], math.exp(knot_x[p])
            slope, cracking, mu_peak, force, peak = trends[i]
            rise = (peak - force) / max(mu_peak - cracking, 1e-12) * (mu - cracking)
            trend = np.float32(math.log(slope * mu * (peak if b else force + rise)) / 2)
            for k in range(records):
                sa = log_sa[i, k] if b else np.float32(0)
                offsets[k] = tables.scales[b, 0, k] + trend + sa + shifts[i, k]
            _knot(tables, b, places[i, b], level[p], offsets, work, ys[p])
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
                result[i, j, k] = ys[p, k] + share * (ys[after, k] - ys[p, k]) + elastic
    return result
