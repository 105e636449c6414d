"""The triangles that show a mesh, or scattered points, from above."""

import numpy as np
import scipy  # which loads `spatial` only when it is used

from swerom.arrays import Indices, Matrix
from swerom.storage.places import Mesh

POLYGONS = (5, 7, 9)
# The corners of each face, for VTK's tetrahedron, hexahedron, wedge and pyramid.
FACES = {
    10: "013 123 203 021",
    12: "0473 1265 0154 3762 0321 4567",
    13: "012 354 0341 1452 2530",
    14: "0321 014 124 234 304",
}
STRETCHED = 2.5  # times the usual edge at its corners: a longer edge spans a hole or a bay


def visible(mesh: Mesh, height: float | None) -> tuple[Indices, Indices]:
    """Triangles, the topmost last, and the cell of each. Cells above the height are cut away."""
    kept = np.ones(len(mesh.types), bool)
    if height is not None:
        heights = mesh.points[mesh.nodes, 2]
        lowest = np.where(mesh.nodes < 0, np.inf, heights).min(axis=1)
        kept = lowest < height if height > lowest.min() else lowest == lowest.min()
    flat = np.flatnonzero(kept & np.isin(mesh.types, POLYGONS))
    parts = [_fans(mesh.nodes[flat], flat), _upward(mesh, *_fans(*_boundary(mesh, kept)))]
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


def _boundary(mesh: Mesh, kept: Indices) -> tuple[Indices, Indices]:
    """The faces that belong to only one of the kept solids, and that cell."""
    faces, cells = [np.zeros((0, 4), int)], [np.zeros(0, int)]
    for kind, listed in FACES.items():
        own = np.flatnonzero(kept & (mesh.types == kind))
        for face in listed.split() if len(own) else ():
            corners = mesh.nodes[own][:, list(map(int, face))]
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


def _fans(polygons: Indices, cells: Indices) -> tuple[Indices, Indices]:
    rows, last = np.nonzero(polygons[:, 2:] >= 0)
    corners = polygons[rows, 0], polygons[rows, last + 1], polygons[rows, last + 2]
    return np.column_stack(corners), cells[rows]
