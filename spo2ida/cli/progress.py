"""Progress and notices on standard error."""

import functools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def notice(message: str) -> None:
    """Tell the user something that is not a result."""
    print(message, file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    """Return a time as a person would say it."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


@contextmanager
def progress_of(task: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that hears shares of work done, and shows them once the work is long."""
    compilations = announce_compilation()
    live, lock, start = sys.stderr.isatty(), threading.Lock(), time.monotonic()
    done, due, shown = 0.0, start + (1 if live else 3), False
    first: tuple[float, float] | None = None

    def advance(share: float) -> None:
        nonlocal done, due, shown, first
        with lock:
            now, done = time.monotonic(), done + share
            # The pace leaves out start-up, compiling, and whatever an earlier run had finished.
            if first is None or (compilations and compilations[-1] > first[0]):
                first = now, done
            if now < max(due, first[0] + 1) or done > 0.9999 or done <= first[1]:
                return
            left = (now - first[0]) * (1 - done) / (done - first[1])
            line = f"{task}: {done:.0%}, about {duration(left)} left"
            print(f"\r{line:<70}" if live else line, end="" if live else "\n", file=sys.stderr)
            due, shown = now + (0.2 if live else min(max(now - start, 5), 60)), True

    try:
        yield advance
    finally:
        if live and shown:
            print(f"\r{'':<70}\r", end="", file=sys.stderr)


@contextmanager
def resumable() -> Iterator[None]:
    """Say, on Ctrl-C, that nothing is lost."""
    try:
        yield
    except KeyboardInterrupt:
        notice("\nStopped. What is finished is kept, and the same command resumes.")
        raise


@functools.cache
def announce_compilation() -> list[float]:
    """Say so, once, if Numba has to compile. Return a growing list of when compilations ended."""
    from numba.core import event

    ends: list[float] = []

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                notice("Compiling for this machine. That takes a few seconds, on first use only.")

        def on_end(self, _: Any) -> None:
            ends.append(time.monotonic())

    event.register("numba:compile", Announcer())
    return ends
