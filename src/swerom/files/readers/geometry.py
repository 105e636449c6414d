"""The nodes and cells of a mesh, in one convention for all containers.

    node_coordinates  (mesh_node, mesh_axis)    x, y and perhaps z
    cell_nodes        (mesh_cell, mesh_corner)  each cell's nodes, from 0, padded with -1
    cell_types        (mesh_cell,)              VTK's numbers, whose order the nodes follow
    hidden_cells      (mesh_cell,)              1 for a blanked cell; only if there are such

Node k is entry k of a flattened field on the points, and cell k of one in the cells. The attribute
`along` of the first two names the dimensions of such a field.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.data.grids.places import ALONG, HIDDEN, angle_unit, direction
from swerom.data.grids.shapes import HEXAHEDRON, PIXEL, POLYGON, QUAD, SHAPES, TRIANGLE, VOXEL
from swerom.data.snapshots import Coordinate
from swerom.files.readers.source import Stored

DIMS = {
    "node_coordinates": ("mesh_node", "mesh_axis"),
    "cell_nodes": ("mesh_cell", "mesh_corner"),
    "cell_types": ("mesh_cell",),
}
CONNECTIVITY = ("volumes", "nv", "element", "elements", "triangles", "tri", "faces")


class Cells(NamedTuple):
    nodes: NDArray[np.int32]
    types: NDArray[np.int32]


def cells_of(nodes: NDArray[Any], counts: NDArray[Any], types: NDArray[Any]) -> Cells:
    """From the nodes of all cells end to end, the number that each has, and their VTK types."""
    counts = counts.astype(int)
    types = types.astype(np.int32)
    padded = np.full((len(counts), counts.max(initial=1)), -1, np.int32)
    padded[np.arange(padded.shape[1]) < counts[:, None]] = nodes
    for upright, plain in ((PIXEL, QUAD), (VOXEL, HEXAHEDRON)):  # their corners run in a Z
        if (chosen := types == upright).any():
            order = [0, 1, 3, 2, 4, 5, 7, 6][: SHAPES[plain].corners]
            padded[chosen, : len(order)] = padded[chosen][:, order]
            types[chosen] = plain
    return Cells(padded, types)


def stored(
    points: NDArray[Any],
    cells: Cells,
    node_dims: Sequence[str],
    cell_dims: Sequence[str],
    units: str = "",
) -> dict[str, Stored]:
    """With the dimensions of fields on the nodes and in the cells, and the units of angles."""
    of_nodes = {ALONG: ",".join(node_dims), "units": units}
    of_cells = {ALONG: ",".join(cell_dims)}
    arrays = {}
    for name, values, given in zip(DIMS, (points, *cells), (of_nodes, of_cells, {}), strict=True):
        attrs = {key: value for key, value in given.items() if value}
        arrays[name] = Stored.of(values, dims=DIMS[name], attrs=attrs, coordinate=True)
    return arrays


def geometry_in(arrays: Mapping[str, Stored], sizes: Mapping[str, int]) -> list[Coordinate]:
    """That of a mesh file; or of a NetCDF file with a mesh along one of these dimensions."""
    if not DIMS.keys() <= arrays.keys():
        arrays = _surface(arrays, sizes)
    found = []
    for name, dims in (*DIMS.items(), (HIDDEN, DIMS["cell_types"])):
        if array := arrays.get(name):
            attrs = {key: str(array.attrs[key]) for key in (ALONG, "units") if key in array.attrs}
            found.append(Coordinate(name, dims, array.values(), attrs))
    return found


def _surface(arrays: Mapping[str, Stored], sizes: Mapping[str, int]) -> dict[str, Stored]:
    """A mesh of polygons, as UGRID describes one, or under the names that coastal models use."""
    key = "face_node_connectivity"
    described = [
        (str(mesh[key]), str(mesh.get("node_coordinates")).split()[:2], mesh)
        for mesh in (array.attrs for array in arrays.values())
        if key in mesh
    ]
    usual = [(name, axes, None) for name in CONNECTIVITY for axes in (["x", "y"], ["lon", "lat"])]
    for name, axes, mesh in [*described, *usual]:
        if not arrays.keys() >= {name, *axes} or len(axes) < 2:
            continue
        table = arrays[name]
        x = arrays[axes[0]]
        y = arrays[axes[1]]
        fits = len(table.shape) == 2 and len(x.shape) == 1 and x.dims == y.dims and x.size == y.size
        numeric = all(array.is_numeric and array.size for array in (table, x, y))
        if fits and numeric and set(sizes) & {*(table.dims or ()), *(x.dims or ())}:
            # UGRID names the faces' dimension if it comes last. Elsewhere it is the longer one.
            last = (table.dims or ("",))[-1]
            turned = mesh.get("face_dimension") == last if mesh else table.shape[0] < table.shape[1]
            if turned:
                table = table.transposed()
            points, units = _nodes(
                [Coordinate(n, (), arrays[n].values(), arrays[n].attrs) for n in axes]
            )
            if np.ptp(points) and (cells := _polygons(table, len(points))):
                return stored(points, cells, x.dims or (), (table.dims or ())[:1], units)
    return {}


def _nodes(axes: list[Coordinate]) -> tuple[NDArray[Any], str]:
    """x and y in that order, and their unit if they are longitude and latitude."""
    if list(map(direction, axes)) == ["y", "x"]:
        axes = axes[::-1]
    return np.column_stack([axis.values for axis in axes]), angle_unit(axes[1])


def _polygons(table: Stored, count: int) -> Cells | None:
    nodes = table.values().astype(float)
    nodes = nodes - float(table.attrs.get("start_index", np.nanmax(nodes) == count))
    counts = (known := nodes >= 0).sum(axis=1)
    if np.nanmax(nodes) >= count or counts.min() < 3:
        return None
    return cells_of(
        nodes[known], counts, np.select([counts == 3, counts == 4], [TRIANGLE, QUAD], POLYGON)
    )
