"""The shipped response databases, and building the user's own."""

from pathlib import Path


def shipped_path(family: str) -> Path:
    """Return the file of the database that is shipped for a family."""
    return Path(__file__).with_name(f"{family}.sdb")
