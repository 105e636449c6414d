"""The nodes and cells of a mesh, in one convention for all containers.

    node_coordinates  (mesh_node, mesh_axis)    x, y and perhaps z
    cell_nodes        (mesh_cell, mesh_corner)  each cell's corners, from 0, padded with -1
    cell_types        (mesh_cell,)              VTK's numbers, whose order the corners follow

Node k is entry k of a flattened field on the points, and cell k of one in the cells.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.readers.source import Stored
from swerom.storage.snapshots import Coordinate

DIMS = {
    "node_coordinates": ("mesh_node", "mesh_axis"),
    "cell_nodes": ("mesh_cell", "mesh_corner"),
    "cell_types": ("mesh_cell",),
}
VERTEX, LINE, TRIANGLE, POLYGON, PIXEL, QUAD, TETRA, VOXEL, HEXAHEDRON = (
    1,
    3,
    5,
    7,
    8,
    9,
    10,
    11,
    12,
)
WEDGE, PYRAMID, POLYHEDRON = 13, 14, 42
CORNERS = {LINE: 2, TRIANGLE: 3, QUAD: 4, TETRA: 4, HEXAHEDRON: 8, WEDGE: 6, PYRAMID: 5}
# The cells of higher order, whose first nodes are the corners of these.
CURVED = {
    LINE: (21, 35, 68, 75),
    TRIANGLE: (22, 34, 69, 76),
    QUAD: (23, 28, 30, 70, 77),
    TETRA: (24, 71, 78),
    HEXAHEDRON: (25, 29, 33, 72, 79),
    WEDGE: (26, 31, 32, 73, 80),
    PYRAMID: (27, 37, 74, 81),
}
CONNECTIVITY = ("volumes", "nv", "element", "elements", "triangles", "tri", "faces")


class Cells(NamedTuple):
    nodes: NDArray[np.int32]
    types: NDArray[np.int32]


def cells_of(nodes: NDArray[Any], counts: NDArray[Any], types: NDArray[Any]) -> Cells:
    """From the nodes of all cells end to end, the number that each has, and their VTK types."""
    counts, types = counts.astype(int), types.astype(np.int32)
    padded = np.full((len(counts), counts.max(initial=1)), -1, np.int32)
    padded[np.arange(padded.shape[1]) < counts[:, None]] = nodes
    for plain, curved in CURVED.items():
        if (chosen := np.isin(types, curved)).any():
            padded[chosen, CORNERS[plain] :], types[chosen] = -1, plain
    for upright, plain in ((PIXEL, QUAD), (VOXEL, HEXAHEDRON)):  # their corners run in a Z
        if (chosen := types == upright).any():
            order = [0, 1, 3, 2, 4, 5, 7, 6][: CORNERS[plain]]
            padded[chosen, : len(order)], types[chosen] = padded[chosen][:, order], plain
    return Cells(padded[:, : (padded >= 0).sum(axis=1).max(initial=1)], types)


def stored(points: NDArray[Any], cells: Cells) -> dict[str, Stored]:
    arrays = zip(DIMS.items(), (points, *cells), strict=True)
    return {name: Stored.of(a, dims=dims, coordinate=True) for (name, dims), a in arrays}


def geometry_in(arrays: Mapping[str, Stored], sizes: Mapping[str, int]) -> list[Coordinate]:
    """That of a mesh file; or of a NetCDF file with a mesh along one of these dimensions."""
    arrays = arrays if DIMS.keys() <= arrays.keys() else _surface(arrays, sizes)
    return [Coordinate(name, DIMS[name], arrays[name].values(), {}) for name in DIMS if arrays]


def _surface(arrays: Mapping[str, Stored], sizes: Mapping[str, int]) -> dict[str, Stored]:
    """A mesh of polygons, as UGRID describes one, or under the names that coastal models use."""
    described = [
        (str(mesh[key]), str(mesh.get("node_coordinates")).split()[:2], mesh)
        for mesh in (array.attrs for array in arrays.values())
        if (key := "face_node_connectivity") in mesh
    ]
    usual = [(name, axes, None) for name in CONNECTIVITY for axes in (["x", "y"], ["lon", "lat"])]
    for name, axes, mesh in [*described, *usual]:
        if not arrays.keys() >= {name, *axes} or len(axes) < 2:
            continue
        table, x, y = arrays[name], arrays[axes[0]], arrays[axes[1]]
        fits = len(table.shape) == 2 and len(x.shape) == 1 and x.dims == y.dims and x.size == y.size
        numeric = all(array.is_numeric and array.size for array in (table, x, y))
        if fits and numeric and set(sizes) & {*(table.dims or ()), *(x.dims or ())}:
            # UGRID names the faces' dimension if it comes last. Elsewhere it is the longer one.
            last = (table.dims or ("",))[-1]
            turned = mesh.get("face_dimension") == last if mesh else table.shape[0] < table.shape[1]
            table, points = table.transposed() if turned else table, np.c_[x.values(), y.values()]
            if np.ptp(points) and (cells := _polygons(table, len(points))):
                return stored(points, cells)
    return {}


def _polygons(table: Stored, count: int) -> Cells | None:
    nodes = table.values().astype(float)
    nodes = nodes - float(table.attrs.get("start_index", np.nanmax(nodes) == count))
    counts = (known := nodes >= 0).sum(axis=1)
    if np.nanmax(nodes) >= count or counts.min() < 3:
        return None
    return cells_of(
        nodes[known], counts, np.select([counts == 3, counts == 4], [TRIANGLE, QUAD], POLYGON)
    )
