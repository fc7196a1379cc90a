"""What the benchmarks share: their records, a clock and their output."""

import argparse
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from spo2ida import Backbone, Record
from spo2ida.files.records import load_records


def arguments(description: str | None, **more: Any) -> argparse.Namespace:
    """Return the command line's options; `more` are further ones, with their defaults."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--records", default="synthetic:44", help="a folder of ground motions")
    for name, default in more.items():
        parser.add_argument(f"--{name}", default=default, type=type(default))
    return parser.parse_args()


def records_of(options: argparse.Namespace) -> list[Record]:
    """Return the records that the options name."""
    return load_records([Path(options.records)], seed=0)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest time that `work` takes, after one call to warm it up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    header = list(header)
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def error_sizes(ours: Any, reference: Any) -> str:
    """Return the typical error, and that at the 95th percentile."""
    return "{:.1%} / {:.1%}".format(
        *np.percentile(np.abs(np.divide(ours, reference) - 1), [50, 95])
    )


def random_backbones(family: str, count: int, seed: int = 11) -> tuple[Backbone, Any, Any]:
    """Return backbones, periods and dampings over the whole range of a family."""
    random = np.random.default_rng(seed)

    def even(low: float, high: float) -> Any:
        return random.uniform(low, high, count)

    def spread(low: float, high: float) -> Any:
        return np.exp(even(np.log(low), np.log(high)))

    periods, dampings = spread(0.1, 4), even(0.02, 0.1)
    if family == "rc":
        r_v = even(0.2, 1)
        return (
            Backbone.rc(r_v, r_v * even(0.12, 1), even(1, 10), spread(0.02, 2)),
            periods,
            dampings,
        )
    a_h, mu_c, slope = even(0, 0.9), even(1, 9), spread(0.02, 4)
    r = even(0, 0.95) * (even(0, 1) > 0.25)
    mu_f = (mu_c + (1 + a_h * (mu_c - 1) - r) / slope) * spread(1, 3)
    return Backbone.quadrilinear(a_h, mu_c, -slope, r, mu_f), periods, dampings
