"""Response histories and IDA curves of a single-degree-of-freedom oscillator."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitting.backbone import Array, Backbone
from fitting.errors import InputError, require, require_positive
from sdof_db import kernel
from sdof_db.lanes import LANES
from sdof_db.records import SPECTRAL_DAMPING, Record, require_period, spectra

STEPS_PER_PERIOD = 64


@dataclass(frozen=True)
class Hysteresis:
    """The cyclic rules of OpenSees' `Hysteretic` material, without damage.

    The default is moderately pinching; 1 and 1 is peak-oriented. The unloading stiffness is the
    elastic one times the largest ductility so far to the power of −`unloading_exponent`.
    """

    pinch_x: float = 0.5
    pinch_y: float = 0.5
    unloading_exponent: float = 0.0

    def __post_init__(self) -> None:
        for name, value in (("pinch_x", self.pinch_x), ("pinch_y", self.pinch_y)):
            require(name, value, 0.01 <= value <= 1, "from 0.01 to 1")
        exponent = self.unloading_exponent
        require("the unloading exponent", exponent, 0 <= exponent <= 1, "from 0 to 1")

    def __str__(self) -> str:
        pinching = f"pinching {self.pinch_x:g}, {self.pinch_y:g}"
        return f"{pinching}, unloading exponent {self.unloading_exponent:g}"


PINCHING = Hysteresis()


def require_damping(damping: ArrayLike) -> None:
    """Raise `InputError` unless every value is a damping ratio."""
    values = np.asarray(damping, dtype=float)
    require("damping", values, (values >= 0) & (values <= 0.5), "0 to 0.5: write 5% as 0.05")


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def peak_ductility(
    record: Record,
    backbone: Backbone,
    period: float,
    strength_ratios: ArrayLike,
    damping: float = 0.05,
    hysteresis: Hysteresis = PINCHING,
    steps_per_period: int = STEPS_PER_PERIOD,
) -> Array:
    """Return the peak ductility under `record` scaled to each R = Sa(period, 5%) / (Fy/m).

    Fracture is not applied: a result above `backbone.mu_f` means collapse.
    """
    require_period(period)
    require_damping(damping)
    require_positive("R", strength_ratios)
    ratios = np.atleast_1d(np.asarray(strength_ratios, dtype=float))
    scales = ratios / (record.spectrum(period) * backbone.strength[0])
    corners, kinks, *rules = material(backbone.batch(), hysteresis)
    ground = kernel.resample(record.acceleration, record.dt, float(period), steps_per_period)
    angle = kernel.step_angle(steps_per_period)
    blocks = np.resize(scales.astype(np.float32), (-(-scales.size // LANES), LANES))
    peaks = np.concatenate(
        [
            kernel.peak_displacements(
                ground, block, angle, float(damping), corners[0], kinks[0], *rules
            )
            for block in blocks
        ]
    )[: scales.size]
    elastic = scales * record.spectrum(period, damping)
    return np.where(peaks > 1, peaks, np.minimum(elastic, 1)) * backbone.ductility[0]


def scale_capacities(
    records: Sequence[Record],
    backbones: Backbone,
    periods: Array,
    ductility: Array,
    damping: ArrayLike = 0.05,
    hysteresis: Hysteresis = PINCHING,
    threads: int = 1,
    progress: Callable[[float], None] | None = None,
    as_ratios: bool = False,
    steps_per_period: int = STEPS_PER_PERIOD,
    evenly: bool = False,
) -> Array:
    """Return single-record IDA curves, indexed [backbone, ductility, record].

    Each value is the lowest factor on the record that brings an oscillator, of yield strength
    1 g and elastic period `periods[i]`, to `ductility[i, j]`, or to collapse if that is lower.
    With `as_ratios` it is multiplied by the record's Sa(T), and so is R. `progress` hears each
    share of the work as it is done. The highest ductility is found most finely, unless `evenly`.
    """
    require_period(periods)
    require_damping(damping)
    periods = np.array(periods, dtype=float)
    dampings = np.array(np.broadcast_to(damping, periods.shape), dtype=float)
    levels = np.minimum(ductility, backbones.mu_f[:, None]) / backbones.ductility[:, :1]
    law = material(backbones, hysteresis)
    elastic = [(dampings == each, each) for each in np.unique(dampings)]

    def under(record: Record) -> Array:
        limits = np.empty(periods.size)
        for rows, ratio in elastic:
            distinct, which = np.unique(periods[rows], return_inverse=True)
            limits[rows] = 1 / record.spectrum(distinct, ratio)[which]
        arguments: Any = (periods, dampings, limits, levels, *law, steps_per_period, evenly)
        scales = kernel.trace_batch(record.acceleration, record.dt, *arguments)
        if not np.isfinite(scales).all():
            raise InputError(
                f"{record.name}: no scaling of it collapses the oscillator. Remove it."
            )
        if progress:
            progress(1 / len(records))
        if not as_ratios:
            return scales
        is_spectral = (dampings == SPECTRAL_DAMPING).all()
        return scales * (1 / limits[:, None] if is_spectral else spectra([record], periods))

    # Longest first, so that no thread is left with a long record at the end.
    order = np.argsort([-each.dt * each.acceleration.size for each in records], kind="stable")
    capacities = np.empty((*levels.shape, len(records)))
    with ThreadPoolExecutor(threads) as pool:
        for k, scales in zip(order, pool.map(under, (records[k] for k in order)), strict=True):
            capacities[..., k] = scales
    return capacities * backbones.strength[:, :1, None]


def material(backbones: Backbone, hysteresis: Hysteresis) -> tuple[Any, ...]:
    """Return the kernel's arguments from `corners` to `exponent`, for a batch."""
    corners = backbones.ductility / backbones.ductility[:, :1]
    run = np.diff(corners, prepend=0)
    rise = np.diff(backbones.strength / backbones.strength[:, :1], prepend=0)
    # A drop sharper than this would cancel in single precision; it is vertical for all purposes.
    run = np.maximum(run, 1e-3 * corners * (rise < 0))
    slopes = np.divide(rise, run, out=np.zeros_like(rise), where=run > 0)
    padding = ((0, 0), (0, max(0, 3 - corners.shape[1])))
    return (
        np.pad(np.cumsum(run, axis=1), padding).astype(np.float32),
        np.pad(-np.diff(slopes, append=0), padding).astype(np.float32),
        corners.shape[1] if corners.shape[1] > 3 else None,
        float(hysteresis.pinch_x),
        float(hysteresis.pinch_y),
        float(hysteresis.unloading_exponent) or None,
    )
