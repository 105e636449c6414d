"""Joining what several files hold: one after another in time, or side by side as variables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swerom import limits
from swerom.arrays import Array, Indices, Vector
from swerom.data.cadence import SAME_TIME
from swerom.data.grids.alignment import paired, reordered
from swerom.data.grids.labels import Mismatch, same_values
from swerom.data.snapshots import Coordinate, Field, Layout
from swerom.exceptions import SweromError, counted, warn
from swerom.files.readers.census import FilePart
from swerom.files.readers.layouts import legal
from swerom.files.readers.listing import NUMBER
from swerom.files.readers.rounding import evened
from swerom.files.readers.source import NAMELESS, Slab, Stored

ONE_RUN = 'Name the files of one run with a quoted pattern, such as "out_*.nc".'


class Contents(NamedTuple):
    name: str
    layout: Layout
    arrays: list[Stored]  # one per field, with time first
    times: Vector | None  # in the units of the first file

    @property
    def length(self) -> int:
        return self.arrays[0].shape[0]


def by_variable(files: list[Contents]) -> list[list[Contents]]:
    """The files of each variable, or of each set of variables that are saved together."""
    groups: dict[tuple[str, ...], list[Contents]] = {}
    for file in files:
        groups.setdefault(_held(file), []).append(file)
    names = [name for held in groups for name in held]
    if len(groups) > 1 and len(set(names)) == len(names) and _coincide(list(groups.values())):
        if files[0].times is None and len(groups) == len(files) and NAMELESS in _fields(files[0]):
            warn(
                f"{files[0].name} and {files[1].name} are taken for two variables. If they follow"
                " one another in time, give them names that differ only in a number."
            )
        return [[_named(file, held) for file in group] for held, group in groups.items()]
    for file in files[1:]:
        ours = ", ".join(sorted(_fields(file)))
        theirs = ", ".join(sorted(_fields(files[0])))
        if not named_alike(ours, theirs):
            raise SweromError(
                f"{file.name}: does not go with {files[0].name}: it holds {ours}, not {theirs}, and"
                f" a file per variable needs the same times in each. {ONE_RUN}"
            )
    return [files]


def merged(
    groups: list[list[Contents]], unit: float
) -> tuple[Layout, list[list[FilePart]], Vector | None]:
    """The layout, the parts of each field, and the times, which are those of the first group."""
    times = _times(groups[0], unit)
    parts = []
    groups = [[_like(group[0], file) for file in group] for group in groups]
    for group in groups:
        rows = np.arange(sum(file.length for file in group))
        if (
            group is not groups[0]
            and times is not None
            and (own := _times(group, unit)) is not None
        ):
            rows = _matched(own, times)
            if lone := len(np.setdiff1d(own[rows < 0], own[rows >= 0])):
                warn(
                    f"{group[0].name}: dropped {counted(lone, 'snapshot')}, at times that"
                    f" {groups[0][0].name} lacks."
                )
        split = np.split(rows, np.cumsum([file.length for file in group]))
        parts += [
            [
                FilePart(file.name, file.arrays[k], own)
                for file, own in zip(group, split, strict=False)
            ]
            for k in range(len(group[0].arrays))
        ]
    return _side_by_side([group[0] for group in groups]), parts, times


def _like(first: Contents, file: Contents) -> Contents:
    """With its variables and its points in the order of the first."""
    try:
        pairs = paired(file.layout, first.layout)
    except Mismatch as error:
        raise SweromError(
            f"{file.name}: does not go with {first.name}: {error}. {ONE_RUN}"
        ) from error
    own = dict(zip(_fields(file), file.arrays, strict=True))
    arrays = [
        _reordered(own[given.name], field, entries)
        for field, (given, entries) in zip(first.layout.fields, pairs, strict=True)
    ]
    return file._replace(layout=first.layout, arrays=arrays)


def _reordered(array: Stored, field: Field, entries: Indices | None) -> Stored:
    if entries is None and array.shape[1:] == field.shape:
        return array

    def read(slab: Slab) -> Array:
        return reordered(array.values(), field, entries)[slab]

    return Stored((array.shape[0], *field.shape), array.dtype, read)


def named_alike(name: str, other: str) -> bool:
    """Whether they differ only in their numbers, as FEniCS's f_12 and f_15 do."""
    return re.sub(NUMBER, "", name).lower() == re.sub(NUMBER, "", other).lower()


