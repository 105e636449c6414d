"""A state as the fields on one grid that local equations work on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.forms import PassedOver
from swerom.reduction.local.grid import MOST_FIELDS
from swerom.storage.snapshots import Layout


@dataclass(frozen=True)
class Gridded:
    """States as fields on one grid. A short axis, as in (3, 100, 100), counts a field's parts."""

    layout: Layout

    @cached_property
    def _lengths(self) -> tuple[int, ...]:
        first, *others = self.layout.fields
        if any(f.shape != first.shape or _is_turned(f.dims, first.dims) for f in others):
            raise PassedOver("the fields lie on different grids")
        return first.shape

    @cached_property
    def _short(self) -> list[int]:
        return [axis for axis, length in enumerate(self._lengths) if length <= MOST_FIELDS]

    @cached_property
    def _parts(self) -> int:
        return math.prod(self._lengths[axis] for axis in self._short)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        if len(self._short) == len(self._lengths):
            raise PassedOver("the data have no axis in space")
        return tuple(n for axis, n in enumerate(self._lengths) if axis not in self._short)

    @property
    def names(self) -> list[str]:
        def name(field: str, part: int) -> str:
            stem = field.removesuffix("_real").removesuffix("_imag")
            return f"{stem}{part}{field[len(stem) :]}" if self._parts > 1 else field

        return [name(f.name, part) for f in self.layout.fields for part in range(self._parts)]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The real and imaginary parts of each complex field."""
        points = math.prod(self.shape)
        spans = [range(s.start // points, s.stop // points) for _, s in self.layout.quantities()]
        return [(real, real + self._parts) for span in spans for real in span[: -self._parts]]

    def axes(self) -> list[tuple[str, Vector | None]]:
        """The name of each axis in space, and its coordinate if it has one."""
        dims = [d for axis, d in enumerate(self.layout.fields[0].dims) if axis not in self._short]
        usual = "zyx"[-len(self.shape) :]
        found = [_coordinate(self.layout, dim, dims) for dim in dims]
        return [axis or (name, None) for axis, name in zip(found, usual, strict=False)]

    def folded(self, states: Matrix) -> Array:
        """From (count, entries) to (count, fields, *shape)."""
        values = states.reshape(-1, *self._lengths)
        values = np.moveaxis(values, np.add(self._short, 1).astype(int), self._leading)
        return values.reshape(len(states), -1, *self.shape)

    def flat(self, snapshots: Array) -> Matrix:
        values = snapshots.reshape(-1, *(self._lengths[axis] for axis in self._short), *self.shape)
        values = np.moveaxis(values, self._leading, np.add(self._short, 1).astype(int))
        return values.reshape(len(snapshots), -1)

    @property
    def _leading(self) -> range:
        return range(1, len(self._short) + 1)


def _is_turned(dims: tuple[str, ...], others: tuple[str, ...]) -> bool:
    return dims != others and set(dims) == set(others)


def _coordinate(layout: Layout, dim: str, dims: list[str]) -> tuple[str, Vector] | None:
    """The one that changes along this axis alone, even if it is stored for every point."""
    found = {}
    for name, own, values, _ in layout.coordinates:
        values = np.asarray(values)
        if dim in own and set(own) <= set(dims) and values.dtype.kind in "fiu":
            lines = np.moveaxis(values, own.index(dim), -1).reshape(
                -1, values.shape[own.index(dim)]
            )
            if np.ptp(lines[0]) and (lines == lines[0]).all():
                found[name] = lines[0].astype(float)
    if len(found) > 1 and dim not in found:
        raise PassedOver("the points are a mesh, not an even grid")
    return (dim, found[dim]) if dim in found else next(iter(found.items()), None)
