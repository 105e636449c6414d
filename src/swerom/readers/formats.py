"""Opening NetCDF, MATLAB, NumPy and CSV files, and arrays in memory. The content tells which."""

import math
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
import scipy.io
import xarray as xr
from numpy.typing import NDArray

from swerom.exceptions import SweromError
from swerom.readers.source import NAMELESS, Options, Slab, Source, Stored
from swerom.readers.text import open_text

PICKLED = "holds pickled objects, which could run code and are never loaded. Save plain arrays."
NETCDF_FILL = 9.9e36  # NetCDF's default fill value for floats lies just above


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Name the file in whatever goes wrong while it is read."""
    try:
        yield
    except SweromError as error:
        raise SweromError(f"{name}: {error}") from error
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise SweromError(f"{name}: {error.strerror}.") from error
    except (
        OSError, EOFError, ValueError, TypeError, LookupError, RuntimeError, SyntaxError,
        zipfile.BadZipFile, zlib.error, scipy.io.matlab.MatReadError,
    ) as error:  # fmt: skip
        cause = getattr(error, "strerror", None) or error
        raise SweromError(f"{name}: is truncated or damaged ({cause}). Save it again.") from error


def open_source(item: Any, options: Options, stack: ExitStack) -> Source:
    """A path, an xarray object or an array. Files stay open as long as the stack does."""
    if isinstance(item, str | Path):
        return _open_file(Path(item), options, stack)
    if isinstance(item, xr.DataArray):
        item = item.to_dataset(name=NAMELESS if item.name is None else str(item.name))
    if isinstance(item, xr.Dataset):
        return Source(_labelled(item), whole=True)
    try:
        values = np.ma.filled(item * 1.0, np.nan) if np.ma.isMA(item) else np.asarray(item)
    except ValueError as error:
        raise SweromError("is not a rectangular array of numbers.") from error
    return Source({NAMELESS: Stored.of(values)})


def _open_file(path: Path, options: Options, stack: ExitStack) -> Source:
    file = stack.enter_context(path.open("rb"))
    head, size = file.read(520), path.stat().st_size
    file.seek(0)
    if not head:
        raise SweromError("is empty.")
    if head.startswith(b"\x93NUMPY"):
        return Source({NAMELESS: _npy(file, size)})
    if head.startswith(b"PK"):
        return Source(_npz(stack.enter_context(zipfile.ZipFile(file)), stack))
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return Source(_netcdf(path, head, stack))
    if head.startswith(b"MATLAB 7.3") or head[512:].startswith(b"\x89HDF"):
        return Source(dict(_matlab_hdf5(stack.enter_context(h5py.File(path, "r")))))
    if head.startswith(b"\x80"):
        raise SweromError(PICKLED)
    if head.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
        contents = scipy.io.loadmat(file)
        return Source({n: s for name, value in contents.items() for n, s in _matlab(name, value)})
    if path.suffix.lower() in (".nc", ".nc4", ".npy", ".npz"):
        raise SweromError(f"is truncated or damaged: it does not start like a {path.suffix} file.")
    return open_text(file, options, stack)


def _npy(file: IO[bytes], size: int) -> Stored:
    formats = np.lib.format
    old = formats.read_magic(file) == (1, 0)
    header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
    shape, fortran, dtype = header(file)
    if dtype.hasobject:
        raise SweromError(PICKLED)
    if size < (needed := file.tell() + math.prod(shape) * dtype.itemsize):
        raise SweromError(f"is truncated: its shape {shape} takes {needed} bytes, not {size}.")
    if fortran:
        return Stored.raw(file, shape[::-1], dtype).transposed()
    return Stored.raw(file, shape, dtype)


def _npz(archive: zipfile.ZipFile, stack: ExitStack) -> dict[str, Stored]:
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members:
        raise SweromError("is a zip archive without arrays. Save a spreadsheet as CSV.")
    return {
        m.filename[:-4]: _npy(stack.enter_context(archive.open(m)), m.file_size) for m in members
    }


def _netcdf(path: Path, head: bytes, stack: ExitStack) -> dict[str, Stored]:
    with warnings.catch_warnings(action="ignore"):
        dataset = xr.open_dataset(
            path.absolute(),
            engine="netcdf4",
            decode_times=False,
            decode_timedelta=False,
            auto_complex=True,
            cache=False,
        )
    stack.enter_context(dataset)
    if head.startswith(b"CDF"):  # the library would read the missing end of such a file as zeros
        needed = _classic_size(path, wide=head[3])
        if path.stat().st_size < needed:
            raise SweromError(f"is truncated: it should have {needed} bytes.")
    return _labelled(dataset)


def _classic_size(path: Path, wide: int) -> int:
    """The least size of a NetCDF 3 file of this variant (1, 2 or 5), from its header."""
    count, offset = (8 if wide == 5 else 4), (4 if wide == 1 else 8)
    with path.open("rb") as file:

        def number(width: int = count) -> int:
            return int.from_bytes(file.read(width))

        def skip(item: int = 1) -> None:
            file.seek(-(-number() * item // 4) * 4, 1)

        def entries() -> Iterator[None]:
            number(4)
            for _ in range(number()):
                skip()  # each entry starts with its name
                yield

        def item_size() -> int:
            return (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)[number(4)]

        number(4)
        records, lengths = number(), [number() for _ in entries()]
        for _ in entries():
            skip(item_size())
        variables = []
        for _ in entries():
            shape = [lengths[number()] for _ in range(number())]
            for _ in entries():
                skip(item_size())
            size, _, begin = item_size() * math.prod(filter(None, shape)), number(), number(offset)
            variables.append((0 in shape, size, begin))
    stride = sum(size for per_record, size, _ in variables if per_record)
    ends = (
        begin + size + per_record * (records - 1) * stride for per_record, size, begin in variables
    )
    return max(ends, default=0)


def _labelled(dataset: xr.Dataset) -> dict[str, Stored]:
    def read(variable: xr.Variable, slab: Slab) -> NDArray[Any]:
        values = variable[slab].values
        if values.dtype.kind == "f" and values.itemsize > 2:
            return np.where((values > NETCDF_FILL) & np.isfinite(values), np.nan, values)
        return values

    bounds = {v.attrs.get("bounds", v.encoding.get("bounds")) for v in dataset.variables.values()}
    return {
        str(name): Stored(
            variable.shape,
            variable.dtype,
            partial(read, variable),
            dims=tuple(map(str, variable.dims)),
            attrs=_with_calendar(variable),
            coordinate=name in dataset.coords or name in bounds,
        )
        for name, variable in dataset.variables.items()
    }


def _with_calendar(variable: xr.Variable) -> dict[str, Any]:
    """Decoding dates moves their units out of the attributes. Put them back."""
    moved = {
        key: variable.encoding[key] for key in ("units", "calendar") if key in variable.encoding
    }
    return moved | dict(variable.attrs)


def _matlab(name: str, value: Any) -> Iterator[tuple[str, Stored]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for member in value.dtype.names:
            yield from _matlab(f"{name}.{member}", value[member].item())
    elif value.dtype.kind in "iufc" and not name.startswith("__"):
        yield name, Stored.of(value, reversed=True)


def _matlab_hdf5(group: h5py.Group, prefix: str = "") -> Iterator[tuple[str, Stored]]:
    """Version 7.3 stores the axes in reverse, and complex numbers as pairs."""

    def read(dataset: h5py.Dataset, slab: Slab) -> NDArray[Any]:
        values = dataset[slab]
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    for name, member in group.items():
        if name.startswith("#") or member.attrs.get("MATLAB_class") in (b"char", "char"):
            continue
        if isinstance(member, h5py.Group):
            yield from _matlab_hdf5(member, f"{prefix}{name}.")
        elif member.dtype.kind in "iufc" or member.dtype.names == ("real", "imag"):
            stored = Stored(member.shape, member.dtype, partial(read, member)).transposed()
            yield (
                prefix + name,
                replace(stored, dtype=np.dtype(complex) if member.dtype.names else member.dtype),
            )
