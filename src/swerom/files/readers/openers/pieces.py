"""One mesh from the pieces that a solver wrote, without their copies of each other's cells."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Indices
from swerom.exceptions import SweromError
from swerom.files.readers.geometry import Cells
from swerom.files.readers.openers.meshes import MOVES, MeshPiece, rectilinear, structured
from swerom.files.readers.points import Columns

GHOST_TYPE = "vtkGhostType"
GHOST_LEVELS = "vtkGhostLevels"  # before VTK 6.3. Any level above 0 is a copy
GHOSTS = (GHOST_TYPE, GHOST_LEVELS)
# The bits of a ghost type. A cell that finer ones cover counts as hidden.
DUPLICATE = 1
HIDDEN_POINT = 2
HIDDEN_CELL = 8 | 32


def whole(pieces: Sequence[MeshPiece]) -> MeshPiece:
    """It has the variables that all pieces have. Blanked values are NaN."""
    pieces = _filled(pieces)
    at_points = _joined([p.at_points for p in pieces], [len(p.points) for p in pieces])
    in_cells = _joined([p.in_cells for p in pieces], [len(p.centres) for p in pieces])
    if len(pieces) == 1:
        mesh = pieces[0]._replace(at_points=at_points, in_cells=in_cells)
    else:
        mesh = _one_grid(pieces, at_points, in_cells) or _end_to_end(pieces, at_points, in_cells)
    return _blanked(_without_copies(mesh))


def picker(pieces: Sequence[MeshPiece]) -> Callable[[str, NDArray[Any]], NDArray[Any]]:
    """What `whole` makes of a variable's values at another time, given flat and end to end."""
    pieces = _filled(pieces)
    numbered = []
    points = cells = 0
    for piece in pieces:
        at_points = {**piece.at_points, "": points + np.arange(len(piece.points))[:, None]}
        in_cells = {**piece.in_cells, "": cells + np.arange(len(piece.centres))[:, None]}
        numbered.append(piece._replace(at_points=at_points, in_cells=in_cells))
        points += len(piece.points)
        cells += len(piece.centres)
    mesh = whole(numbered)

    def pick(name: str, values: NDArray[Any]) -> NDArray[Any]:
        columns, count = (
            (mesh.at_points, points) if name in mesh.at_points else (mesh.in_cells, cells)
        )
        if values.size != count * columns[name].shape[1]:
            raise SweromError(MOVES)
        rows = columns[""]
        picked = values.reshape(count, -1)[np.nan_to_num(rows[:, 0]).astype(int)]
        return np.where(np.isnan(rows), np.nan, picked)

    return pick


def _filled(pieces: Sequence[MeshPiece]) -> Sequence[MeshPiece]:
    return [piece for piece in pieces if len(piece.points)] or pieces[:1]


def _joined(pieces: Sequence[Columns], counts: Sequence[int]) -> Columns:
    """End to end. There is always a ghost type, which is 0 where a piece has none."""
    joined = {}
    for name in pieces[0]:
        if name not in GHOSTS and all(name in piece for piece in pieces):
            joined[name] = np.concatenate([piece[name] for piece in pieces])
    joined[GHOST_TYPE] = np.concatenate(list(map(_ghost_types, pieces, counts)))
    for name, values in joined.items():
        if len(values) != sum(counts):
            raise ValueError(f"{name} has {len(values)} values, not {sum(counts)}")
    return joined


def _ghost_types(columns: Columns, count: int) -> NDArray[np.uint8]:
    if GHOST_TYPE in columns:
        return columns[GHOST_TYPE].ravel().astype(np.uint8)
    return (columns.get(GHOST_LEVELS, np.zeros(count)).ravel() > 0).astype(np.uint8)


def _is(bits: int, columns: Columns) -> NDArray[np.bool_]:
    return columns[GHOST_TYPE] & bits != 0


