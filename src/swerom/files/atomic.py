"""Writing that either succeeds whole or leaves the old file as it was."""

import glob
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from swerom.exceptions import MachineFault

PARTIAL = ".partial"


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and rename it into place if all went well."""
    path = Path(path)
    partial = path.parent / f".{_short(path)}.{os.getpid()}{PARTIAL}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except (OSError, RuntimeError) as error:  # NetCDF reports a full disk as a RuntimeError
        cause = getattr(error, "strerror", None) or error
        raise MachineFault(
            f"{path}: cannot be written ({cause}). Is the disk full, or the folder read-only?"
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def remove_partial(path: str | Path) -> None:
    """Remove what a writer of this file left when it was killed. No other may be at work on it."""
    path = Path(path)
    for partial in path.parent.glob(f".{glob.escape(_short(path))}.*{PARTIAL}"):
        partial.unlink(missing_ok=True)


def _short(path: Path) -> str:
    """A long name must leave room for our additions. Its end tells cached files apart."""
    return path.name[-50:]


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def link(source: str | Path, path: str | Path) -> None:
    """A second, read-only name for a file, which takes no room. It outlives the first name."""
    with suppress(OSError):  # a file system without modes
        Path(source).chmod(Path(source).stat().st_mode & ~0o222)
    with replacing(path) as partial:
        try:
            partial.hardlink_to(source)
        except OSError:  # another file system, or one without hard links
            partial.symlink_to(os.path.relpath(Path(source).resolve(), partial.parent.resolve()))


def keep_only(paths: Iterable[str], folder: Path, pattern: str) -> None:
    """Remove the other files of this pattern, and the folder if there is nothing to keep."""
    names = {Path(path).name for path in paths}
    for path in folder.glob(pattern):
        if path.name not in names and path.suffix != PARTIAL:  # another job may be writing it
            path.unlink()
    if not names:
        with suppress(OSError):
            folder.rmdir()


def require_space(path: str | Path, needed: float, what: str, remedy: str) -> None:
    """Refuse work whose files would not fit on the disk that holds `path`."""
    path = Path(path).absolute()
    folder = next(place for place in (path, *path.parents) if place.is_dir())
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise MachineFault(
            f"{what} needs about {needed / 1e9:,.3g} GB of disk, but {folder} has"
            f" {free / 1e9:,.3g} GB free. {remedy}"
        )
