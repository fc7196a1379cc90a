"""The compiled frame solver against OpenSeesPy, on the mean model of every example frame."""

import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import spo2ida
from benchmarks.common import arguments, print_table, records_of, seconds
from benchmarks.frames import EXAMPLES, write_study
from benchmarks.processes import timed
from sdof_db.lanes import LANES
from spo2ida import Record
from spo2ida.frames.compiled_model import CompiledModel
from spo2ida.frames.description import Frame
from spo2ida.frames.model import FINISHED, OUTCOME, STOREYS
from spo2ida.frames.opensees_frame import FrameBuilder
from spo2ida.frames.opensees_import import opensees
from spo2ida.frames.opensees_model import OpenSeesModel

SHARES = np.array([0.25, 0.5, 0.75])


def frames(name: str, count: int = 0) -> list[Frame]:
    """Return the mean model, and the first realizations."""
    with tempfile.TemporaryDirectory() as folder:
        study = spo2ida.load_study(write_study(name, Path(folder)))
    return [
        study.model(each) for each in study.design("base").rows() + study.design().rows()[:count]
    ]


def strongest(record: Record, duration: float) -> Record:
    """Return the part of a record with the most energy."""
    count, energy = int(duration / record.dt), np.cumsum(record.acceleration**2)
    start = int(np.argmax(energy[count:] - energy[:-count])) if count < energy.size else 0
    return Record(record.name, record.dt, record.acceleration[start : start + count])


def plain_step(frame: Frame, record: Record, scale: float, step: float) -> float:
    """Return the seconds of a step in a plain script, by the quickest set-up."""
    ops, times = opensees(), []
    for system in ("ProfileSPD", "SparseSYM", "UmfPack"):
        for algorithm in ("Newton", "KrylovNewton"):
            ops.wipe()
            FrameBuilder(frame)(ops)
            ops.timeSeries(
                "Path", 1, "-dt", record.dt, "-values", *(9.81 * scale * record.acceleration)
            )
            ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
            ops.constraints("Plain")
            ops.numberer("RCM")
            ops.system(system)
            ops.test("NormUnbalance", 1e-5 * sum(frame.masses), 30)
            ops.algorithm(algorithm)
            ops.integrator("Newmark", 0.5, 0.25)
            ops.analysis("Transient")
            count, start = int(record.dt * record.acceleration.size / step), time.perf_counter()
            ops.analyze(count, step)
            # A plain script stops where it does not converge.
            times.append((time.perf_counter() - start) * step / max(ops.getTime(), step))
    return min(times)


def compare(name: str, records: Sequence[Record]) -> list[str]:
    periods, rising, capacities = [], [], []
    for frame in frames(name, 5)[::-1]:
        ours, theirs = CompiledModel(frame), OpenSeesModel(FrameBuilder(frame))
        mode, pushes = (
            theirs.first_mode(),
            [each.push("first-mode", 0.12) for each in (ours, theirs)],
        )
        peak = pushes[1].shear.argmax()
        curves = [spo2ida.Pushover(each.floors[:, -1], each.shear) for each in pushes]
        medians = [spo2ida.assess(each, mode.building()).collapse.median for each in curves]
        periods.append(ours.first_mode().period / mode.period)
        rising += list(pushes[0].shear[1:peak] / pushes[1].shear[1:peak])
        capacities.append(medians[0] / medians[1])

    drifts, collapses, fine = [], [], min(0.003, mode.period / 200)
    for record in (strongest(each, 12) for each in records):
        ladder = medians[1] / record.spectrum(mode.period) * np.geomspace(0.3, 5, 160)
        own = ladder[np.argmax(ours.shake(record, ladder, 0.1, None)[:, OUTCOME] != FINISHED)]
        a, b = (m.shake(record, own * SHARES, 0.1, dt) for m, dt in ((ours, None), (theirs, fine)))
        drifts += list(
            np.divide(
                *(each[:, STOREYS : STOREYS + mode.heights.size].max(axis=1) for each in (a, b))
            )
        )
        # OpenSeesPy climbs from 6% below our first collapse, in the ladder's steps of 1.8%.
        trials = ladder[np.searchsorted(ladder, 0.94 * own) :][:12]
        fell = (
            each
            for each in trials
            if theirs.shake(record, each[None], 0.1, None)[0, OUTCOME] != FINISHED
        )
        collapses.append(np.array([own, next(fell, trials[-1])]) * record.spectrum(mode.period))

    short, step = strongest(records[0], 5), min(mode.period / 100, 0.01)
    scale = 0.3 * medians[1] / short.spectrum(mode.period)
    plain = plain_step(frame, short, scale, step)
    driven = seconds(lambda: theirs.shake(short, np.array([scale]), 0.1, None), 2) / (
        (5 + mode.period) / step
    )
    quick = (
        seconds(lambda: ours.shake(short, np.full(LANES, scale), 0.1, None))
        / LANES
        / (5 + mode.period)
    )
    return [
        name,
        *(f"{np.abs(np.array(each) - 1).max():.2%}" for each in (periods, rising)),
        "{:.1%} / {:.1%}".format(*np.percentile(np.abs(np.array(capacities) - 1), [50, 100])),
        f"{(np.abs(np.array(drifts) - 1) < 0.02).sum()} of {len(drifts)}",
        f"{np.divide(*np.median(collapses, axis=0)) - 1:+.1%}",
        f"{1e3 * driven:.2f} / {1e3 * plain:.2f} ms",
        f"{plain / step / quick:,.0f}×",
    ]


if __name__ == "__main__":
    options = arguments(__doc__, count=5, frames=",".join(EXAMPLES))
    chosen = records_of(options)
    work = partial(compare, records=chosen[1 :: len(chosen) // options.count][: options.count])
    header = [
        "frame",
        "period",
        "pushover",
        "fitted capacity: typical / worst",
        "peak drifts within 2%",
        "median collapse",
    ]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        print_table(
            [*header, "OpenSeesPy step: ours / plain", "speed"],
            pool.map(work, options.frames.split(",")),
        )
    sample = frames("la9", 200)
    pushing = seconds(
        lambda: [CompiledModel(each).push("first-mode", 0.12) for each in sample[1:]], 1
    )
    print(f"\n200 la9 pushovers, one core: {pushing:.1f} s")
    for solver in ("compiled", "opensees"):
        with tempfile.TemporaryDirectory() as scratch:
            taken = timed("run", write_study("la9", Path(scratch)), f"--solver={solver}")[0]
        print(f"spo2ida run la9 --solver {solver}: {taken:.1f} s", flush=True)
