"""The compiled oscillator: many scale factors of one record at once, in SIMD lanes.

Units are those of the backbone's first corner, so the elastic stiffness is 1:
ü + 2ξω·u̇ + ω²·f(u) = −ω²·scale·a(t), integrated by central differences. The hysteresis is that
of OpenSees' `Hysteretic` material without damage; docs/method.md states its rules.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fitting.backbone import Array
from sdof_db.compilation import compiled
from sdof_db.lanes import LANES, filled, is_negative, load, maximum, minimum, mirror, store, where

Array32 = NDArray[np.float32]


@compiled()
def step_angle(steps_per_period: int) -> float:
    """Return ω times the step, shortened so that central differences keep the period exactly."""
    return 2 * math.sin(math.pi / steps_per_period)


@compiled(fastmath=True)
def resample(acceleration: Array, dt: float, period: float, steps_per_period: int) -> Array32:
    """Return the record at the oscillator's step, with a period's silence after it.

    Each value is the second difference of the exact ground displacement. That is the record's
    average under a triangle two steps wide, so a coarse step loses no impulse and does not alias.
    """
    last = acceleration.size - 1
    ratio = period / (steps_per_period * dt)
    ground = np.empty(math.ceil(last / ratio) + steps_per_period, np.float32)
    # Time is in samples. `position` and `velocity` are those of the ground at sample i.
    i = 0
    position = velocity = before = now = 0.0
    for n in range(ground.size):
        time = (n + 1) * ratio
        while i < last and i + 1 <= time:
            position += velocity + (2 * acceleration[i] + acceleration[i + 1]) / 6
            velocity += (acceleration[i] + acceleration[i + 1]) / 2
            i += 1
        t = time - i
        after = position + velocity * t
        if i < last:
            after += t * t * (acceleration[i] / 2 + (acceleration[i + 1] - acceleration[i]) * t / 6)
        ground[n] = (after - 2 * now + before) / ratio**2
        before, now = now, after
    return ground


@compiled()
def peak_displacements(
    ground: Array32,
    scales: Array32,
    angle: float,
    damping: float,
    corners: Array32,
    kinks: Array32,
    count: int | None,
    pinch_x: float,
    pinch_y: float,
    exponent: float | None,
) -> Array32:
    """Return max(1, peak |u|) under `LANES` `scales` of `ground`; `angle` is ω times the step.

    The envelope is Σ kinks·min(u, corners) over `count` corners. None for `count` (three corners)
    or for the unloading `exponent` (no degradation) compiles a faster loop without that part.
    """
    carry = (1 - damping * angle) / (1 + damping * angle)
    gain = angle**2 / (1 + damping * angle)
    push = load(scales) * gain
    first, second, third = kinks[0], kinks[1], kinks[2]
    second_corner, third_corner = corners[1], corners[2]
    above_knee = max(1 - pinch_y, 1e-9)

    # `stretch` is the displacement that unloading would give back. The rest is seen from the side
    # that the force is on: `foot` is where the force last crossed zero, and `reach` and `behind`
    # are the furthest excursions on this side and the other.
    u = du = force = stretch = foot = filled(0)
    reach = behind = give = give_behind = filled(1)

    for n in range(ground.size):
        du = (carry * du - push * ground[n]) - gain * force
        u = u + du
        trial = stretch + du
        x, elastic = mirror(u, trial), mirror(trial, trial)

        crossed = is_negative(mirror(trial, stretch))
        foot = where(crossed, x - elastic, foot)
        reached, behind = where(crossed, behind, reach), where(crossed, reach, behind)
        reach = maximum(reached, x)
        envelope = (
            first + second * minimum(reach, second_corner) + third * minimum(reach, third_corner)
        )
        if count is not None:
            for k in range(3, count):
                envelope = envelope + kinks[k] * minimum(reach, corners[k])

        recovery = envelope
        if exponent is not None:
            # give = reach**exponent is the unloading flexibility. pow has no SIMD form, so it is
            # kept up by a Padé step, whose error is of fifth order in the growth of the reach.
            give, give_behind = where(crossed, give_behind, give), where(crossed, give, give_behind)
            q = (reach - reached) / (reach + reached)
            t = exponent * q * (1 + (1 - exponent**2) / 3 * q * q)
            give = give * (1 + t) / (1 - t)
            recovery = envelope * give

        # The reloading line runs from the foot through the knee to the envelope. Each part's
        # `run` is the displacement over which it would gain the whole of the envelope's force.
        span = reach - foot
        low_run = pinch_x / pinch_y * span - pinch_x * above_knee / pinch_y * recovery
        high_run = (1 - pinch_x) / above_knee * span + pinch_x * recovery
        short = pinch_y * low_run - (x - foot)
        target = envelope * (pinch_y - short / where(is_negative(short), high_run, low_run))

        if exponent is None:
            force = stretch = mirror(minimum(target, elastic), trial)
        else:
            elastic = elastic / give
            loading = where(is_negative(reached - x), envelope, minimum(target, elastic))
            unloading = is_negative(mirror(du, trial))
            force = mirror(where(unloading, elastic, maximum(loading, 0)), trial)
            stretch = force * give

    peaks = np.empty(LANES, np.float32)
    store(peaks, maximum(reach, behind))
    return peaks


# Where the second pass puts its lanes, in rungs of the first ladder below the rung that failed:
# eight to a rung in the last bracket, three in the eight before it, then two.
_FINE_RUNGS = np.concatenate(
    [
        np.arange(1, 8) / 8,
        (np.arange(1, 9)[:, None] + [1 / 3, 2 / 3]).ravel(),
        np.arange(9, 18) + 0.5,
    ]
)
_MAX_LADDERS = 8


@compiled()
def trace(
    ground: Array32,
    elastic_limit: float,
    levels: Array,
    angle: float,
    damping: float,
    corners: Array32,
    kinks: Array32,
    count: int | None,
    pinch_x: float,
    pinch_y: float,
    exponent: float | None,
) -> Array:
    """Return the lowest scale of `ground` that takes the peak |u| to each of `levels`.

    `elastic_limit` is the scale at which u first reaches 1. IDA curves weave, so bisection would
    find wrong roots: a geometric ladder of scales brackets the first passage of the highest
    level, and a second pass fills in below it. A level that is never reached gets NaN.
    """
    top = levels.max()
    rung = math.log(4 * max(top, 1.0)) / LANES
    # The curve so far, in ln(scale / elastic_limit) and ln(peak), by rising scale.
    xs, ys = np.zeros((_MAX_LADDERS + 1) * LANES + 1), np.zeros((_MAX_LADDERS + 1) * LANES + 1)
    trials, scales = np.empty(LANES), np.empty(LANES, np.float32)
    size, failed = 1, 0
    for ladder in range(_MAX_LADDERS + 1 if top > 1 else 0):
        # Low curves have few rungs to fill between, so their fine lanes close ranks.
        spread = min(1.0, failed / (_FINE_RUNGS[-1] + 0.5))
        for j in range(LANES):
            trials[j] = rung * (failed - spread * _FINE_RUNGS[j] if failed else size + j)
            scales[j] = elastic_limit * math.exp(trials[j])
        peaks = peak_displacements(
            ground, scales, angle, damping, corners, kinks, count, pinch_x, pinch_y, exponent
        )
        for j in range(LANES):
            at = size
            while xs[at - 1] > trials[j]:
                xs[at], ys[at] = xs[at - 1], ys[at - 1]
                at -= 1
            xs[at], ys[at] = trials[j], math.log(peaks[j])
            size += 1
        if failed:
            break
        for j in range(LANES - 1, -1, -1):
            if peaks[j] >= top:
                failed = ladder * LANES + j + 1

    capacities = np.full(levels.size, np.nan)
    for k in range(levels.size):
        if levels[k] <= 1:
            capacities[k] = elastic_limit * levels[k]
            continue
        level = math.log(levels[k])
        for i in range(1, size):
            if ys[i] >= level:
                share = (level - ys[i - 1]) / (ys[i] - ys[i - 1])
                capacities[k] = elastic_limit * math.exp(xs[i - 1] + share * (xs[i] - xs[i - 1]))
                break
    return capacities


@compiled()
def trace_batch(
    acceleration: Array,
    dt: float,
    periods: Array,
    dampings: Array,
    elastic_limits: Array,
    levels: Array,
    corners: Array32,
    kinks: Array32,
    count: int | None,
    pinch_x: float,
    pinch_y: float,
    exponent: float | None,
    steps_per_period: int,
) -> Array:
    """Return `trace` under one record for each row of the arrays from `periods` to `kinks`."""
    capacities = np.empty(levels.shape)
    ground = np.empty(0, np.float32)
    for i in range(periods.size):
        if i == 0 or periods[i] != periods[i - 1]:
            ground = resample(acceleration, dt, periods[i], steps_per_period)
        row = trace(
            ground,
            elastic_limits[i],
            levels[i],
            step_angle(steps_per_period),
            dampings[i],
            corners[i],
            kinks[i],
            count,
            pinch_x,
            pinch_y,
            exponent,
        )
        for k in range(row.size):
            capacities[i, k] = row[k]
    return capacities
