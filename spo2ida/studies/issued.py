"""Remembering the sample that the user took to their own program."""

import json

from fitting.errors import InputError
from spo2ida.parallel.checkpoint import checkpoint
from spo2ida.studies.study import Study
from uncertainty.designs import Design

_KEY = "issued realizations"


def remember(study: Study, sample: Design) -> None:
    """Keep the values that are handed out under each realization's name."""
    if not study.keys.pushovers:
        return
    folder = study.beside(study.keys.pushovers.folder)
    with checkpoint(study.kept) as done:
        issued = json.loads(done[_KEY]) if _KEY in done else {}
        has_pushovers = folder.is_file() or (folder.is_dir() and any(folder.iterdir()))
        if has_pushovers and (change := _first_change(issued, sample)):
            raise InputError(
                f"{study.path}: {change}, so the pushovers in {folder} are of other models. Move "
                "them away first or, to keep them, restore the variables and double the samples."
            )
        rows = dict(zip(sample.names, sample.rows(), strict=True))
        done[_KEY] = json.dumps(issued | rows).encode()


def require_unchanged(study: Study, sample: Design) -> None:
    """Raise `InputError` if a realization is no longer the one that was handed out by its name."""
    if not study.kept.exists():
        return
    with checkpoint(study.kept) as done:
        change = _first_change(json.loads(done[_KEY]) if _KEY in done else {}, sample)
    if change:
        raise InputError(
            f"{study.path}: {change}, so its pushover is of another model. Restore the variables, "
            "samples and seed, or run spo2ida sample and analyse again."
        )


def _first_change(issued: dict[str, dict[str, float]], sample: Design) -> str | None:
    for name, row in zip(sample.names, sample.rows(), strict=True):
        for key, old in issued.get(name, {}).items():
            if key in row and abs(row[key] - old) > 1e-6 * abs(old):
                return f"{name} was sampled with {key} = {old:.6g}, and now has {row[key]:.6g}"
    return None
