"""Where in space a field's values lie: on a mesh, on mapped points, or along its own axes."""

import itertools
import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Matrix, Vector
from swerom.data.grids.shapes import corners_of
from swerom.data.snapshots import Coordinate, Field, Layout

MESH = ("node_coordinates", "cell_nodes", "cell_types")
HIDDEN = "hidden_cells"
ALONG = "along"  # of a mesh's nodes or cells: the dimensions of a field that lies there
END_TO_END = "end_to_end"  # of an axis whose first and last points lie on the boundary
COMPONENT = "component"  # the dimension of a vector
NAMES = {
    "x": r"(cell_|nav_|geo|[xtu])?(x|lon|long|longitude)(_\w+|[ctuv])?|\w*_lon(gitude)?|rlon",
    "y": r"(cell_|nav_|geo|[xtu])?(y|lat|latitude)(_\w+|[ctuv])?|\w*_lat(itude)?|rlat|yy",
    "z": r"(cell_)?z(_\w+|[clptw])?|\w*(depth|height|altitude|lev|level|layer)[stuvw]?|sig(ma|lay)"
    r"|s_(rho|w)|pressure|isobaric\w*|bottom_top\w*",
}
ANGLES = re.compile(r"(\w*_|geo|[crtux])?(lon|long|longitude|lat|latitude)(_\w+|[ctuv])?")
IN_CELLS = re.compile("cell|face|ele|volume")
ON_NODES = re.compile("node|point|vert")


class Site(NamedTuple):
    dims: tuple[str, ...]  # those of a field that, flattened, run through the nodes or the cells
    in_cells: bool


class Mesh(NamedTuple):
    points: Matrix  # (nodes, 2 or 3)
    nodes: NDArray[Any]  # of each cell, padded with -1
    types: NDArray[Any]  # VTK's
    hidden: NDArray[np.bool_] | np.bool_ = np.False_  # whether each cell is blanked
    sites: tuple[Site, ...] = ()  # as far as its reader knew them
    angles: str = ""  # their unit, if the points are longitudes and latitudes

    @property
    def centres(self) -> Matrix:
        corners = corners_of(self.nodes, self.types)
        used = corners >= 0
        total = sum(self.points[k] * on[:, None] for k, on in zip(corners.T, used.T, strict=True))
        return total / used.sum(axis=1, keepdims=True).clip(1)


def mesh_of(layout: Layout) -> Mesh | None:
    known = {coordinate.name: coordinate for coordinate in layout.coordinates}
    if not known.keys() >= set(MESH):
        return None
    points, nodes, types = (known[name] for name in MESH)
    sites = tuple(
        Site(tuple(part.attrs[ALONG].split(",")), part is nodes)
        for part in (points, nodes)
        if ALONG in part.attrs
    )
    mesh = Mesh(points.values.astype(float), nodes.values, types.values)
    if HIDDEN in known:
        mesh = mesh._replace(hidden=known[HIDDEN].values != 0)
    if points.attrs.get("units") in ("degree", "radian"):
        mesh = mesh._replace(angles=points.attrs["units"])
    return mesh._replace(sites=sites)


def is_topology(coordinate: Coordinate) -> bool:
    """Whether it says how a mesh's nodes are joined, and not where anything lies."""
    role = str(coordinate.attrs.get("cf_role"))
    return coordinate.name in (*MESH[1:], HIDDEN) or role.endswith(("_topology", "_connectivity"))


def sites_of(field: Field, mesh: Mesh) -> list[Site]:
    """Where on the mesh a field may lie. There are several only if nothing but counts tells."""
    sizes = dict(zip(field.dims, field.shape, strict=True))

    def fits(site: Site) -> bool:
        count = math.prod(sizes.get(dim, 0) for dim in site.dims)
        return count == len(mesh.nodes if site.in_cells else mesh.points)

    if named := list(filter(fits, mesh.sites)):
        return named
    unnamed = sorted({False, True} - {site.in_cells for site in mesh.sites})
    spans = itertools.combinations(range(len(field.dims) + 1), 2)
    runs = [field.dims[start:stop] for start, stop in spans]
    found = list(filter(fits, (Site(dims, in_cells) for in_cells in unnamed for dims in runs)))
    return list(filter(_is_named_so, found))[:1] or found


def _is_named_so(site: Site) -> bool:
    words = IN_CELLS if site.in_cells else ON_NODES
    return any(words.search(dim.lower()) for dim in site.dims)


def site_of(field: Field, mesh: Mesh) -> Site | None:
    """None for a field that is not on the mesh."""
    return next(iter(sites_of(field, mesh)), None)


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
            values = np.asarray(each.values, float)
            if is_monotonic(values):
                return each._replace(values=values)
    indices = np.arange(field.shape[field.dims.index(dim)], dtype=float)
    return Coordinate(dim, (dim,), indices, {"units": "index"})


def is_monotonic(values: Vector) -> bool:
    steps = np.diff(values.astype(float))
    return bool((steps > 0).all() or (steps < 0).all())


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


def angle_unit(coordinate: Coordinate) -> str:
    """Degree or radian for a longitude or a latitude. Empty for a length."""
    units = str(coordinate.attrs.get("units", "")).lower()
    names = coordinate.name.lower(), str(coordinate.attrs.get("standard_name"))
    is_named = any(map(ANGLES.fullmatch, names))
    if units.startswith("deg") or (is_named and not units):
        return "degree"
    if is_named and units.startswith("rad"):
        return "radian"
    return ""


def is_longitude(axis: Coordinate) -> bool:
    return angle_unit(axis) == "degree" and direction(axis) == "x"


def is_numeric(coordinate: Coordinate) -> bool:
    values = np.asarray(coordinate.values)
    return values.dtype.kind in "iuf" and bool(np.isfinite(values).all())
