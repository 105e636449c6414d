"""Taking turns among jobs, which may be threads, processes or on other nodes."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from swerom.workflow.fingerprint import digest

LOCKS = Path(".snakemake/swerom/locks")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait until no other job works on this path. The system frees a lock whose process dies."""
    LOCKS.mkdir(parents=True, exist_ok=True)
    with (LOCKS / digest(str(path))).open("a") as lock:
        with suppress(OSError):  # a file system without locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
