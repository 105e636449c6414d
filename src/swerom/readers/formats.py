"""Opening a file, a part of a run or an array in memory. The content tells the container."""

import errno
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from swerom.exceptions import SweromError, SweromWarning
from swerom.readers.listing import Member, kind_by_name, kind_of
from swerom.readers.openers import hdf5, labelled, matlab, meshes, numpy_files, tables
from swerom.readers.source import NAMELESS, TIME_NAMES, Options, Source, Stored

OPENERS: dict[str, Callable[[Path, Options, ExitStack], Source]] = {
    "npy": numpy_files.open_npy,
    "npz": numpy_files.open_npz,
    "matlab": matlab.open_matlab,
    "netcdf": labelled.open_netcdf,
    "hdf5": hdf5.open_hdf5,
    "zarr": labelled.open_zarr,
    "grib": labelled.open_grib,
    "vtk": meshes.open_mesh,
    "text": tables.open_table,
}


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Name the file in whatever goes wrong while it is read."""
    try:
        yield
    except SweromError as error:
        named = str(error).startswith(f"{name}: ")
        raise type(error)(str(error) if named else f"{name}: {error}") from error
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise SweromError(f"{name}: {error.strerror}.") from error
    except MemoryError as error:
        raise SweromError(f"{name}: does not fit in memory, or its header is damaged.") from error
    except SweromWarning:
        raise
    except Exception as error:  # on a damaged file, the libraries raise errors of every kind
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise SweromError(f"{name}: no room to copy it. Free some, or set TMPDIR.") from error
        cause = str(getattr(error, "strerror", None) or error).strip() or type(error).__name__
        raise SweromError(
            f"{name}: is truncated or damaged ({cause.splitlines()[0][:200]}). Save it again."
        ) from error


def open_source(item: Any, options: Options, stack: ExitStack) -> Source:
    """Files stay open as long as the stack does."""
    if isinstance(item, Member):
        if len(item.paths) > 1 or item.time is not None:
            return meshes.open_pieces(item.paths, item.time)
        item = item.paths[0]
    if isinstance(item, str | Path):
        with warnings.catch_warnings(action="ignore"):  # the libraries' remarks on metadata
            return OPENERS[_kind(Path(item))](Path(item), options, stack)
    if isinstance(item, xr.DataArray):
        item = item.to_dataset(name=NAMELESS if item.name is None else str(item.name))
    if isinstance(item, xr.Dataset | xr.DataTree):
        return labelled.in_memory(item)
    if hasattr(getattr(item, "index", None), "to_timestamp"):  # pandas' months or quarters
        item = item.to_timestamp()
    if hasattr(item, "to_csv") and options.time is None and options.dt is None and _is_timed(item):
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table.csv")
        item.to_csv(path, index=any(item.index.names) or item.index.dtype.kind != "i")
        return tables.open_table(path, options, stack)  # pandas' tables mean what a file's do
    try:
        values = np.ma.filled(item * 1.0, np.nan) if np.ma.isMA(item) else np.asarray(item)
    except ValueError as error:
        raise SweromError("is not a rectangular array of numbers.") from error
    return Source({NAMELESS: Stored.of(values)})


def _is_timed(table: Any) -> bool:
    """Whether a pandas object has dates for its index, or labels something as the time."""
    labels = [*table.index.names, *getattr(table, "columns", ())]
    return table.index.dtype.kind == "M" or bool(TIME_NAMES & {str(n).lower() for n in labels})


def _kind(path: Path) -> str:
    kind, named = kind_of(path), kind_by_name(path)
    if kind == "pickle":
        raise SweromError(numpy_files.PICKLED)
    if kind != "zarr" and not path.stat().st_size:
        raise SweromError("is empty.")
    if kind == "hdf5" and hdf5.is_netcdf(path):
        return "netcdf"
    if kind != "text" or named in ("", "text"):
        return kind
    if named not in ("matlab", "grib", "vtk"):  # these may begin with something else
        raise SweromError(f"is truncated or damaged: it does not start like a {path.suffix} file.")
    return named
