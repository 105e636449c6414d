"""Fields over time, and what their entries mean.

A state is all fields, flattened and laid end to end. NaN marks points without data.
"""

import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Matrix, Settings, Vector, slabs

# An attribute of times that stand for intervals: 0 if they mark the start, 1 if the end.
PLACE_IN_BOUNDS = "place_in_bounds"
# An attribute of u_real and u_imag, if they were read as one complex u.
COMPLEX_PART = "complex_part"
# All that a steady run has for the attributes of its time. It is one snapshot, which counts as 0.
STEADY = {"long_name": "steady state"}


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

    @property
    def is_steady(self) -> bool:
        return self.time_attrs == STEADY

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


def own_names(layout: Layout) -> list[str]:
    """Of the modes, the singular values and the offset, beside a user's variables and axes."""
    taken = {n for name, dims, *_ in (*layout.fields, *layout.coordinates) for n in (name, *dims)}
    return [free_name(name, taken) for name in ("mode", "index", "singular_value", "offset")]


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
