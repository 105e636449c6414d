"""Clearing what a crash leaves behind, so that the same command can finish."""

import fcntl
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO

from swerom.storage.atomic import PARTIAL


def claim_folder() -> IO[str] | None:
    """Mark the working folder as in use for as long as the returned file stays open.

    The system drops this mark when a process dies, which it cannot do for Snakemake's lock. So if
    no other run holds the mark, that lock and any partial files are stale.
    """
    try:
        Path(".snakemake").mkdir(exist_ok=True)
        mark = Path(".snakemake/in_use").open("a+")  # noqa: SIM115
        with suppress(BlockingIOError):
            fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _clear_leftovers()
        fcntl.flock(mark, fcntl.LOCK_SH)
    except OSError:  # a file system without locks: Snakemake's own message names --unlock
        return None
    return mark


def _clear_leftovers() -> None:
    marks = [
        mark for kind in ("locks", "incomplete") for mark in Path(".snakemake", kind).glob("*")
    ]
    for mark in marks:
        shutil.rmtree(mark) if mark.is_dir() else mark.unlink()
    if marks:
        for partial in Path("results").rglob(f".*{PARTIAL}"):
            partial.unlink(missing_ok=True)


def is_truncated(path: str) -> bool:
    """Whether a NetCDF 4 file exists, but is shorter than its HDF5 superblock says."""
    try:
        with Path(path).open("rb") as file:
            head, size = file.read(48), file.seek(0, 2)
    except FileNotFoundError:
        return False
    if len(head) < 48 or not head.startswith(b"\x89HDF"):
        return True
    at = 40 if head[8] == 0 else 28  # the end-of-file address, by superblock version
    return size < int.from_bytes(head[at : at + 8], "little")
