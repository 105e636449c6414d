"""Fields over time: simulations, imported snapshots and predictions.

A state is all fields, flattened and laid end to end. NaN marks points without data.
"""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector, slabs
from swerom.files.netcdf import Node, Settings, declare, opened, put_array

# An attribute of times that stand for intervals: 0 if they mark the start, 1 if the end.
PLACE_IN_BOUNDS = "place_in_bounds"
# An attribute of u_real and u_imag, if they were read as one complex u.
COMPLEX_PART = "complex_part"


class Field(NamedTuple):
    name: str
    dims: tuple[str, ...]  # without time
    shape: tuple[int, ...]
    attrs: Settings


class Coordinate(NamedTuple):
    name: str
    dims: tuple[str, ...]
    values: Any
    attrs: Settings


def free_name(name: str, taken: Container[str]) -> str:
    """A name of ours gives way to a user's variable or axis."""
    return free_name(f"{name}_", taken) if name in taken else name


def spread_over(coordinate: Coordinate, field: Field) -> Any:
    """Its value at each point of a field that has all its dimensions."""
    order = [coordinate.dims.index(dim) for dim in field.dims if dim in coordinate.dims]
    absent = [k for k, dim in enumerate(field.dims) if dim not in coordinate.dims]
    values = np.expand_dims(np.transpose(coordinate.values, order), absent)
    return np.broadcast_to(values, field.shape)


@dataclass(frozen=True)
class Layout:
    """What the entries of a state mean."""

    fields: tuple[Field, ...]
    coordinates: tuple[Coordinate, ...]
    time_attrs: Settings

    @cached_property
    def size(self) -> int:
        return self.spans()[-1][1].stop

    def spans(self) -> list[tuple[Field, slice]]:
        """Each field, and its place in the state."""
        ends = np.cumsum([math.prod(field.shape) for field in self.fields]).tolist()
        return list(zip(self.fields, map(slice, [0, *ends], ends), strict=False))

    def quantities(self) -> list[tuple[str, slice]]:
        """The same by name, but a complex u is one: u_real, and u_imag right after it."""
        found: list[tuple[str, slice]] = []
        for field, span in self.spans():
            stem = field.name.removesuffix("_imag")
            if stem != field.name and found and found[-1][0] == f"{stem}_real":
                found.append((stem, slice(found.pop()[1].start, span.stop)))
            else:
                found.append((field.name, span))
        return found


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Fields over time, in memory or in an open file. Either is read a part at a time."""

    layout: Layout
    times: Vector
    arrays: Mapping[str, Any]  # per field, with time first: an array, or a variable of the file

    def states(self, window: slice) -> Matrix:
        """Whole states at some of the times, (K, N)."""
        parts = [self.arrays[field.name][window] for field in self.layout.fields]
        return np.hstack([part.reshape(len(part), math.prod(part.shape[1:])) for part in parts])

    def blocks(self, window: slice, width: int) -> Iterator[tuple[slice, Matrix]]:
        """The same, at most `width` entries at a time, each block with its place in the state."""
        at = 0
        for field in self.layout.fields:
            for slab in slabs(field.shape, width):
                block = self.arrays[field.name][(window, *slab)]
                block = block.reshape(len(block), -1)
                yield slice(at, at + block.shape[1]), block
                at += block.shape[1]


def in_memory(layout: Layout, times: Vector, states: Matrix | None = None) -> Snapshots:
    """Snapshots that are views of these states, (K, N); or of new ones, yet to be filled."""
    states = np.empty((len(times), layout.size)) if states is None else states
    arrays = {f.name: states[:, span].reshape(len(times), *f.shape) for f, span in layout.spans()}
    return Snapshots(layout, times, arrays)


def get_snapshots(node: Node) -> Snapshots:
    """Those of an open file. They can be read for as long as it is open."""
    fields, coordinates = [], []
    for name, variable in node.variables.items():
        dims, attrs = variable.dimensions, variable.__dict__
        if "time" not in dims:
            coordinates.append(Coordinate(name, dims, variable[...], attrs))
        elif name != "time":
            fields.append(Field(name, dims[1:], variable.shape[1:], attrs))
    layout = Layout(tuple(fields), tuple(coordinates), node["time"].__dict__)
    return Snapshots(layout, node["time"][:], node.variables)


def on_disk(path: str) -> Snapshots:
    """Those of a cached file, which is open only while it is read: there may be thousands."""
    with opened(path) as file:
        snapshots = get_snapshots(file)
    arrays = {field.name: _Variable(path, field.name) for field in snapshots.layout.fields}
    return Snapshots(snapshots.layout, snapshots.times, arrays)


@dataclass(frozen=True)
class _Variable:
    path: str
    name: str

    def __getitem__(self, part: Any) -> Any:
        with opened(self.path) as file:
            return file[self.name][part]


def declare_snapshots(node: Node, layout: Layout, times: Vector) -> Snapshots:
    """Snapshots in an open file, yet to be filled."""
    put_array(node, "time", ("time",), times, layout.time_attrs)
    for coordinate in layout.coordinates:
        put_array(node, *coordinate)
    for name, dims, shape, attrs in layout.fields:
        declare(node, name, ("time", *dims), (len(times), *shape), "f8", attrs)
    return Snapshots(layout, times, node.variables)


def write_snapshots(node: Node, layout: Layout, times: Vector, batches: Iterable[Matrix]) -> None:
    """Write consecutive batches of states, (K, N) each, as they arrive."""
    declare_snapshots(node, layout, times)
    done = 0
    for batch in batches:
        for field, span in layout.spans():
            values = batch[:, span].reshape(len(batch), *field.shape)
            node[field.name][done : done + len(batch)] = values
        done += len(batch)
