"""Opening a file, a part of a run or an array in memory. The content tells the container."""

import errno
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from swerom.exceptions import MachineFault, SweromError, SweromWarning
from swerom.files.readers.access import accessible, unpacked, zipped_kind
from swerom.files.readers.foreign import OWN_READER, require_known
from swerom.files.readers.indexes import ListedFile
from swerom.files.readers.listing import kind_by_name, kind_of
from swerom.files.readers.openers import (
    hdf5,
    labelled,
    matlab,
    meshes,
    numpy_files,
    octave,
    probes,
    spreadsheets,
    tables,
    tecplot,
    vtk,
    xdmf,
)
from swerom.files.readers.source import NAMELESS, EnsembleRun, Options, Source, Stored

OPENERS: dict[str, Callable[[Path, Options, ExitStack], Source]] = {
    "npy": numpy_files.open_npy,
    "npz": numpy_files.open_npz,
    "matlab": matlab.open_matlab,
    "netcdf": labelled.open_netcdf,
    "hdf5": hdf5.open_hdf5,
    "zarr": labelled.open_zarr,
    "grib": labelled.open_grib,
    "vtk": vtk.open_vtk,
    "xdmf": xdmf.open_xdmf,
    "tecplot": tecplot.open_tecplot,
    "octave": octave.open_octave,
    "probes": probes.open_probes,
    "workbook": spreadsheets.open_workbook,
    "text": tables.open_table,
}
# How the libraries speak of a compression that they lack.
UNSUPPORTED = re.compile(
    r"(?i)plugin|undefined filter|not (available|registered|supported)|unknown codec"
)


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
        raise MachineFault(f"{name}: does not fit in memory, or its header is damaged.") from error
    except SweromWarning:
        raise
    except Exception as error:  # on a damaged file, the libraries raise errors of every kind
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise MachineFault(f"{name}: no room to copy it. Free some, or set TMPDIR.") from error
        cause = str(getattr(error, "strerror", None) or error).strip() or type(error).__name__
        if UNSUPPORTED.search(cause) or "Codec" in type(error).__name__:
            raise SweromError(
                f"{name}: uses a compression or a feature that the installed libraries lack"
                f" ({cause.splitlines()[0][:200]}). Save it uncompressed, or with zlib."
            ) from error
        if isinstance(error, OSError) and error.errno in (errno.EIO, errno.EMFILE, errno.ESTALE):
            raise MachineFault(f"{name}: {cause}.") from error
        raise SweromError(
            f"{name}: is truncated or damaged ({cause.splitlines()[0][:200]}). Save it again."
        ) from error


def open_source(item: Any, options: Options, stack: ExitStack) -> Source:
    """Files stay open as long as the stack does."""
    if isinstance(item, EnsembleRun):
        return item.source
    if options.reader:
        path = item.paths[0] if isinstance(item, ListedFile) else item
        if not isinstance(path, str | Path):
            raise SweromError("is no file or folder, so there is nothing for `reader` to read.")
        return open_source(options.reader(Path(path)), replace(options, reader=None), stack)
    if isinstance(item, ListedFile):
        if len(item.paths) > 1 or (item.time is not None and _is_vtk(item.paths[0])):
            return vtk.open_pieces(item.paths, item.time)
        source = open_source(item.paths[0], options, stack)
        return source if item.time is None else meshes.at_time(source, item.time)
    if isinstance(item, str | Path):
        with warnings.catch_warnings(action="ignore"):  # the libraries' remarks on metadata
            return _open_file(Path(item), options, stack)
    if isinstance(item, xr.DataArray):
        nameless = item.name is None or item.name in item.coords  # as a function of one is
        item = item.to_dataset(name=NAMELESS if nameless else str(item.name))
    if isinstance(item, xr.Dataset | xr.DataTree):
        return labelled.in_memory(item)
    if hasattr(getattr(item, "index", None), "to_timestamp"):  # pandas' months or quarters
        item = item.to_timestamp()
    if hasattr(item, "to_csv") and _is_labelled(item):
        return spreadsheets.open_frame(item, options, stack)
    try:
        values = np.ma.filled(item * 1.0, np.nan) if np.ma.isMA(item) else np.asarray(item)
    except ValueError as error:
        raise SweromError("is not a rectangular array of numbers.") from error
    return Source({NAMELESS: Stored.of(values)})


def _is_vtk(path: Path) -> bool:
    return "vtk" in (kind_by_name(path), kind_of(path))


def _is_labelled(table: Any) -> bool:
    """Whether a pandas object has times for its index, or a name on its index or a column."""
    labels = [*table.index.names, *getattr(table, "columns", ())]
    return table.index.dtype.kind in "Mm" or any(isinstance(label, str) for label in labels)


def _open_file(path: Path, options: Options, stack: ExitStack) -> Source:
    kind = _kind(path)
    if kind in ("compressed", "zip"):
        kind = _kind(path := unpacked(path, stack))
    if kind not in OPENERS:
        raise SweromError("is an archive within an archive. Unpack it.")
    if kind not in ("hdf5", "netcdf", "zarr"):
        return OPENERS[kind](path, options, stack)
    with accessible(path, stack) as path:
        kind = "netcdf" if kind == "hdf5" and hdf5.is_netcdf(path) else kind
        return OPENERS[kind](path, options, stack)


def _kind(path: Path) -> str:
    kind = kind_of(path)
    named = kind_by_name(path)
    if kind == "text":
        require_known(path)
    if kind == "pickle":
        raise SweromError(numpy_files.PICKLED)
    if kind != "zarr" and not path.stat().st_size:
        raise SweromError("is empty.")
    if kind == "zip":
        return zipped_kind(path)
    if kind != "text" or named in ("", "text"):
        return kind
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith(b"Octave-1"):
        raise SweromError("is in Octave's binary format. Save it with save -v7, or as text.")
    if head.startswith(b"version https://git-lfs"):
        raise SweromError("is only Git LFS's pointer to the data. Fetch them with git lfs pull.")
    if b"\0" not in head and b"\n" in head and named not in ("vtk", "xdmf", "grib"):
        return "text"  # as MATLAB's save -ascii writes it, or a logger that calls it .xls
    if named not in ("matlab", "grib", "vtk", "xdmf"):  # these may begin with something else
        raise SweromError(
            f"does not start like a {path.suffix} file. It has lost its beginning, or is in no"
            f" format that swerom reads. {OWN_READER}"
        )
    return named
