"""The shortcut against full IDA of ten frames, and of published buildings.

The full IDAs take about an hour of one core. They are kept in --work, so the command resumes.
"""

import csv
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import spo2ida
from benchmarks.common import arguments, print_table, records_of
from benchmarks.frames import SAMPLES, load
from spo2ida import Assessment, Building, Database, Direct, Fema440, Limits, Record, Relations
from spo2ida.ida.comparison import Validation
from spo2ida.reports.drawing import BLUE, ORANGE, finish, panels
from uncertainty.control_variates import corrected

LIMITS = Limits(storey_drift=[0.01, 0.02, 0.04], roof_drift=[0.01])
PLAN = spo2ida.IdaPlan(tolerance=0.1)


def errors(ours: Assessment, full: Assessment, state: int = -1) -> str:
    """Return the errors of the median and of β_U, which is left out where it is negligible."""
    a, b = ours.limit_states[state], full.limit_states[state]
    beta = f"{100 * (a.beta_u / b.beta_u - 1):+.0f}" if b.beta_u > 0.05 else "·"
    return f"{100 * (a.median / b.median - 1):+.0f} / {beta}"


def alternatives(records: Sequence[Record]) -> dict[str, tuple[dict, object]]:
    """Return other ways to take the shortcut, as the study's keys and an engine."""
    paper = {"rule": "paper", "shape": "quadrilinear"}
    return {
        "default": ({}, Database()),
        "direct engine": ({}, Direct(records)),
        "relations": ({}, Relations()),
        "FEMA 440": ({}, Fema440()),
        "trilinear": ({"shape": "trilinear"}, Database()),
        "RC shape": ({"shape": "rc"}, Database()),
        "paper's fit": (paper, Database()),
        "paper's fit, relations": (paper, Relations()),
        "paper's trilinear, relations": (paper | {"shape": "trilinear"}, Relations()),
        "uniform loads": ({"pattern": "uniform"}, Database()),
        "PEM": ({"method": "pem"}, Database()),
        "FOSM": ({"method": "fosm"}, Database()),
    }


def others(
    results: dict[str, Validation], records: Sequence[Record], work: Path
) -> Iterator[list[str]]:
    for label, (keys, engine) in alternatives(records).items():
        row, times = [label], []
        for name, each in results.items():
            study, start = load(name, work, tornado=False, **keys), time.perf_counter()
            row.append(errors(spo2ida.run_study(study, LIMITS, engine=engine), each.full))
            times.append(time.perf_counter() - start)
        yield [*row, f"{times[0]:.1f}"]


def like_the_paper(work: Path) -> Iterator[list[str]]:
    """Yield la9's β_U at collapse by each fit and method."""
    for rule, shape, engine in (
        ("paper", "trilinear", Relations()),
        ("paper", "quadrilinear", Relations()),
        ("capacity", "trilinear", Database()),
        ("capacity", "auto", Database()),
    ):
        row = [f"{rule} rule, {shape}, {engine.name}"]
        for method in ("lhs", "pem", "fosm"):
            study = load("la9", work, tornado=False, rule=rule, shape=shape, method=method)
            both = (
                spo2ida.run_study(study, Limits(collapse_drift=d), engine=engine)
                for d in (0.1, None)
            )
            row.append(" / ".join(f"{each.collapse.beta_u:.2f}" for each in both))
        yield row


def corrected_rows(results: dict[str, Validation]) -> Iterator[list[str]]:
    """Yield the root-mean-square errors from a few full IDAs, alone and with every pushover."""
    random = np.random.default_rng(0)
    for count in (6, 12, 24):
        found = []
        for each in results.values():
            cheap, costly = (
                part.collapse.capacities.fractiles[:, 1] for part in (each.approximate, each.full)
            )
            truth, order = (
                np.array([np.median(costly), np.log(costly).std(ddof=1)]),
                np.argsort(cheap),
            )
            for _ in range(40):
                alone = costly[random.choice(cheap.size, count, replace=False)]
                rows = [int(random.choice(part)) for part in np.array_split(order, count)]
                both = corrected(cheap, rows, costly[rows])
                covered = [
                    low < t < high
                    for t, (low, high) in zip(
                        truth, (both.median_interval, both.beta_interval), strict=True
                    )
                ]
                estimates = np.array(
                    [[np.median(alone), np.log(alone).std(ddof=1)], [both.median, both.beta]]
                )
                found.append([*((estimates / truth - 1) ** 2).ravel(), *covered])
        means = np.mean(found, axis=0)
        pairs = *np.sqrt(means[:4]).reshape(2, 2), means[4:]
        yield [str(count), *("{:.0%} / {:.0%}".format(*each) for each in pairs)]


