"""Which row of a table of parameters goes with which file."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from swerom.exceptions import SweromError, counted, some_of, warn
from swerom.files.readers.listing import natural


def rows_for(files: Sequence[object], listed: Sequence[str], folder: Path) -> list[int]:
    """The row that names each file: by its path from the table's `folder`, or by its end."""
    rows_of = _rows_by_spelling(listed, folder)
    owners: dict[int, object] = {}
    found = []
    for file in files:
        rows: list[int] = next((rows_of[s] for s in _spellings(file) if s in rows_of), [])
        if len(rows) != 1:
            raise SweromError(
                f"`parameters` has {counted(len(rows), 'row')} for {file} in its column named file."
                " Give each file one."
            )
        if (owner := owners.setdefault(rows[0], file)) != file:
            raise SweromError(
                f"`parameters`: the row of {listed[rows[0]]} fits both {owner} and {file}. Give"
                " each file a row, with its folder."
            )
        found.append(rows[0])
    if unused := [name for row, name in enumerate(listed) if row not in owners]:
        warn(
            f"`parameters` has {counted(len(unused), 'row')} for files that are not given:"
            f" {some_of(unused)}."
        )
    return found


def names_any(listed: Sequence[str], files: Sequence[object], folder: Path) -> bool:
    rows_of = _rows_by_spelling(listed, folder)
    paths = [file for file in files if isinstance(file, str | Path)]
    return any(spelling in rows_of for file in paths for spelling in _spellings(file))


def warn_of_shell_order(files: Sequence[object]) -> None:
    """A shell lists run_10 before run_2, and a table rarely does."""
    names = [str(file) for file in files if isinstance(file, str | Path)]
    # Most locales leave punctuation out of the order.
    orders = sorted(names), sorted(names, key=lambda name: re.sub(r"[\W_]", "", name.lower()))
    by_number = sorted(names, key=natural)
    if len(names) == len(files) and names in orders and names != by_number:
        early, late = next((a, b) for a, b in zip(names, by_number, strict=True) if a != b)
        warn(
            f"{early} comes before {late}, as a shell sorts them, and the values of `parameters`"
            " are paired with the files in that order. To pair them by name, give a table with a"
            " column named file."
        )


def _rows_by_spelling(listed: Sequence[str], folder: Path) -> dict[Path, list[int]]:
    rows_of = defaultdict(list)
    for row, text in enumerate(listed):
        name = Path(text.replace("\\", "/"))  # as Windows writes it
        for spelling in {(folder / name).resolve(), name}:
            rows_of[spelling].append(row)
    return rows_of


def _spellings(file: object) -> list[Path]:
    """The ways in which a table may name it, the most exact first, and last by its folder."""
    if not isinstance(file, str | Path):
        raise SweromError(
            "`parameters` has a column named file, but the snapshots are not one file or folder"
            " each. Leave that column out."
        )
    path = Path(file).absolute()
    ends = [Path(*path.parts[first:]) for first in range(len(path.parts))]
    stems = (end.with_suffix("") for end in ends)
    return [path.resolve(), Path(file), *ends, *stems, Path(path.parent.name)]