def _rows(columns: Columns, rows: NDArray[Any]) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _one_grid(
    pieces: Sequence[MeshPiece], at_points: Columns, in_cells: Columns
) -> MeshPiece | None:
    """If the pieces are boxes that fill one rectilinear grid."""
    if not all(len(piece.axes) == len(pieces[0].axes) > 0 for piece in pieces):
        return None
    axes = [np.unique(np.concatenate(each)) for each in zip(*(p.axes for p in pieces), strict=True)]
    points = []
    cells = []
    for piece in pieces:
        indices = [np.searchsorted(axis, own) for axis, own in zip(axes, piece.axes, strict=True)]
        is_flat = any(len(own) == 1 < len(axis) for own, axis in zip(indices, axes, strict=True))
        if is_flat or any((np.diff(own) != 1).any() for own in indices):
            return None
        points.append(_places(indices, [len(axis) for axis in axes]))
        first_corners = [own[: max(len(own) - 1, 1)] for own in indices]
        cells.append(_places(first_corners, [max(len(axis) - 1, 1) for axis in axes]))
    point_rows = _owners(np.concatenate(points), _is(DUPLICATE, at_points))
    cell_rows = _owners(np.concatenate(cells), _is(DUPLICATE, in_cells))
    if len(cell_rows) < np.prod([max(len(axis) - 1, 1) for axis in axes]):
        return None
    grid = rectilinear(axes)
    return grid._replace(
        at_points=_rows(at_points, point_rows), in_cells=_rows(in_cells, cell_rows)
    )


def _places(indices: Sequence[Indices], shape: Sequence[int]) -> Indices:
    """Where a box lies in a flattened grid. Both are given along x, y and z, with x fastest."""
    return np.ravel_multi_index(np.ix_(*indices[::-1]), shape[::-1]).ravel()


def _owners(places: Indices, is_copy: NDArray[np.bool_]) -> Indices:
    """A row for each distinct place, in their order. It is a copy only if all there are."""
    order = np.argsort(is_copy, kind="stable")
    return order[np.unique(places[order], return_index=True)[1]]


def _end_to_end(pieces: Sequence[MeshPiece], at_points: Columns, in_cells: Columns) -> MeshPiece:
    each = list(map(_cells, pieces))
    width = max(cells.nodes.shape[1] for cells in each)
    tables = []
    start = 0
    for piece, cells in zip(pieces, each, strict=True):
        nodes = np.where(cells.nodes < 0, -1, cells.nodes + start)
        tables.append(np.pad(nodes, ((0, 0), (0, width - nodes.shape[1])), constant_values=-1))
        start += len(piece.points)
    return MeshPiece(
        np.vstack([piece.points for piece in pieces]),
        np.vstack([piece.centres for piece in pieces]),
        Cells(np.vstack(tables), np.concatenate([cells.types for cells in each])),
        at_points,
        in_cells,
    )


def _cells(mesh: MeshPiece) -> Cells:
    """Listed one by one, even on a rectilinear grid."""
    cells = mesh.cells or structured(mesh.points, [len(axis) for axis in mesh.axes[::-1]]).cells
    assert cells
    return cells


def _without_copies(mesh: MeshPiece) -> MeshPiece:
    """A cell that touches a copy of a point is joined to the original."""
    is_copy = _is(DUPLICATE, mesh.at_points)
    kept_cells = ~_is(DUPLICATE, mesh.in_cells)
    if kept_cells.all() and not is_copy.any():
        return mesh
    cells = _cells(mesh)
    places = np.unique(mesh.points, axis=0, return_inverse=True)[1].ravel()
    originals = np.where(is_copy, _owners(places, is_copy)[places], np.arange(len(places)))
    nodes = _renumbered(cells.nodes[kept_cells], originals)
    kept_points = ~is_copy
    kept_points[cells.nodes[cells.nodes >= 0]] = False
    kept_points[nodes[nodes >= 0]] = True
    return MeshPiece(
        mesh.points[kept_points],
        mesh.centres[kept_cells],
        Cells(_renumbered(nodes, np.cumsum(kept_points) - 1), cells.types[kept_cells]),
        _rows(mesh.at_points, kept_points),
        _rows(mesh.in_cells, kept_cells),
    )


def _renumbered(nodes: NDArray[np.int32], numbers: Indices) -> NDArray[np.int32]:
    return np.where(nodes < 0, -1, numbers[nodes]).astype(np.int32)


def _blanked(mesh: MeshPiece) -> MeshPiece:
    """As in VTK, a hidden point hides the cells around it."""
    points = _is(HIDDEN_POINT, mesh.at_points)
    hidden = _is(HIDDEN_CELL, mesh.in_cells)
    if not points.any() and not hidden.any():
        return mesh
    cells = _cells(mesh)
    hidden |= (points[cells.nodes] & (cells.nodes >= 0)).any(axis=1)
    at_points = _masked(mesh.at_points, points)
    in_cells = _masked(mesh.in_cells, hidden)
    return MeshPiece(mesh.points, mesh.centres, cells, at_points, in_cells, hidden=hidden)


def _masked(columns: Columns, hidden: NDArray[np.bool_]) -> Columns:
    return {name: np.where(hidden, np.nan, values.T).T for name, values in columns.items()}
