"""IDA curves and modelling uncertainty of buildings from static pushovers.

`__all__` is the public API. Each name is imported on first use, so that start-up stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spo2ida.api import *  # noqa: F403

__version__ = "0.1.0"

__all__ = [  # noqa: F405
    "N2",
    "Assessment",
    "Backbone",
    "Building",
    "Database",
    "Direct",
    "Fema440",
    "Fit",
    "FitOptions",
    "Hysteresis",
    "InputError",
    "Limits",
    "Pushover",
    "ReadOptions",
    "Record",
    "Relations",
    "Workers",
    "assess",
    "build_database",
    "extend_database",
    "fit",
    "ida_curves",
    "plot",
    "read_pushovers",
    "read_records",
    "save",
    "summary",
    "synthetic_records",
    "tables",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'spo2ida' has no attribute '{name}'")
    return getattr(import_module("spo2ida.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
