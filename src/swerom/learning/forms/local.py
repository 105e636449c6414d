"""Local equations: each field's rate is a short sum of terms, the same at every grid point."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from swerom.arrays import BLOCK_VALUES, Array, Matrix, Vector
from swerom.exceptions import SweromError
from swerom.learning.forms import Choice, Dynamics, PassedOver, Past
from swerom.learning.space import Window, batch_size, get_offset, put_offset
from swerom.learning.training import Fixed, Training
from swerom.reduction import local
from swerom.reduction.local.grid import MOST_FIELDS
from swerom.reduction.local.running import REMEMBERED
from swerom.reduction.quadratic import Coefficients
from swerom.storage.netcdf import Node, Settings
from swerom.storage.snapshots import Layout


@dataclass(frozen=True)
class Local(Dynamics):
    gridded: "Gridded"
    learned: local.Equations
    text: str

    @classmethod
    def fit(cls, training: Training, choice: Choice) -> Self:
        if training.fixed != Fixed():
            raise PassedOver("it has no rank and no regulariser")
        gridded = Gridded(training.layout)
        runs = list(map(gridded.run, training.windows, training.coefficients))
        try:
            names, coordinates = zip(*gridded.axes(), strict=True)
            grid = local.find_grid(_sample(runs[0], training.layout.size), coordinates)
            learned = local.infer(grid, runs, gridded.pairs)
        except local.NotLocal as reason:
            raise PassedOver(str(reason)) from None

        def text(parameter: float) -> str:
            return local.text(learned, gridded.names, names, training.dependence(parameter))

        if training.dependence.kind == "none":
            return cls(gridded, learned, text(math.nan))
        ends = min(training.parameters), max(training.parameters)
        return cls(gridded, learned, "\n".join(f"At {end:.4g}:\n{text(end)}" for end in ends))

    @property
    def layout(self) -> Layout:
        return self.gridded.layout

    def run(self, past: Past, times: Vector, coefficients: Coefficients) -> Iterator[Matrix]:
        known = self.gridded.folded(past.states)
        if times[0] - past.times[-1] > 1e-6 * self.learned.interval:
            start = local.last_state(
                self.learned, local.Run(past.times, known.__getitem__, coefficients)
            )
            states = local.march(self.learned, start, np.r_[past.times[-1], times], coefficients)
            next(states)
        else:
            states = local.march(self.learned, known[0], times, coefficients)
        while batch := list(itertools.islice(states, batch_size(self.layout))):
            yield self.gridded.flat(np.array(batch))

    def recalls(self, times: Vector) -> int:
        return REMEMBERED if any(self.learned.noise) else 1

    @property
    def equations(self) -> str:
        return self.text

    @property
    def facts(self) -> Settings:
        return {"terms": sum(map(len, self.learned.rates)), "scheme": self.learned.scheme}

    @property
    def settings(self) -> Settings:
        return {"equations": self.text, "local": self.learned.to_data()}

    def save(self, node: Node) -> None:
        put_offset(node, self.layout)

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        gridded = Gridded(get_offset(node)[0])
        learned = local.Equations.from_data(settings.get("local", {}))
        if (len(learned.rates), *learned.grid.shape) != (len(gridded.names), *gridded.shape):
            raise SweromError("the stored local equations are for other fields. Fit them again.")
        return cls(gridded, learned, str(settings.get("equations")))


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

    def run(self, window: Window, coefficients: Coefficients) -> local.Run:
        def read(part: slice) -> Array:
            span = slice(window.start + part.start, window.start + part.stop)
            return self.folded(window.snapshots.states(span))

        return local.Run(window.times, read, coefficients)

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


def _sample(run: local.Run, size: int) -> Array:
    """Snapshots spread over a run: more of small ones, since they show less of their edges."""
    count = min(len(run.times), int(np.clip(BLOCK_VALUES // 32 // size, 6, 64)))
    return np.array([run.snapshot(i) for i in np.linspace(0, len(run.times) - 1, count, dtype=int)])
