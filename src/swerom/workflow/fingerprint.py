"""Digests of files. They follow content, so a touch or a branch switch changes none."""

import hashlib
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from swerom.exceptions import SweromError

State = tuple[int, ...]
_seen: dict[Path, tuple[State, str]] = {}


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:12]


def file_digest(path: Path) -> str:
    """Of the file as this process first saw it."""
    if path not in _seen:
        _seen[path] = state_of(path), content_digest(path)
    return _seen[path][1]


def states(paths: Iterable[Path]) -> dict[Path, State]:
    """What any write to these files would change. It fails if one has left its digest."""
    found = {path: state_of(path) for path in paths}
    for path, state in found.items():
        if state != _seen[path][0]:
            if content_digest(path) != file_digest(path):
                raise changed(path)
            _seen[path] = state, file_digest(path)
    return found


def watched(files: Collection[Path], relist: Callable[[], None]) -> Callable[[], None]:
    """A check that fails once one of the files is written to. `relist` fails if any come or go."""

    def look() -> dict[Path, State]:
        relist()
        return states(files)

    before = look()

    def require_unchanged() -> None:
        if written := [path for path, state in look().items() if state != before[path]]:
            raise changed(written[0])

    return require_unchanged


def changed(path: str | Path) -> SweromError:
    return SweromError(f"{path}: changed while the workflow ran. Run the same command again.")


def state_of(path: Path) -> State:
    try:
        stat = path.stat()
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error
    return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def content_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error
