"""NetCDF files that carry their kind, their settings and a format version."""

import json
import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, TypeAlias

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from swerom.arrays import Settings, Variable, Variables
from swerom.data.header import FORMAT_VERSION, header
from swerom.exceptions import SweromError
from swerom.files.atomic import replacing

Node: TypeAlias = netCDF4.Dataset


@contextmanager
def create(path: str | Path, kind: str, settings: Settings, flat: bool = False) -> Iterator[Node]:
    """A new file. It holds no date and no path, so the same inputs give the same bytes.

    A flat one is written and read in half the time. It has no groups, and only numbers of 4 or 8
    bytes: the library would pad shorter ones with whatever was in memory.
    """
    writer = _classic if flat else _dataset
    with replacing(path) as partial, writer(partial, "w") as file:
        file.set_fill_off()
        file.setncatts(header(kind, settings))
        yield file


def appending(path: Path) -> Node:
    return _dataset(path, "a")


def _dataset(path: str | Path, mode: Literal["r", "w", "a"] = "r", **options: Any) -> Node:
    """A bare string could pass for a URL. Latin-1 hands on any bytes, which a name may hold."""
    name = os.fsencode(Path(path).absolute()).decode("latin-1")
    return netCDF4.Dataset(name, mode, encoding="latin-1", **options)


@contextmanager
def _classic(path: Path, mode: Literal["w"]) -> Iterator[Node]:
    """Put together in memory, since the library would write a few kB at a time."""
    file = _dataset(path, mode, format="NETCDF3_64BIT_DATA", memory=1)
    try:
        yield file
    finally:
        content = file.close()
    path.write_bytes(content)


def put(node: Node, name: str, dims: str, data: ArrayLike, long_name: str, **attrs: Any) -> None:
    """Add a variable on the dimensions named in `dims`, separated by spaces."""
    put_array(node, name, tuple(dims.split()), data, {"long_name": long_name, **attrs})


def put_all(node: Node, **variables: tuple[str, ArrayLike, str]) -> None:
    """`put` for several of numbers."""
    put_variables(node, {name: Variable.of(*each) for name, each in variables.items()})


def put_variables(node: Node, variables: Variables) -> None:
    """Declaring them all first takes half the time."""
    declared = [
        declare(node, name, dims, values.shape, values.dtype, attrs)
        for name, (dims, values, attrs) in variables.items()
    ]
    for stored, variable in zip(declared, variables.values(), strict=True):
        stored[...] = variable.values


def put_array(
    node: Node, name: str, dims: tuple[str, ...], data: ArrayLike, attrs: Settings
) -> None:
    values = np.asarray(data)
    text = values.dtype.kind in "OUS"
    variable = declare(node, name, dims, values.shape, str if text else values.dtype, attrs)
    variable[...] = values.astype(str).astype(object) if text else values


def declare(
    node: Node, name: str, dims: tuple[str, ...], shape: tuple[int, ...], of: Any, attrs: Settings
) -> Any:
    """Add an empty variable of the type `of`, with any dimensions that are new."""
    for dim, length in zip(dims, shape, strict=True):
        if dim not in node.dimensions:
            node.createDimension(dim, length)
    variable = node.createVariable(name, of, dims)
    variable.setncatts(dict(attrs))
    variable.set_auto_maskandscale(False)
    return variable


@contextmanager
def opened(path: str | Path, kind: str | None = None) -> Iterator[Node]:
    """One of our files. Without `kind` it is taken for a cached one, which can be rebuilt."""
    try:
        file = _dataset(path)
    except (OSError, UnicodeError) as error:
        remedy = f"To rebuild it, run `rm {shlex.quote(str(path))}` and the same command again."
        if kind:
            remedy = f"Is it a whole swerom {kind}?" if Path(path).exists() else "Check the path."
        cause = getattr(error, "strerror", "no NetCDF file")
        raise SweromError(f"{path}: cannot be read ({cause}). {remedy}") from error
    with file:
        if kind and getattr(file, "swerom", None) != kind:
            raise SweromError(f"{path}: is not a swerom {kind}. `swerom fit` writes those.")
        if (version := getattr(file, "format_version", 0)) > FORMAT_VERSION:
            raise SweromError(
                f"{path}: has format version {version}, and this swerom reads up to"
                f" {FORMAT_VERSION}. Upgrade swerom."
            )
        file.set_auto_maskandscale(False)
        yield file


def is_ours(path: Path) -> bool:
    """Whether it is a model or a prediction of swerom's."""
    if path.is_file():
        with suppress(OSError, UnicodeError), _dataset(path) as file:
            return getattr(file, "swerom", None) in ("model", "prediction")
    return False


def settings_of(node: Node) -> dict[str, Any]:
    return json.loads(node.getncattr("settings"))


def get_variables(node: Node) -> dict[str, Variable]:
    return {name: Variable(each.dimensions, each[...]) for name, each in node.variables.items()}


def arrays_of(node: Node) -> dict[str, Any]:
    return {name: variable[...] for name, variable in node.variables.items()}


def read(path: str | Path) -> dict[str, Any]:
    """All of a small file: its arrays, and its settings under "settings"."""
    with opened(path) as file:
        return arrays_of(file) | {"settings": settings_of(file)}
