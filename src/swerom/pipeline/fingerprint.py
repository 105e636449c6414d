"""Digests of code and files. They follow content, so a touch or a branch switch changes none."""

import ast
import hashlib
import importlib.metadata
from functools import cache
from pathlib import Path

from swerom.bundle import PACKAGE
from swerom.exceptions import SweromError

# Those that can change a result, by import name, which here is also the name to install.
LIBRARIES = ("numpy", "scipy", "numba", "netCDF4", "xarray", "h5py", "matplotlib", "jinja2")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@cache
def file_digest(path: str | Path) -> str:
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error


@cache
def code_digest(module: str) -> str:
    """Of a module, all of swerom that it imports, and the versions of their libraries."""
    parts = [
        f"{name} {version(name) if name in LIBRARIES else file_digest(_source(name))}"
        for name in sorted(dependencies(module))
    ]
    return digest("\n".join(parts))


def dependencies(module: str) -> set[str]:
    found, pending = set(), [module]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += () if name in LIBRARIES else _imports(name)
    return found


@cache
def version(library: str) -> str:
    return importlib.metadata.version(library)


@cache
def _imports(module: str) -> tuple[str, ...]:
    names = []
    for node in ast.parse(_source(module).read_bytes(), _source(module)).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    ours = [name for name in names if name.startswith("swerom.") and _source(name).is_file()]
    return (*ours, *{name.partition(".")[0] for name in names}.intersection(LIBRARIES))


def _source(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
