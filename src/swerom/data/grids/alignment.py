"""Pairing data with what a model expects: by their labels, or not at all.

Variables are paired by name, axes by name, and points by their coordinates, names or headings.
Only what has no label on one side is paired by position. Starts, inputs, fixed fields, weights,
the files of a run and the runs of a fit all pass through here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import BLOCK_VALUES, Array, Indices
from swerom.data.calendars import in_units_of
from swerom.data.grids.labels import (
    FIXED_FIELD,
    Mismatch,
    comparable,
    is_index,
    is_text,
    labels_of,
    nearest_points,
    on_one_scale,
    twins,
)
from swerom.data.grids.places import direction
from swerom.data.snapshots import Coordinate, Field, Layout, Snapshots, spread_over
from swerom.exceptions import some_of

# An attribute of a variable that goes by a number, as Exodus's vals_nod_var1 does.
STANDS_FOR = "stands_for"


class Pair(NamedTuple):
    """Where the values of an expected field are."""

    given: Field
    entries: Indices | None  # its flat index for each expected point; None if they are in order


def aligned(run: Snapshots, expected: Layout, by_date: bool = False) -> Snapshots:
    """The run with the variables, the order of points and the unit of time that are expected."""
    pairs = paired(run.layout, expected)
    times = in_units_of(run.times, run.layout.time_attrs, expected.time_attrs, by_date)
    arrays = {}
    in_order = True
    for field, (given, entries) in zip(expected.fields, pairs, strict=True):
        arrays[field.name] = run.arrays[given.name]
        if entries is not None or given.shape != field.shape:
            arrays[field.name] = _Reordered(run.arrays[given.name], len(times), field, entries)
            in_order = False
    layout = _with_fixed_fields(expected, run.layout) if in_order else expected
    return Snapshots(layout, times, arrays)


def paired(given: Layout, expected: Layout) -> list[Pair]:
    """For each expected field. A lone variable may go by any name."""
    by_name = {field.name: field for field in given.fields}
    if len(given.fields) == len(expected.fields) == 1:
        by_name = {expected.fields[0].name: given.fields[0]}
    if by_name.keys() != {field.name for field in expected.fields}:
        raise Mismatch(f"it has {_listed(given.fields)}, not {_listed(expected.fields)}")
    pairs = []
    for field in expected.fields:
        own = by_name[field.name]
        _require_one_quantity(own, field)
        pairs.append(Pair(own, _entries(own, given, field, expected)))
    return pairs


def reordered(values: Array, field: Field, entries: Indices | None) -> Array:
    """Snapshots of a given field, with time first, as those of the expected `field`."""
    rows = values.reshape(len(values), math.prod(field.shape))
    if entries is not None:
        rows = rows[:, entries]
    return rows.reshape(len(rows), *field.shape)


def _require_one_quantity(given: Field, expected: Field) -> None:
    for key, verb in (("units", "is in"), (STANDS_FOR, "stands for")):
        if key in given.attrs and key in expected.attrs:
            ours = str(given.attrs[key]).strip()
            theirs = str(expected.attrs[key]).strip()
            if ours != theirs:
                raise Mismatch(f"{given.name} {verb} {ours}, not {theirs}")


def _entries(given: Field, layout: Layout, expected: Field, grid: Layout) -> Indices | None:
    """The given point for each expected one, or None if they come in the same order."""
    if math.prod(given.shape) != math.prod(expected.shape):
        raise _other_shape(given, expected)
    if math.prod(given.shape) == 1:
        return None
    labels = _shared_labels(given, labels_of(layout, given), expected, labels_of(grid, expected))
    if all(_are_in_step(own, given, other, expected) for own, other in labels):
        return None
    ours = []
    theirs = []
    for own, other in labels:
        own_places, places = on_one_scale(own, other)
        ours.append(spread_over(own._replace(values=own_places), given).ravel())
        theirs.append(spread_over(other._replace(values=places), expected).ravel())
    names = some_of([own.name for own, _ in labels])
    return nearest_points(np.transpose(ours), np.transpose(theirs), names)


def _shared_labels(
    given: Field, ours: dict[str, Coordinate], expected: Field, theirs: dict[str, Coordinate]
) -> list[tuple[Coordinate, Coordinate]]:
    """Labels that mean the same. They cover every axis: one that has none gets its indices."""
    ours = {name: comparable(label) for name, label in ours.items()}
    theirs = {name: comparable(label) for name, label in theirs.items()}
    for name in ours.keys() & theirs.keys():
        words, numbers = sorted((ours[name], theirs[name]), key=is_text, reverse=True)
        if is_text(words) and not is_text(numbers) and not is_index(numbers):
            raise Mismatch(f"its coordinate {name} has other values")
    shared = [
        (own, theirs[name])
        for name, own in ours.items()
        if name in theirs and is_text(own) == is_text(theirs[name])
    ]
    rest = _axes_without(given, [own for own, _ in shared])
    others = _axes_without(expected, [other for _, other in shared])
    ways = {dim: _direction(dim, ours) for dim in rest}
    other_ways = {dim: _direction(dim, theirs) for dim in others}
    axes = _paired_axes(ways, other_ways)
    if len(rest) != len(others) or any(rest[dim] != others[other] for dim, other in axes):
        raise _other_shape(given, expected)
    for dim, other in axes:
        own_labels = [label for label in ours.values() if label.dims == (dim,)]
        labels = [label for label in theirs.values() if label.dims == (other,)]
        indices = Coordinate(dim, (dim,), np.arange(rest[dim]), {})
        shared.append(twins(own_labels, labels) or (indices, indices._replace(dims=(other,))))
    return shared


def _paired_axes(ours: dict[str, str], theirs: dict[str, str]) -> list[tuple[str, str]]:
    """Given the direction of each: by name, then by direction, and the others in their order."""
    named = [dim for dim in ours if dim in theirs]
    rest = [dim for dim in ours if dim not in named]
    others = [dim for dim in theirs if dim not in named]
    if sorted(ours[dim] for dim in rest) == sorted(theirs[dim] for dim in others):
        rest.sort(key=ours.__getitem__)
        others.sort(key=theirs.__getitem__)
    return list(zip(named + rest, named + others, strict=False))


def _direction(dim: str, labels: dict[str, Coordinate]) -> str:
    return direction(labels.get(dim) or Coordinate(dim, (dim,), np.zeros(0), {}))


def _axes_without(field: Field, labels: Sequence[Coordinate]) -> dict[str, int]:
    """The lengths of those that none of these labels runs along. One point makes no axis."""
    labelled = {dim for label in labels for dim in label.dims}
    axes = zip(field.dims, field.shape, strict=True)
    return {dim: length for dim, length in axes if dim not in labelled and length > 1}


def _are_in_step(own: Coordinate, given: Field, other: Coordinate, expected: Field) -> bool:
    """Whether two labels agree at each point, as the fields are stored."""
    if _place_in(given, own) != _place_in(expected, other):
        return False
    return np.array_equal(np.ravel(own.values), np.ravel(other.values), equal_nan=not is_text(own))


def _place_in(field: Field, label: Coordinate) -> list[tuple[int, int]]:
    """The length of each of the label's axes, and its stride through the field."""
    axes = (field.dims.index(dim) for dim in label.dims)
    return [(field.shape[k], math.prod(field.shape[k + 1 :])) for k in axes if field.shape[k] > 1]


