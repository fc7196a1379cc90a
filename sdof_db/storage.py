"""The database file: a zip archive of a JSON header and three plain little-endian arrays."""

import json
import math
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fitting.errors import InputError
from sdof_db.database import SPECTRAL_PERIODS, RecordInfo, ResponseDatabase
from sdof_db.families import Branch
from sdof_db.grid import Grid
from sdof_db.oscillator import Hysteresis

FORMAT = "spo2ida database"
FORMAT_VERSION = 1
MAX_BYTES = 2_000_000_000
_MAX_HEADER = 5_000_000
_TYPES = {"log_spectra": "<f4", "codes": "u1", "scales": "<f4"}


def header(database: ResponseDatabase) -> dict[str, Any]:
    """Return the database's provenance, as its file holds it."""
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "family": database.grid.family_name,
        "branches": [asdict(each) for each in database.grid.branches],
        "hysteresis": asdict(database.hysteresis),
        "records": [asdict(each) for each in database.records],
        "credit": database.credit,
    }


def write(database: ResponseDatabase, file: BinaryIO) -> None:
    """Write `database`. The same database gives the same bytes."""
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header(database), indent=1))
        for name, kind in _TYPES.items():
            archive.writestr(zipfile.ZipInfo(name), getattr(database, name).astype(kind).tobytes())


def read(path: Path) -> ResponseDatabase:
    """Return the database in a file, whose every part has passed its checksum."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such database. Make one with spo2ida db build.")
    try:
        with zipfile.ZipFile(path) as archive:
            about = json.loads(_member(archive, "header.json", range(_MAX_HEADER)))
            version = about["format_version"] if about["format"] == FORMAT else None
            if version == FORMAT_VERSION:
                return _database(archive, about)
            newer = version > FORMAT_VERSION  # type: ignore[operator]
    except PermissionError:
        raise InputError(f"{path}: it may not be read. Check its permissions.") from None
    except Exception:  # zipfile and json fail in many ways, and all of them mean the same here
        newer = False
    if newer:
        raise InputError(
            f"{path}: it is in format {version}, newer than the {FORMAT_VERSION} that this "
            "release reads. Upgrade spo2ida."
        )
    raise InputError(
        f"{path}: it is truncated, corrupt or not a spo2ida database. Copy it again, or rebuild "
        "it with spo2ida db build."
    )


def _member(archive: zipfile.ZipFile, name: str, sizes: range) -> bytes:
    size = archive.getinfo(name).file_size
    if size not in sizes or size > MAX_BYTES:
        raise ValueError(name)
    return archive.read(name)


def _database(archive: zipfile.ZipFile, about: dict[str, Any]) -> ResponseDatabase:
    branches = tuple(
        Branch(
            each["name"],
            {name: tuple(values) for name, values in each["axes"].items()},
            tuple(each["levels"]),
            each["closed"],
        )
        for each in about["branches"]
    )
    grid = Grid(about["family"], branches)
    records = tuple(RecordInfo(**each) for each in about["records"])
    rows = {
        "log_spectra": (SPECTRAL_PERIODS.size,),
        "codes": (grid.starts[-1],),
        "scales": (len(branches), 2),
    }
    arrays = {}
    for name, kind in _TYPES.items():
        size = math.prod(rows[name]) * len(records) * np.dtype(kind).itemsize
        content = _member(archive, name, range(max(size, 1), size + 1))
        arrays[name] = np.frombuffer(content, kind).reshape(*rows[name], len(records))
    if not np.isfinite(arrays["log_spectra"]).all() or not np.isfinite(arrays["scales"]).all():
        raise ValueError("not finite")
    hysteresis = Hysteresis(**about["hysteresis"])
    return ResponseDatabase(grid, hysteresis, records, **arrays, credit=str(about["credit"]))
