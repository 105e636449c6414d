"""The triangles that show a mesh, or scattered points, from above."""

import numpy as np
import scipy  # which loads `spatial` only when it is used

from swerom.arrays import Indices, Matrix
from swerom.data.grids import shapes
from swerom.data.grids.places import Mesh

POLYGONS = (shapes.TRIANGLE, shapes.POLYGON, shapes.QUAD)
STRETCHED = 2.5  # times the usual edge at its corners: a longer edge spans a hole or a bay


def visible(mesh: Mesh, height: float | None) -> tuple[Indices, Indices]:
    """Triangles, the topmost last, and the cell of each. Cells above the height are cut away."""
    kept = np.ones(len(mesh.types), bool) & ~mesh.hidden
    if height is not None:
        heights = mesh.points[mesh.nodes, 2]
        lowest = np.where(mesh.nodes < 0, np.inf, heights).min(axis=1)
        kept &= lowest < height if height > lowest.min() else lowest == lowest.min()
    types = np.where(kept, mesh.types, 0)
    parts = [_upward(mesh, *_fans(*_boundary(mesh, types)))]
    for kind, rows, nodes in shapes.alike(mesh.nodes, types):
        if kind in POLYGONS:
            parts.append(_fans(nodes, rows))
        elif shapes.linear_type(kind) in POLYGONS:
            parts.append(_split(mesh.points, nodes, rows, shapes.SHAPES[shapes.linear_type(kind)]))
    triangles, cells = (np.concatenate(each) for each in zip(*parts, strict=True))
    order = np.argsort(mesh.points[triangles, 2:].sum(axis=(1, 2)), kind="stable")
    return triangles[order], cells[order]


def triangulated(points: Matrix, height: float | None) -> Indices:
    """Delaunay's triangles. Of points in space, only the layer at this height, or the top one."""
    layer = np.arange(len(points))
    if points.shape[1] == 3:
        apart = np.abs(points[:, 2] - (points[:, 2].max() if height is None else height))
        flat = np.count_nonzero(apart == apart.min()) >= len(points) ** 0.5
        layer = layer[apart <= (apart.min() if flat else np.quantile(apart, len(points) ** -0.33))]
    try:
        triangles = layer[scipy.spatial.Delaunay(points[layer, :2]).simplices]
    except scipy.spatial.QhullError:  # they lie on a line
        return np.zeros((0, 3), int)
    corners = points[triangles, :2]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    usual = np.full(len(points), np.inf)
    np.minimum.at(usual, triangles, longest[:, None])
    return triangles[longest <= STRETCHED * usual[triangles].max(axis=1)]


def _boundary(mesh: Mesh, types: Indices) -> tuple[Indices, Indices]:
    """The faces that belong to only one solid, and that cell. A cell of type 0 is none."""
    faces = [np.zeros((0, 4), int)]
    cells = [np.zeros(0, int)]
    for kind, own, nodes in shapes.alike(mesh.nodes, types):
        shape = shapes.SHAPES.get(shapes.linear_type(kind))
        for face in shape.faces if shape else ():
            corners = nodes[:, face]
            faces.append(np.pad(corners, ((0, 0), (0, 4 - len(face))), constant_values=-1))
            cells.append(own)
    every = np.vstack(faces)
    _, first, counts = np.unique(np.sort(every), return_index=True, return_counts=True, axis=0)
    return every[first[counts == 1]], np.concatenate(cells)[first[counts == 1]]


def _upward(mesh: Mesh, triangles: Indices, cells: Indices) -> tuple[Indices, Indices]:
    """Those that have their cell beneath them."""
    if not len(cells) or mesh.points.shape[1] < 3:
        return triangles[:0], cells[:0]
    a, b, c = mesh.points[triangles.T]
    normals = np.cross(b - a, c - a)
    up = normals[:, 2] * np.vecdot(normals, a - mesh.centres[cells]) > 0
    return triangles[up], cells[up]


def _split(
    points: Matrix, nodes: Indices, cells: Indices, shape: shapes.Shape
) -> tuple[Indices, Indices]:
    """Triangles through all nodes of flat cells of one kind. The first is the pattern for all."""
    first = points[nodes[0]] - points[nodes[0]].mean(axis=0)
    in_plane = np.linalg.svd(first, full_matrices=False).U[:, :2]  # which undoes any stretching
    pattern = scipy.spatial.Delaunay(in_plane).simplices
    inner = shape.orders.get(len(first), 1) - 1
    for k, ends in enumerate(shape.edges):  # a triangle along a hollow edge lies outside the cell
        edge = np.r_[ends, shape.corners + k * inner + np.arange(inner)]
        pattern = pattern[~np.isin(pattern, edge).all(axis=1)]
    return nodes[:, pattern].reshape(-1, 3), np.repeat(cells, len(pattern))


def _fans(polygons: Indices, cells: Indices) -> tuple[Indices, Indices]:
    rows, last = np.nonzero(polygons[:, 2:] >= 0)
    corners = polygons[rows, 0], polygons[rows, last + 1], polygons[rows, last + 2]
    return np.column_stack(corners), cells[rows]
