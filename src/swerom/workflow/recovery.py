"""Clearing what a crash of ours leaves behind, so that the same command can finish.

All workflows in a folder share Snakemake's locks and marks, so only those that name our files go.
"""

import base64
import fcntl
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO

from swerom.exceptions import SweromError
from swerom.files.atomic import PARTIAL
from swerom.workflow.keys import CACHED
from swerom.workflow.records import record_of

STATE = Path(".snakemake")
NOW = ".snakemake/swerom/now"  # the input, as new as this run, of each output that is out of date


def claim_folder() -> IO[str] | None:
    """Mark the working folder as in use for as long as the returned file stays open.

    The system drops this mark when a process dies, which it cannot do for Snakemake's lock. So if
    no other run holds the mark, our locks and partial files are stale.
    """
    try:
        STATE.mkdir(exist_ok=True)
        mark = (STATE / "in_use").open("a+")
        with suppress(BlockingIOError):
            fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _clear_leftovers()
        fcntl.flock(mark, fcntl.LOCK_SH)
    except OSError:  # a file system without locks: Snakemake's own message names --unlock
        return None
    return mark


def require_alone(mark: IO[str] | None) -> None:
    """Keep other runs out of the folder from now on, or refuse if one is there already."""
    try:
        if mark:
            fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise SweromError(
            "another run is at work in this folder, and prune would delete its files."
            " Wait until it has ended."
        ) from None


def _clear_leftovers() -> None:
    def lines(lock: Path) -> list[str]:
        return lock.read_text(errors="replace").splitlines()

    stale = [lock for lock in STATE.glob("locks/*.input.lock") if NOW in lines(lock)]
    stale += [lock for lock in STATE.glob("locks/*.output.lock") if any(map(_is_ours, lines(lock)))]
    stale += [m for m in STATE.glob("incomplete/**/*") if m.is_file() and _is_ours(_marked(m))]
    for path in stale:
        path.unlink(missing_ok=True)
    for partial in list(Path("results").rglob(f".*{PARTIAL}")):
        if partial.is_dir():
            shutil.rmtree(partial, ignore_errors=True)
        else:
            partial.unlink(missing_ok=True)


def _is_ours(path: str) -> bool:
    return bool("results/cache/" in path and CACHED.fullmatch(path)) or record_of(path).exists()


def _marked(mark: Path) -> str:
    """A mark's name is its file's path in Base64, cut into folders if it is long."""
    name = "".join(mark.relative_to(STATE / "incomplete").parts).replace("@", "")
    try:
        return base64.urlsafe_b64decode(name).decode()
    except ValueError:
        return ""
