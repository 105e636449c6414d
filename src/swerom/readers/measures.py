"""The length, area or volume that each point of a field stands for, from its coordinates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.exceptions import SweromError
from swerom.storage.references import referred_to
from swerom.storage.snapshots import Coordinate, Field, Layout, spread_over

# Each kind of solid cell as tetrahedra, by VTK's number and order of corners.
TETRAHEDRA = {
    10: [(0, 1, 2, 3)],
    11: [(0, 1, 2, 4), (1, 2, 3, 7), (1, 4, 5, 7), (2, 4, 6, 7), (1, 2, 4, 7)],
    12: [(0, 1, 3, 4), (1, 2, 3, 6), (1, 4, 5, 6), (3, 4, 6, 7), (1, 3, 4, 6)],
    13: [(0, 1, 2, 3), (1, 2, 3, 4), (2, 3, 4, 5)],
    14: [(0, 1, 2, 4), (0, 2, 3, 4)],
}
FLAT = (5, 7, 8, 9, 22, 23, 28)  # triangles, polygons and quadrilaterals
LINES = (3, 21)


def measure_of(field: Field, layout: Layout) -> Vector | None:
    """By CF's cell measures, else by a mesh's cells, else by the axes and the latitude."""
    known = {coordinate.name: coordinate for coordinate in layout.coordinates}
    measures = [known[n] for n in referred_to(field.attrs, "cell_measures") if n in known]
    if measures := [c for c in measures if set(c.dims) <= set(field.dims)]:
        widest = max(measures, key=lambda c: len(c.dims))
        return per_entry(field, widest.dims, widest.values)
    if "cell_nodes" in known:
        cells, nodes = known["cell_nodes"].values, known["node_coordinates"].values
        sizes = _cell_sizes(nodes, cells, known["cell_types"].values)
        shares = np.broadcast_to((sizes / (cells >= 0).sum(axis=1))[:, None], cells.shape)
        for values in (np.bincount(cells[cells >= 0], shares[cells >= 0], len(nodes)), sizes):
            if len(values) in field.shape:
                return per_entry(field, [field.dims[field.shape.index(len(values))]], values)
    own = [c for c in known.values() if c.dims and set(c.dims) <= set(field.dims)]
    factors = [per_entry(field, c.dims, f) for c in own if (f := _along(c)) is not None]
    return math.prod(factors, start=np.ones(1)) if factors else None


def per_entry(field: Field, dims: Sequence[str], values: Any) -> Vector:
    """Values on some of a field's axes, for each of its entries."""
    return spread_over(Coordinate("", tuple(dims), values, {}), field).ravel().astype(float)


def _along(coordinate: Coordinate) -> Array | None:
    """An axis gives each point the width between its neighbours, and a latitude its cosine."""
    name, dims, values, attrs = coordinate
    if np.asarray(values).dtype.kind not in "iuf":
        return None
    factor, units = None, str(attrs.get("units", "")).lower()
    if dims == (name,) and len(values) > 1 and abs(np.sign(np.diff(values)).mean()) == 1:
        factor = np.abs(np.gradient(values.astype(float)))
    if name.lower() in ("lat", "latitude") or units.startswith(("degrees_n", "degree_n")):
        factor = np.abs(np.cos(np.radians(values))) * (1 if factor is None else factor)
    return factor


def _cell_sizes(nodes: Matrix, cells: Array, kinds: Vector) -> Vector:
    nodes, sizes = np.pad(nodes, ((0, 0), (0, 3 - nodes.shape[1]))), np.zeros(len(cells))
    for kind in np.unique(kinds).tolist():
        own = cells[kinds == kind]
        corners = nodes[np.where(own < 0, own[:, :1], own)] - nodes[own[:, :1]]
        if kind in TETRAHEDRA:
            edges = (corners[:, list(t[1:])] - corners[:, t[:1]] for t in TETRAHEDRA[kind])
            sizes[kinds == kind] = sum(np.abs(np.linalg.det(each)) for each in edges) / 6
        elif kind in FLAT:
            ring = corners[:, [0, 1, 3, 2]] if kind == 8 else corners
            normal = np.cross(ring[:, :-1], ring[:, 1:]).sum(axis=1)
            sizes[kinds == kind] = np.linalg.norm(normal, axis=1) / 2
        elif kind in LINES:
            sizes[kinds == kind] = np.linalg.norm(corners[:, 1], axis=1)
        else:
            raise SweromError(f"cannot measure cells of VTK's type {kind}. Give them as a file.")
    return sizes
