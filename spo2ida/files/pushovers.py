"""Reading pushovers from files and folders."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from fitting.pushover import Pushover
from spo2ida.assessment.failures import attempt, require_success
from spo2ida.assessment.result import Failure
from spo2ida.files import delimited
from spo2ida.files.columns import ReadOptions, pushover_in
from spo2ida.files.text import Paths, expand, read_text


def read_pushovers(paths: Paths, options: ReadOptions | None = None) -> list[Pushover]:
    """Return the pushovers in files or folders, named after their files and in their units."""
    pushovers, failures = read_each(paths, options or ReadOptions())
    require_success(failures, 0, skip_failed=False)
    return pushovers


def read_each(paths: Paths, options: ReadOptions) -> tuple[list[Pushover], list[Failure]]:
    """Return the pushovers that could be read, and the files that could not."""
    files = expand(paths)
    stems = Counter(each.stem for each in files)

    def read(path: Path) -> Pushover:
        table = delimited.parse(str(path), read_text(path), options.decimal)
        pushover = pushover_in(table, path.stem, options)
        return pushover if stems[path.stem] == 1 else replace(pushover, name=str(path))

    return attempt(read, ((each.stem, each) for each in files))