def outside(folder: Path, records: Sequence[Record]) -> Iterator[list[str]]:
    """Yield the typical errors on buildings with published full IDAs."""
    with (folder / "results.csv").open() as file:
        table = list(csv.DictReader(file))
    for label, (keys, engine) in list(alternatives(records).items())[:9]:
        collapse, drift = {"one": [], "two": []}, []
        for row in table:
            building = Building(
                period=float(row["period_s"]), c0=float(row["c0"]), height=float(row["height_m"])
            )
            pushover, limits = (
                spo2ida.read_pushovers(folder / f"{row['name']}.csv"),
                replace(LIMITS, storey_drift=()),
            )
            early, last = spo2ida.assess(
                pushover, building, limits, engine=engine, fitting=spo2ida.FitOptions(**keys)
            ).limit_states
            collapse[row["components"]].append(last.median / float(row["collapse_median_g"]) - 1)
            if row["median_g_at_1pct_roof_drift"]:
                drift.append(early.median / float(row["median_g_at_1pct_roof_drift"]) - 1)
        yield [
            label,
            *(
                f"{np.median(np.abs(each)):.0%} ({np.median(each):+.0%})"
                for each in (*collapse.values(), drift)
            ),
        ]


def draw(results: dict[str, Validation], path: str) -> None:
    figure, axes = panels(len(results) + 2, 3)
    for panel, (name, each) in zip(axes, results.items(), strict=False):
        for part, style, label in (
            (each.full, "-", "full IDA"),
            (each.approximate, "--", "shortcut"),
        ):
            curves = part.curves["storey_drift"]
            panel.plot(
                100 * curves.levels,
                curves.median / each.full.collapse.median,
                style,
                color=BLUE,
                label=f"median, {label}",
            )
            panel.plot(
                100 * curves.levels,
                2 * curves.beta_u,
                style,
                color=ORANGE,
                lw=2.5,
                label=rf"2 $\beta_U$, {label}",
            )
        finish(
            panel,
            name,
            "Largest storey drift (%)",
            r"Sa / collapse Sa; 2 $\beta_U$",
            panel is axes[0],
        )
    for panel, key, title in zip(
        axes[-2:],
        ("median", "beta_u"),
        ("Median collapse Sa (g)", "β_U at collapse"),
        strict=True,
    ):
        pairs = [
            [getattr(part.collapse, key) for part in (each.full, each.approximate)]
            for each in results.values()
        ]
        panel.plot(*np.transpose(pairs), "o", color=BLUE)
        panel.axline((0, 0), slope=1, color="black", lw=0.8)
        finish(panel, title, "Full IDA", "Shortcut", legend=False)
    figure.savefig(path, dpi=75)


def main() -> None:
    options = arguments(__doc__, work="build/accuracy", buildings="", figure="docs/accuracy.png")
    records, work = records_of(options), Path(options.work)
    results = {
        name: spo2ida.validate(load(name, work), records, PLAN, LIMITS, engine=Database())
        for name in SAMPLES
    }
    print_table(
        [
            "frame",
            "T1, s",
            "N",
            "median, g",
            "β_R",
            "β_U",
            "core-s",
            *(each.name for each in results["la9"].errors),
            "flags",
        ],
        (
            [
                name,
                f"{each.full.intensity.period:.2f}",
                len(each.full.realizations),
                *(
                    f"{getattr(each.full.collapse, key):.2f}"
                    for key in ("median", "beta_r", "beta_u")
                ),
                f"{each.seconds['full']:.0f}",
                *(errors(each.approximate, each.full, k) for k in range(len(each.errors))),
                ", ".join(f"{count} {flag}" for flag, count in each.approximate.flags.items()),
            ]
            for name, each in results.items()
        ),
    )
    print(
        "\nβ_R at collapse:",
        *(
            f"{k} {v.approximate.collapse.beta_r / v.full.collapse.beta_r - 1:+.0%}"
            for k, v in results.items()
        ),
    )
    print_table(["way", *results, "la9, s"], others(results, records, work))
    print_table(["fit and engine", "LHS", "PEM", "FOSM"], like_the_paper(work))
    print_table(["full IDAs", "alone", "corrected", "coverage"], corrected_rows(results))
    if options.buildings:
        header = ["way", "collapse, planar", "collapse, two directions", "1% roof drift"]
        print_table(header, outside(Path(options.buildings), records))
    draw(results, options.figure)


if __name__ == "__main__":
    main()
