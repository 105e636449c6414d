"""Which file holds a result. Its key says what it is, so experiments can share it."""

import re
from collections import defaultdict
from functools import cached_property
from pathlib import Path

from swerom.workflow.keys import KEY
from swerom.workflow.records import is_current
from swerom.workflow.runs import MARK, RUNS

NAMED = re.compile(
    rf".*?(?:_n(\d+))?-({KEY})(?:\.nc|\.json|/{MARK})"
)  # a length, if it has one; the key


class Places:
    def __init__(self) -> None:
        self._planned: dict[tuple[str, str | None], str] = {}

    def of(self, path: str, length: int = 0, reuse: bool = True) -> str:
        """Where the result that a job would write to `path` is, or will be.

        A long simulation begins like a short one, so any of at least `length` snapshots will do.
        Another experiment's file is given by its absolute path, which no rule matches.
        """
        own_length, key = NAMED.fullmatch(path).groups()  # type: ignore[union-attr]
        if Path(path).exists():
            return path
        for other, count in self._existing[key] if reuse else ():
            if count >= (length or int(own_length or 0)) and is_whole(other, key):
                return str(Path(other).absolute())
        return self._planned.setdefault((key, own_length), path)

    def note(self, path: str, key: str) -> None:
        """A result that has this key, though the folders did not show that when planning began."""
        self._existing[key].append((path, 0))

    @cached_property
    def _existing(self) -> dict[str, list[tuple[str, int]]]:
        found = defaultdict(list)
        for path in sorted([*Path("results/cache").glob("*/**/*.nc"), *RUNS.glob(f"*/*/{MARK}")]):
            if named := NAMED.fullmatch(str(path)):
                found[named[2]].append((str(path), int(named[1] or 0)))
        return found


def is_whole(path: str, key: str) -> bool:
    """A solver's run is precious: it stands even if the cache, with our records, is deleted."""
    mark = Path(path)
    if mark.name != MARK:
        return is_current(path, key)
    return mark.exists() and any(file != mark and file.is_file() for file in mark.parent.rglob("*"))
