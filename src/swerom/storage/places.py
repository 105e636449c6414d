"""Where in space a field's values lie: on a mesh, on mapped points, or along its own axes."""

import itertools
import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Matrix
from swerom.storage.snapshots import Coordinate, Field, Layout

MESH = ("node_coordinates", "cell_nodes", "cell_types")
COMPONENT = "component"  # the dimension of a vector
NAMES = {
    "x": r"(cell_|nav_|geo|[xtu])?(x|lon|long|longitude)(_\w+|[ctuv])?",
    "y": r"(cell_|nav_|geo|[xtu])?(y|lat|latitude)(_\w+|[ctuv])?|yy",
    "z": r"(cell_)?z(_\w+|[clptw])?|\w*(depth|height|altitude|lev|level|layer)[stuvw]?|sig(ma|lay)"
    r"|s_(rho|w)|pressure|isobaric\w*|bottom_top\w*",
}


class Mesh(NamedTuple):
    points: Matrix  # (nodes, 2 or 3)
    nodes: NDArray[Any]  # of each cell, padded with -1
    types: NDArray[Any]  # VTK's

    @property
    def centres(self) -> Matrix:
        used = self.nodes >= 0
        total = sum(
            self.points[k] * on[:, None] for k, on in zip(self.nodes.T, used.T, strict=True)
        )
        return total / used.sum(axis=1, keepdims=True).clip(1)


class Site(NamedTuple):
    dims: tuple[str, ...]  # those of a field that, flattened, run through the nodes or the cells
    in_cells: bool


def mesh_of(layout: Layout) -> Mesh | None:
    known = {c.name: np.asarray(c.values) for c in layout.coordinates}
    if MESH[0] not in known:
        return None
    points = known[MESH[0]].astype(float)
    vertices = np.arange(len(points))[:, None], np.ones(len(points), int)
    return Mesh(points, *map(known.get, MESH[1:], vertices))


def site_of(field: Field, mesh: Mesh) -> Site | None:
    """None for a field that is not on the mesh."""
    cells_first = any(re.search("cell|face|ele|volume", dim) for dim in field.dims)
    for in_cells in (cells_first, not cells_first):
        for start, stop in itertools.combinations(range(len(field.dims) + 1), 2):
            if math.prod(field.shape[start:stop]) == len(mesh.nodes if in_cells else mesh.points):
                return Site(field.dims[start:stop], in_cells)
    return None


def mesh_coordinates(layout: Layout, field: Field) -> list[Coordinate]:
    """x, y and perhaps z of the nodes or cells that the field lies on."""
    if not (mesh := mesh_of(layout)) or not (site := site_of(field, mesh)):
        return []
    points = mesh.centres if site.in_cells else mesh.points
    shape = [field.shape[field.dims.index(dim)] for dim in site.dims]
    axes = zip("xyz", points.T, strict=False)
    return [Coordinate(name, site.dims, values.reshape(shape), {}) for name, values in axes]


def mapped_coordinates(layout: Layout, field: Field) -> list[Coordinate]:
    """x, y and perhaps z of each point, as on a curvilinear grid or at scattered points."""
    found: dict[tuple[str, ...], dict[str, Coordinate]] = {}
    for each in layout.coordinates:
        own = each.dims and each.dims != (each.name,) and set(each.dims) <= set(field.dims)
        if own and is_numeric(each):
            found.setdefault(each.dims, {}).setdefault(direction(each), each)
    for axes in found.values():
        if "x" in axes and "y" in axes:
            upright = "z" in axes and axes["z"].name.endswith("z")  # a depth is that of the bed
            return [_unwrapped(axes[name]) for name in "xyz"[: 2 + upright]]
    return []


def _unwrapped(coordinate: Coordinate) -> Coordinate:
    """A grid may cross the date line."""
    if len(coordinate.dims) != 2 or not is_longitude(coordinate):
        return coordinate
    whole = np.unwrap(np.unwrap(coordinate.values, period=360), period=360, axis=0)
    return coordinate._replace(values=whole + 360 * (whole.min() < -180))


def axis_of(layout: Layout, field: Field, dim: str) -> Coordinate:
    """The coordinate of a dimension; or its indices, unless it has numbers that rise or fall."""
    for each in layout.coordinates:
        if each.dims == (dim,) == (each.name,) and is_numeric(each):
            steps = np.diff(values := np.asarray(each.values, float))
            if (steps > 0).all() or (steps < 0).all():
                return each._replace(values=values)
    indices = np.arange(field.shape[field.dims.index(dim)], dtype=float)
    return Coordinate(dim, (dim,), indices, {"units": "index"})


def direction(coordinate: Coordinate) -> str:
    """One of x, y and z, by CF's attributes or else by the name; or ""."""
    attrs = {key: str(value).lower() for key, value in coordinate.attrs.items()}
    if attrs.get("axis") in NAMES:
        return attrs["axis"]
    if found := re.match(r"degrees?_?([en])", attrs.get("units", "")):
        return "x" if found[1] == "e" else "y"
    if "positive" in attrs:
        return "z"
    names = coordinate.name.lower(), attrs.get("standard_name", "")
    return next((k for name in names for k in NAMES if re.fullmatch(NAMES[k], name)), "")


def is_longitude(axis: Coordinate) -> bool:
    degrees = str(axis.attrs.get("units", "")).startswith("degree") or "lon" in axis.name.lower()
    return degrees and direction(axis) == "x"


def is_numeric(coordinate: Coordinate) -> bool:
    values = np.asarray(coordinate.values)
    return values.dtype.kind in "iuf" and bool(np.isfinite(values).all())
