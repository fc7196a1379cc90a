"""The engine to use when none is named."""

from spo2ida.engines.interface import Engine
from spo2ida.engines.published import Relations


def default_engine() -> Engine:
    """Return the engine that needs nothing from the user."""
    return Relations()
