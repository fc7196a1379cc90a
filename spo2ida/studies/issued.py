"""Remembering the sample that the user took to their own program."""

import json

from fitting.errors import InputError
from spo2ida.parallel.checkpoint import checkpoint
from spo2ida.studies.study import Study
from uncertainty.designs import Design

_KEY = "issued realizations"


def remember(study: Study, sample: Design) -> None:
    """Keep the values that were handed out under each realization's name."""
    if study.keys.pushovers:
        with checkpoint(study.kept) as done:
            earlier = json.loads(done[_KEY]) if _KEY in done else {}
            done[_KEY] = json.dumps(
                earlier | dict(zip(sample.names, sample.rows(), strict=True))
            ).encode()


def require_unchanged(study: Study, sample: Design) -> None:
    """Raise `InputError` if a realization is no longer the one that was handed out by its name."""
    if not study.kept.exists():
        return
    with checkpoint(study.kept) as done:
        issued = json.loads(done[_KEY]) if _KEY in done else {}
    for name, row in zip(sample.names, sample.rows(), strict=True):
        for key, old in issued.get(name, {}).items():
            if key in row and abs(row[key] - old) > 1e-6 * abs(old):
                raise InputError(
                    f"{study.path}: {name} had {key} = {old:.6g} when it was sampled, and now has "
                    f"{row[key]:.6g}, so its pushover is of another model. Restore the variables, "
                    "samples and seed, or run spo2ida sample and analyse again."
                )