def _fields(file: Contents) -> tuple[str, ...]:
    return tuple(field.name for field in file.layout.fields)


def _held(file: Contents) -> tuple[str, ...]:
    """A variable without a name goes by that of its file."""
    stem = re.sub(NUMBER, "", Path(file.name).name).partition(".")[0].strip("_- []")
    names = _fields(file)
    return (legal(stem),) if names == (NAMELESS,) and stem else names


def _named(file: Contents, names: Sequence[str]) -> Contents:
    fields = tuple(
        field
        if field.name == name
        else field._replace(name=name, attrs={**field.attrs, "long_name": name})
        for field, name in zip(file.layout.fields, names, strict=True)
    )
    return file._replace(layout=replace(file.layout, fields=fields))


def _coincide(groups: list[list[Contents]]) -> bool:
    """Whether most times of each group are the first's too, and the other way round."""
    lengths = [sum(file.length for file in group) for group in groups]
    firsts = (_times(group, 0) for group in groups)
    clocks = [times for times in firsts if times is not None]
    if len(clocks) < len(groups):
        return len(set(lengths)) == 1 and lengths[0] >= limits.FEWEST_SNAPSHOTS
    return all(
        2 * np.count_nonzero(_matched(times, clocks[0]) >= 0) > max(len(times), len(clocks[0]))
        for times in clocks[1:]
    )


def _times(group: list[Contents], unit: float) -> Vector | None:
    clocks = [file.times for file in group if file.times is not None]
    if len(clocks) < len(group):
        return None
    # Rounded times are evened out in their order, which need not be that of the files.
    times = np.concatenate(clocks)
    order = np.argsort(times, kind="stable")
    times[order] = evened(times[order], unit)
    return times


def _matched(times: Vector, first: Vector) -> Indices:
    """Where in `first` each time is, or -1. Of a time that comes twice, the later counts."""
    order = np.argsort(first, kind="stable")
    steps = np.diff(np.unique(first[np.isfinite(first)]))
    slack = SAME_TIME * np.median(steps) if len(steps) else 0
    rows = order[np.searchsorted(first[order], times + slack, "right") - 1]
    rows = np.where(np.abs(first[rows] - times) <= slack, rows, -1)
    last = len(rows) - 1 - np.unique(rows[::-1], return_index=True)[1]
    return np.where(np.isin(np.arange(len(rows)), last), rows, -1)


def _side_by_side(files: list[Contents]) -> Layout:
    fields = tuple(field for file in files for field in file.layout.fields)
    sizes = dict[str, int]()
    coordinates = dict[str, Coordinate]()
    for file in files:
        axes = [axis for f in file.layout.fields for axis in zip(f.dims, f.shape, strict=True)]
        differing = [dim for dim, length in axes if sizes.setdefault(dim, length) != length]
        for coordinate in file.layout.coordinates:
            known = coordinates.setdefault(coordinate.name, coordinate)
            if (
                known is not coordinate
                and known.dims
                and not same_values(coordinate.values, known.values)
            ):
                differing.append(known.name)
        if differing:
            raise SweromError(
                f"{file.name}: does not go with {files[0].name}: its {differing[0]} differs. Rename"
                " that axis, or choose the `variables` of one grid."
            )
    kept = tuple(c for name, c in coordinates.items() if name not in {f.name for f in fields})
    return Layout(fields, kept, files[0].layout.time_attrs)
