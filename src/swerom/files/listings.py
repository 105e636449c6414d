"""Folders of pictures whose names are known only once a job has its data."""

import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from swerom.files.atomic import keep_only, write_text

INDEX = "index.txt"  # the job's one output, which lists the others
LONGEST_NAME = 80  # characters


@contextmanager
def listing(index: str) -> Iterator[Callable[[str], list[str]]]:
    """Yields what turns a picture's name, which may be a user's text, into its two paths.

    At the end, the index lists them, and the pictures of earlier runs are removed.
    """
    folder = Path(index).parent
    paths: list[str] = []

    def named(name: str) -> list[str]:
        first = re.sub(r"[^\w.=+-]+", "_", name).strip("._") or "unnamed"
        if len(first) > LONGEST_NAME:
            first = f"{first[: LONGEST_NAME // 2]}_{first[-LONGEST_NAME // 2 :]}"
        stem = first
        for count in itertools.count(2):
            if f"{folder / stem}.png".lower() not in map(str.lower, paths):
                break
            stem = f"{first}_{count}"
        paths.extend(f"{folder / stem}.{kind}" for kind in ("png", "pdf"))
        return paths[-2:]

    yield named
    keep_only(paths, folder, "*.p[nd][gf]")
    write_text(index, "".join(f"{Path(path).name}\n" for path in paths))


def listed_in(output: str) -> list[str]:
    """The further files that an output stands for."""
    path = Path(output)
    names = path.read_text(encoding="utf-8").splitlines() if path.name == INDEX else []
    return [str(path.parent / name) for name in names]
