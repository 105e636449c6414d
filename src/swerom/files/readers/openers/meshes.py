"""Values on the points and in the cells of a mesh, whichever format they came in."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.data.grids import shapes
from swerom.data.grids.places import COMPONENT, END_TO_END, HIDDEN
from swerom.exceptions import SweromError
from swerom.files.readers import geometry
from swerom.files.readers.geometry import Cells
from swerom.files.readers.points import Columns, on_points
from swerom.files.readers.source import Slab, Source, Stored

BOOKKEEPING = re.compile(r"vtk[A-Z]|(cell|patch|proc)ID$")
NOTHING: Columns = MappingProxyType({})
MOVES = "its mesh changes over time. Interpolate the snapshots onto one mesh."


class MeshPiece(NamedTuple):
    points: NDArray[Any]  # (points, axes)
    centres: NDArray[Any]  # of the cells
    cells: Cells | None  # None on a rectilinear grid, whose axes say it all
    at_points: Columns = NOTHING
    in_cells: Columns = NOTHING
    scalars: Columns = NOTHING  # of the whole, such as its time
    axes: Sequence[NDArray[Any]] = ()  # x, y and z of a rectilinear grid
    hidden: NDArray[np.bool_] | None = None  # whether each cell is blanked, if any is


def unstructured(points: NDArray[Any], cells: Cells) -> MeshPiece:
    corners = shapes.corners_of(*cells)
    known = corners >= 0
    total = np.zeros((len(corners), points.shape[1]), points.dtype)
    for corner, used in zip(corners.T, known.T, strict=True):
        total[used] += points[corner[used]]
    counts = known.sum(axis=1, keepdims=True).clip(1)
    return MeshPiece(points, total / counts.astype(points.dtype), cells)


def structured(points: NDArray[Any], shape: Sequence[int]) -> MeshPiece:
    """Of points that run through a grid of this shape, with the last axis fastest."""
    numbers = np.arange(len(points)).reshape([length for length in shape if length > 1])
    steps = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (0, 1, 0), (1, 0, 0), (1, 0, 1), (1, 1, 1), (1, 1, 0)]
    corners = [
        numbers[tuple(slice(1, None) if up else slice(-1) for up in step[3 - numbers.ndim :])]
        for step in steps[: 2**numbers.ndim]
    ]
    nodes = np.stack(corners, axis=-1).reshape(-1, len(corners)).astype(np.int32)
    kind = (shapes.VERTEX, shapes.LINE, shapes.QUAD, shapes.HEXAHEDRON)[numbers.ndim]
    return unstructured(points, Cells(nodes, np.full(len(nodes), kind, np.int32)))


def rectilinear(axes: Sequence[NDArray[Any]]) -> MeshPiece:
    """Of x, y and z, with x fastest."""
    middles = [(axis[1:] + axis[:-1]) / 2 if len(axis) > 1 else axis for axis in axes]
    points, centres = (
        np.stack(np.meshgrid(*each[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, len(axes))
        for each in (axes, middles)
    )
    return MeshPiece(points, centres, None, axes=axes)


def arrays_of(mesh: MeshPiece) -> dict[str, Stored]:
    """Of one snapshot."""
    at_points = _variables(mesh.at_points)
    in_cells = _variables(mesh.in_cells)
    in_cells = {f"cell_{n}" if n in at_points else n: values for n, values in in_cells.items()}
    prefix = "cell_" if at_points else ""
    arrays: dict[str, Stored] = {}
    if at_points:
        arrays |= on_points(at_points, _places(mesh.points, ""), "point")
    if in_cells:
        arrays |= on_points(in_cells, _places(mesh.centres, prefix), "cell")
    node_dims = _dims(arrays, at_points)
    cell_dims = _dims(arrays, in_cells)
    if mesh.cells and mesh.cells.nodes.size:
        arrays |= geometry.stored(mesh.points, mesh.cells, node_dims, cell_dims)
    if mesh.hidden is not None:
        arrays[HIDDEN] = Stored.of(
            mesh.hidden.astype(np.int32), dims=("mesh_cell",), coordinate=True
        )
    for name, edges in zip("xyz", mesh.axes, strict=False):
        if name in node_dims:
            arrays[name] = replace(arrays[name], attrs={END_TO_END: 1})
        if prefix + name in cell_dims:
            arrays |= _bounded(prefix + name, arrays[prefix + name], edges)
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

        shape = (len(times), *array.shape)
        dims = ("time", *(array.dims or ()))
        return replace(array, shape=shape, dtype=np.dtype(float), read=read, dims=dims)

    arrays = {name: a if a.coordinate else series(name, a) for name, a in first.items()}
    if None in times:
        return Source(arrays, whole=True)
    arrays["time"] = Stored.of(np.array(times), dims=("time",), coordinate=True)
    return Source(arrays, whole=True, clock="time")


def _variables(columns: Columns) -> Columns:
    return {name: values for name, values in columns.items() if not BOOKKEEPING.match(name)}


def _dims(arrays: Mapping[str, Stored], names: Columns) -> list[str]:
    """Those that run through the points of these variables, which all share them."""
    return [dim for name in list(names)[:1] for dim in arrays[name].dims or () if dim != COMPONENT]


def _bounded(name: str, centres: Stored, edges: NDArray[Any]) -> dict[str, Stored]:
    """An axis of cells with CF's bounds, since the centres do not tell where the edges are."""
    bounds = np.column_stack([edges[:-1], edges[1:]])
    return {
        name: replace(centres, attrs={"bounds": f"{name}_bounds"}),
        f"{name}_bounds": Stored.of(bounds, dims=(name, "bound"), coordinate=True),
    }


def _places(points: NDArray[Any], prefix: str) -> Columns:
    return {prefix + name: axis for name, axis in zip("xyz", points.T, strict=False)}
