"""Getting at a file that the libraries would not open as it is: compressed, locked, oddly named."""

import bz2
import fcntl
import gzip
import lzma
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from swerom.exceptions import SweromError

UNPACKERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}
SEVERAL = "is an archive of several files. Unpack it, and name the folder."
HELD = (
    "is held open by a program that writes it, or was left so by one that was killed. Close it"
    " there; or if it has ended, run HDF5's h5clear -s on the file."
)


def zipped_kind(path: Path) -> str:
    """NumPy's archives and most workbooks are zip files."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        return "workbook"
    return "npz" if any(name.endswith(".npy") for name in names) else "zip"


def unpacked(path: Path, stack: ExitStack) -> Path:
    """A temporary copy of the one file inside, under its own name."""
    with path.open("rb") as file:
        unpack = UNPACKERS.get(file.read(2))
    if unpack:
        packed = unpack(path)
        name = path.stem
    else:
        archive = stack.enter_context(zipfile.ZipFile(path))
        files = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
        if len(files) != 1:
            raise SweromError(SEVERAL)
        if files[0].flag_bits & 1:
            raise SweromError("is protected by a password. Unpack it.")
        packed = archive.open(files[0])
        name = Path(files[0].filename).name
    with packed:
        copy = _copied(packed, name, stack)
    with copy.open("rb") as file:
        if file.read(262)[257:] == tarfile.POSIX_MAGIC[:5]:
            raise SweromError(SEVERAL)
    return copy


@contextmanager
def accessible(path: Path, stack: ExitStack) -> Iterator[Path]:
    """A path by which HDF5, NetCDF and Zarr can open it within this block.

    They refuse a file that its writer has locked, and take a backslash for a slash.
    """
    locked = path.is_file() and _is_locked(path)
    if locked:
        with path.open("rb") as file:
            path = _copied(file, "copy", stack)
    elif "\\" in (name := str(path.absolute())) or not name.isprintable():
        path = _temporary("link", stack)
        path.symlink_to(name)
    try:
        yield path
    except SweromError:
        raise
    except Exception as error:
        if locked or "already open for write" in str(error):
            raise SweromError(HELD) from error
        raise


def _is_locked(path: Path) -> bool:
    with path.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:  # some file systems have no locks
            return isinstance(error, BlockingIOError)
    return False


def _copied(file: IO[bytes], name: str, stack: ExitStack) -> Path:
    with (path := _temporary(name, stack)).open("wb") as copy:
        shutil.copyfileobj(file, copy)
    return path


def _temporary(name: str, stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="swerom-")), name)
