"""Reading ground-motion records from files and folders."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fitting.errors import InputError
from sdof_db.records import Record
from sdof_db.synthetic import synthetic_records
from spo2ida.assessment.failures import attempt, require_success
from spo2ida.assessment.units import GRAVITY
from spo2ida.files import delimited
from spo2ida.files.text import PathLike, Paths, expand, read_text

MAX_RECORDS = 2000
SYNTHETIC = re.compile(r"synthetic(?::(\d+))?")
_PER_G = {"g": 1.0, "m/s2": GRAVITY, "cm/s2": 100 * GRAVITY, "gal": 100 * GRAVITY}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PEER_SIZE = re.compile(
    rf"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({_NUMBER}).*|^\s*(\d+)\s+({_NUMBER})\s+NPTS.*", re.I | re.M
)


def read_records(paths: Paths) -> list[Record]:
    """Return the records in files or folders: PEER AT2, or columns of time (s) and acceleration."""
    files = expand(paths, ignored=(".vt2", ".dt2"))
    if len(files) > MAX_RECORDS:
        raise InputError(f"There are {len(files):,} records. Give at most {MAX_RECORDS:,}.")
    records, failures = attempt(_read, ((each.name, each) for each in files))
    require_success(failures, 0, skip_failed=False)
    return records


def load_records(
    names: Iterable[PathLike] | None, seed: int | None, folder: Path = Path()
) -> list[Record]:
    """Return the records that an option names: "synthetic" or "synthetic:N" generates some."""
    files, made = [], []
    for name in names or ():
        if (match := SYNTHETIC.fullmatch(str(name))) and not (folder / name).exists():
            made = synthetic_records(int(match[1] or 30), seed or 0)
        else:
            files.append(folder / name)
    return read_records(files) + made


def _read(path: Path) -> Record:
    text = read_text(path)
    size = _PEER_SIZE.search(text[:2000])
    return _peer(path, text, size) if size else _columns(path, text)


def _peer(path: Path, text: str, size: re.Match[str]) -> Record:
    if re.search(r"VELOCITY|DISPLACEMENT", text[: size.start()], re.I):
        raise InputError(f"{path}: this is not an acceleration. Give the AT2 file.")
    count, dt = int(size[1] or size[3]), float(size[2] or size[4])
    start = text.index("\n", size.end() - 1) if "\n" in text[size.end() - 1 :] else len(text)
    body = re.sub(r"(?<=\d)-", " -", text[start:])
    try:
        values = np.array(body.split(), dtype=float)
    except ValueError:
        lines = enumerate(body.split("\n"), text.count("\n", 0, start) + 1)
        line, word = next(
            (n, w) for n, row in lines for w in row.split() if not re.fullmatch(_NUMBER, w)
        )
        raise InputError(f'{path}, line {line}: "{word}" is not a number. Correct it.') from None
    if not count <= values.size < count + 8 or values[count:].any():
        raise InputError(
            f"{path}: its header says {count} points, and it has {values.size}. Download it again."
        )
    return Record(path.name, dt, values[:count], f"{path}: PEER format, in g")


def _columns(path: Path, text: str) -> Record:
    table = delimited.parse(str(path), text)
    if len(table.numeric) != 2:
        raise InputError(
            f"{path}: a record is a PEER AT2 file or two columns, time (s) and acceleration, and "
            f"this has {len(table.numeric)}. Export it so, or take it out of the folder."
        )
    time, values = (table.complete(k) for k in table.numeric)
    dt = (time[-1] - time[0]) / max(time.size - 1, 1)
    uneven = np.abs(np.diff(time) - dt) > 0.25 * abs(dt)
    if uneven.any() or dt <= 0:
        raise InputError(
            f"{table.place(int(np.argmax(uneven)) + (time.size > 1))}: the time does not rise in "
            "even steps. Give time first and then acceleration, at a constant step."
        )
    written = re.sub(r"\^|\s", "", table.names[table.numeric[1]].lower().replace("²", "2"))
    unit = next((each for each in _PER_G if re.search(rf"[\[(_]{each}[\])]?$", written)), None)
    how = f"in {unit}" if unit else "no unit stated, taken as g"
    source = f"{path}: time and acceleration, {how}{table.omissions()}"
    return Record(path.name, float(f"{dt:.9g}"), values / _PER_G[unit or "g"], source)
