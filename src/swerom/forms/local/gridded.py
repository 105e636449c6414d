"""A state as the fields on one grid that local equations work on."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.data.conditions import Conditions, Signal
from swerom.data.grids.labels import same_values
from swerom.data.snapshots import Field, Layout
from swerom.exceptions import PassedOver
from swerom.forms.local import Known
from swerom.forms.local.grid import MOST_FIELDS, NEAR_NODE


@dataclass(frozen=True)
class Gridded:
    """States as fields on one grid. A short axis, as in (3, 100, 100), counts a field's parts."""

    layout: Layout

    @cached_property
    def _lengths(self) -> tuple[int, ...]:
        first, *others = self.layout.fields
        if any(_is_staggered(self.layout, first, field) for field in others):
            raise PassedOver("the fields lie on a staggered grid")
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

    def known(self, conditions: Conditions) -> dict[str, Known]:
        """The inputs by name. A known period gives a cosine and a sine."""
        found: dict[str, Known] = {}
        for name, signal in conditions.inputs.items():
            found |= self._known(name, signal)
        for period, wave in itertools.product(conditions.periods, (np.cos, np.sin)):
            at = partial(lambda f, p, times: f(2 * np.pi * times / p), wave, period)
            found[f"{wave.__name__}(2πt/{period:.6g})"] = Known(at, True, period / 8)
        if len(found) > MOST_FIELDS:
            raise PassedOver(f"there are {len(found)} inputs, and the most is {MOST_FIELDS}")
        return found

    def _known(self, name: str, signal: Signal) -> dict[str, Known]:
        """A field on the grid or on one of its axes; or a few numbers, each of which is uniform."""
        (own,) = signal.layout.fields
        first = self.layout.fields[0]
        step = float(np.median(np.diff(signal.times))) if len(signal.times) > 1 else math.inf
        if (count := math.prod(own.shape)) <= MOST_FIELDS:
            return {
                f"{name}{k}" if count > 1 else name: Known(
                    partial(lambda k, times: signal.at(times)[:, k], k), True, step
                )
                for k in range(count)
            }
        dims = [dim for axis, dim in enumerate(first.dims) if axis not in self._short]
        lengths = {dim: n for dim, n in zip(own.dims, own.shape, strict=True) if n > 1}
        named = lengths.keys() <= set(dims)
        order = np.argsort([dims.index(dim) for dim in lengths]) if named else range(len(lengths))
        shape = [lengths.get(dim, 1) for dim in dims] if named else list(lengths.values())
        expected = [
            n if dim in lengths or not named else 1 for dim, n in zip(dims, self.shape, strict=True)
        ]
        if shape != expected or _lies_elsewhere(signal.layout, self.layout):
            raise PassedOver(f"the input {name} is neither on the grid nor one number per time")

        def at(times: Vector) -> Array:
            values = signal.at(times).reshape(-1, *lengths.values()).transpose(0, *np.add(order, 1))
            return np.broadcast_to(values.reshape(-1, *shape), (len(times), *self.shape))

        return {name: Known(at, False, step)}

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


def _is_staggered(layout: Layout, first: Field, second: Field) -> bool:
    """Whether along some axis the points of one field lie between those of the other."""
    if len(first.dims) != len(second.dims) or set(first.dims) == set(second.dims):
        return False
    places = {c.name: np.asarray(c.values) for c in layout.coordinates if c.dims == (c.name,)}
    for a, b, m, n in zip(first.dims, second.dims, first.shape, second.shape, strict=True):
        if abs(m - n) == 1 and min(m, n) > MOST_FIELDS:
            return True
        if m == n > 1 and all(dim in places and places[dim].dtype.kind in "fiu" for dim in (a, b)):
            shift = (places[b] - places[a].astype(float))[1:] / np.diff(places[a].astype(float))
            if np.allclose(np.abs(shift), 0.5, atol=NEAR_NODE):
                return True
    return False


def _lies_elsewhere(layout: Layout, grid: Layout) -> bool:
    """An input on the grid's points has been put in their order, so any other has other points."""
    known = {c.name: c.values for c in grid.coordinates}
    return any(
        c.name in known and not same_values(c.values, known[c.name]) for c in layout.coordinates
    )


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
