"""The sizes of a mesh's cells, and each node's share of them."""

import math
from collections.abc import Sequence

import numpy as np

from swerom.arrays import Array, Indices, Matrix, Vector
from swerom.data.grids import shapes
from swerom.data.grids.places import Mesh, mesh_of, sites_of
from swerom.data.grids.shapes import SHAPES, Shape
from swerom.data.snapshots import Coordinate, Field, Layout
from swerom.exceptions import SweromError
from swerom.files.readers.measures.sphere import in_radians, spherical_areas

# How many cells meet at a corner and along each edge where one shape fills space. For tetrahedra
# and pyramids, these are averages.
MEETING: dict[int, tuple[int, Sequence[float]]] = {
    shapes.LINE: (2, [1]),
    shapes.TRIANGLE: (6, [2] * 3),
    shapes.QUAD: (4, [2] * 4),
    shapes.TETRA: (24, [36 / 7] * 6),
    shapes.HEXAHEDRON: (8, [4] * 12),
    shapes.WEDGE: (12, [4] * 6 + [6] * 3),
    shapes.PYRAMID: (15, [48 / 11] * 8),
}


def mesh_sizes(field: Field, layout: Layout) -> Coordinate | None:
    """Of the nodes or the cells that the field lies on; None if it is on no mesh."""
    mesh = mesh_of(layout)
    if not mesh or not (sites := sites_of(field, mesh)):
        return None
    if len({site.in_cells for site in sites}) > 1:
        raise SweromError(
            "it could lie on the nodes or in the cells, since there are as many of each"
        )
    of_cells = np.zeros(len(mesh.nodes))
    of_nodes = np.zeros(len(mesh.points))
    for kind, rows, nodes in shapes.alike(mesh.nodes, _counted_types(mesh)):
        if kind:
            linear, order = _linear_and_order(kind, nodes.shape[1])
            of_cells[rows] = _sizes(mesh, nodes, linear, order)
            parts = of_cells[rows, None] * _shares(nodes, linear, order)
            of_nodes += np.bincount(nodes.ravel(), parts.ravel(), len(of_nodes))
    dims, in_cells = sites[0]
    shape = [field.shape[field.dims.index(dim)] for dim in dims]
    sizes = of_cells if in_cells else of_nodes
    return Coordinate("", dims, sizes.reshape(shape), {})


def polygon_areas(corners: Array) -> Vector:
    """From their corners, (cells, corners, 2 or 3)."""
    return np.linalg.norm(_vector_areas(_in_space(corners)), axis=1)


def _counted_types(mesh: Mesh) -> Indices:
    """0 for cells that are blanked, or of a lower dimension than others, as a boundary's are."""
    kinds, which = np.unique(mesh.types, return_inverse=True)
    dimensions = np.array(list(map(shapes.dimension_of, kinds.tolist())))[which]
    if not dimensions.any():
        raise SweromError("its mesh has points, but no cells between them")
    return np.where((dimensions == dimensions.max()) & ~mesh.hidden, mesh.types, 0)


def _linear_and_order(kind: int, count: int) -> tuple[int, int]:
    """Of cells with so many nodes."""
    if kind == shapes.POLYGON:
        return kind, 1
    linear = shapes.LINE if (kind, count) == (shapes.POLYLINE, 2) else shapes.linear_type(kind)
    if linear not in SHAPES or count not in SHAPES[linear].orders or kind in shapes.BEZIER:
        raise SweromError(f"swerom cannot measure cells of VTK's type {kind} with {count} nodes")
    return linear, SHAPES[linear].orders[count]


def _sizes(mesh: Mesh, nodes: Indices, linear: int, order: int) -> Vector:
    """An edge of higher order counts as the parabola through its ends and its middle."""
    places = mesh.points[nodes]
    if mesh.angles:
        if order > 1 or shapes.dimension_of(linear) != 2:
            raise SweromError("its mesh is on the sphere, and has other cells than polygons")
        places = in_radians(places, mesh.angles)
        return spherical_areas(places[..., 0], places[..., 1])
    if linear == shapes.POLYGON:
        return polygon_areas(places)
    shape = SHAPES[linear]
    places = _in_space(places - places[:, :1])
    corners = places[:, : shape.corners]
    bulges = _bulges(places, shape, order)
    if shape.faces:
        return _volumes(corners, bulges, shape)
    sides = np.roll(corners, -1, axis=1) - corners
    if linear == shapes.LINE:
        halves = sides / 2 + bulges
        return np.linalg.norm(halves, axis=2).sum(axis=1)
    segments = 2 / 3 * np.cross(bulges, sides).sum(axis=1)  # by Archimedes
    return np.linalg.norm(_vector_areas(corners) + segments, axis=1)


def _bulges(places: Array, shape: Shape, order: int) -> Array:
    """How far the middle of each edge lies from that of its chord, (cells, edges, 3)."""
    count = len(shape.edges)
    if order == 1:
        return np.zeros((1, count, 3))
    inner = places[:, shape.corners :][:, : count * (order - 1)].reshape(-1, count, order - 1, 3)
    offsets = inner.mean(axis=2) - places[:, shape.edges].mean(axis=2)
    along = np.arange(1, order) / order
    return offsets / np.mean(4 * along * (1 - along))


def _volumes(corners: Array, bulges: Array, shape: Shape) -> Vector:
    """By Gauss's theorem. A bulge lifts each face beside it by a third of itself, on average."""
    total = np.zeros(len(corners))
    for face in shape.faces:
        sides = [k for k, edge in enumerate(shape.edges) if set(edge) <= set(face)]
        lever = corners[:, face].mean(axis=1) + bulges[:, sides].sum(axis=1)
        total += np.vecdot(_vector_areas(corners[:, face]), lever) / 3
    return np.abs(total)


def _shares(nodes: Indices, linear: int, order: int) -> Matrix:
    """Each node's part of its cell, such that on an even mesh the inner nodes get equal weights."""
    if order == 1:  # a corner that is listed twice, as in a collapsed cell, still has one share
        sharers = np.stack([(nodes == node[:, None]).sum(axis=1) for node in nodes.T], axis=1)
    else:
        sharers = _cells_meeting(linear, order, nodes.shape[1])[None]
    parts = 1 / sharers
    return parts / parts.sum(axis=1, keepdims=True)


def _cells_meeting(linear: int, order: int, count: int) -> Vector:
    """At each node of a cell: two on a face, and one inside."""
    shape = SHAPES[linear]
    at_corner, along_edges = MEETING[linear]
    inner = order - 1
    on_faces = sum(inner**2 if len(face) == 4 else math.comb(inner, 2) for face in shape.faces)
    corners = np.full(shape.corners, at_corner)
    edges = np.repeat(along_edges, inner)
    return np.r_[corners, edges, np.full(on_faces, 2), np.ones(count)][:count]


def _vector_areas(corners: Array) -> Matrix:
    spokes = corners[:, 1:] - corners[:, :1]
    return np.cross(spokes[:, :-1], spokes[:, 1:]).sum(axis=1) / 2


def _in_space(places: Array) -> Array:
    """With three components."""
    return np.pad(places, ((0, 0), (0, 0), (0, 3 - places.shape[2])))
