"""The versions that a result is recorded with, as a line of text."""

import importlib.metadata
import platform
from collections.abc import Iterable
from functools import cache

# Those that can change a number.
NUMERICAL = (
    "swerom",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "netCDF4",
    "cftime",
    "xarray",
    "pandas",
)


def versions_of(libraries: Iterable[str]) -> dict[str, str]:
    return {name: importlib.metadata.version(name) for name in libraries}


@cache
def versions() -> str:
    """Such as `swerom=0.2.0 numpy=2.3.1`. It has no comma and no semicolon, so it is one cell."""
    found = versions_of(NUMERICAL) | {"python": platform.python_version()}
    return " ".join(f"{name}={version}" for name, version in found.items())


def changes_since(recorded: str) -> list[str]:
    """Such as `numpy 2.1.0 (now 2.3.1)`."""
    before, now = (
        dict(word.partition("=")[::2] for word in text.split()) for text in (recorded, versions())
    )
    return [
        f"{name} {before[name]} (now {now[name]})"
        for name in now
        if before.get(name, now[name]) != now[name]
    ]
