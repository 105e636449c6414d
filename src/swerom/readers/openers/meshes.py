"""Values on the points and in the cells of a mesh, whichever format they came in."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.exceptions import SweromError
from swerom.readers import geometry
from swerom.readers.geometry import Cells
from swerom.readers.points import Columns, on_points
from swerom.readers.source import Slab, Source, Stored

BOOKKEEPING = re.compile(r"vtk[A-Z]|(cell|patch|proc)ID$")
NOTHING: Columns = MappingProxyType({})
MOVES = "its mesh changes over time. Interpolate the snapshots onto one mesh."


class Mesh(NamedTuple):
    points: NDArray[Any]  # (points, axes)
    centres: NDArray[Any]  # of the cells
    cells: Cells | None  # None on a rectilinear grid, whose axes say it all
    at_points: Columns = NOTHING
    in_cells: Columns = NOTHING
    scalars: Columns = NOTHING  # of the whole, such as its time


def unstructured(points: NDArray[Any], cells: Cells) -> Mesh:
    total, known = np.zeros((len(cells.nodes), points.shape[1]), points.dtype), cells.nodes >= 0
    for corner, used in zip(cells.nodes.T, known.T, strict=True):
        total[used] += points[corner[used]]
    return Mesh(
        points, total / known.sum(axis=1, keepdims=True).clip(1).astype(points.dtype), cells
    )


def structured(points: NDArray[Any], shape: Sequence[int]) -> Mesh:
    """Of points that run through a grid of this shape, with the last axis fastest."""
    numbers = np.arange(len(points)).reshape([length for length in shape if length > 1])
    steps = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (0, 1, 0), (1, 0, 0), (1, 0, 1), (1, 1, 1), (1, 1, 0)]
    corners = [
        numbers[tuple(slice(1, None) if up else slice(-1) for up in step[3 - numbers.ndim :])]
        for step in steps[: 2**numbers.ndim]
    ]
    nodes = np.stack(corners, axis=-1).reshape(-1, len(corners)).astype(np.int32)
    kind = (geometry.VERTEX, geometry.LINE, geometry.QUAD, geometry.HEXAHEDRON)[numbers.ndim]
    return unstructured(points, Cells(nodes, np.full(len(nodes), kind, np.int32)))


def rectilinear(axes: Sequence[NDArray[Any]]) -> Mesh:
    """Of x, y and z, with x fastest."""
    middles = [(axis[1:] + axis[:-1]) / 2 if len(axis) > 1 else axis for axis in axes]
    points, centres = (
        np.stack(np.meshgrid(*each[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, len(axes))
        for each in (axes, middles)
    )
    return Mesh(points, centres, None)


def arrays_of(pieces: Sequence[Mesh]) -> dict[str, Stored]:
    """Of one snapshot. Its pieces are laid end to end."""
    pieces = [piece for piece in pieces if len(piece.points)] or pieces
    points, centres = np.vstack([p.points for p in pieces]), np.vstack([p.centres for p in pieces])
    at_points = _joined([piece.at_points for piece in pieces], len(points))
    in_cells = _joined([piece.in_cells for piece in pieces], len(centres))
    arrays = on_points(at_points, _places(points, ""), "point") if at_points else {}
    if in_cells:
        named = {"cell_" * (name in at_points) + name: v for name, v in in_cells.items()}
        arrays |= on_points(named, _places(centres, "cell_" * bool(at_points)), "cell")
    if cells := _cells(pieces):
        arrays |= geometry.stored(points, cells)
    return arrays


def at_time(source: Source, time: float) -> Source:
    """A snapshot whose time is known from elsewhere, such as an index."""
    clock = Stored.of(np.array(time), dims=(), coordinate=True)
    return replace(source, arrays={**source.arrays, "time": clock}, clock="time", snapshot=True)


def over_time(
    first: Mapping[str, Stored],
    load: Callable[[int, str], NDArray[Any] | None],
    times: Sequence[float | None],
) -> Source:
    """The run of which `first` is a snapshot. `load(k, name)` gives a variable at the k-th time."""
    if len(times) == 1:
        source = Source(first, whole=True, snapshot=True)
        return source if times[0] is None else at_time(source, times[0])

    def series(name: str, array: Stored) -> Stored:
        def step(k: int) -> NDArray[Any]:
            values = load(k, name)
            if values is not None and values.size != array.size:
                raise SweromError(MOVES)
            return np.full(array.shape, np.nan) if values is None else values.reshape(array.shape)

        def read(slab: Slab) -> NDArray[Any]:
            return np.stack([step(k)[slab[1:]] for k in range(len(times))[slab[0]]])

        shape, dims = (len(times), *array.shape), ("time", *(array.dims or ()))
        return replace(array, shape=shape, dtype=np.dtype(float), read=read, dims=dims)

    arrays = {name: a if a.coordinate else series(name, a) for name, a in first.items()}
    if None in times:
        return Source(arrays, whole=True)
    arrays["time"] = Stored.of(np.array(times), dims=("time",), coordinate=True)
    return Source(arrays, whole=True, clock="time")


def _joined(pieces: Sequence[Columns], count: int) -> Columns:
    """The variables that all pieces have."""
    names = [n for n in pieces[0] if not BOOKKEEPING.match(n) and all(n in p for p in pieces)]
    joined = {name: np.concatenate([piece[name] for piece in pieces]) for name in names}
    for name, values in joined.items():
        if len(values) != count:
            raise ValueError(f"{name} has {len(values)} values, not {count}")
    return joined


def _cells(pieces: Sequence[Mesh]) -> Cells | None:
    cells = [piece.cells for piece in pieces if piece.cells]
    if len(cells) < len(pieces) or not any(math.prod(each.nodes.shape) for each in cells):
        return None
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)], dtype=np.int32)
    width = max(each.nodes.shape[1] for each in cells)
    nodes = [
        np.pad(
            np.where(own < 0, own, own + start),
            ((0, 0), (0, width - own.shape[1])),
            constant_values=-1,
        )
        for (own, _), start in zip(cells, starts, strict=False)
    ]
    return Cells(np.vstack(nodes), np.concatenate([each.types for each in cells]))


def _places(points: NDArray[Any], prefix: str) -> Columns:
    return {prefix + name: axis for name, axis in zip("xyz", points.T, strict=False)}