def _with_fixed_fields(expected: Layout, given: Layout) -> Layout:
    """Each run keeps its own bed."""
    own = {c.name: c for c in given.coordinates if FIXED_FIELD in c.attrs}
    return replace(expected, coordinates=tuple(own.get(c.name, c) for c in expected.coordinates))


def _other_shape(given: Field, expected: Field) -> Mismatch:
    return Mismatch(f"it has {_listed([given])}, not {_listed([expected])}")


def _listed(fields: Sequence[Field]) -> str:
    return ", ".join(f"{field.name} {field.shape}" for field in fields)


@dataclass(frozen=True, eq=False)
class _Reordered:
    """A field's array in another order. It is read a few snapshots at a time, as ever."""

    array: Any  # in memory, or a variable of a file
    length: int
    field: Field
    entries: Indices | None

    def __getitem__(self, part: slice | tuple[slice, ...]) -> Array:
        window, *slab = part if isinstance(part, tuple) else (part,)
        rows = range(self.length)[window]
        step = max(1, BLOCK_VALUES // math.prod(self.field.shape))
        blocks = []
        for first in range(rows.start, max(rows.stop, rows.start + 1), step):
            values = self.array[first : min(first + step, rows.stop)]
            blocks.append(reordered(values, self.field, self.entries)[:, *slab].copy())
        return np.concatenate(blocks)
