"""Which of a field's values a map shows, and where. This loads no Matplotlib."""

import math
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Indices, Matrix
from swerom.data.grids import places
from swerom.data.grids.places import COMPONENT, direction
from swerom.data.snapshots import Coordinate, Field, Layout, spread_over
from swerom.exceptions import SweromError
from swerom.plots.surfaces import triangulated, visible

FEW = 12  # a field with no more values than this is drawn as curves
LISTS = {"probe", "mode"}  # and so is one along such a dimension
AIR = ("pa", "hpa", "mb", "mbar", "millibar", "millibars")  # the units of pressure levels


class Chart(NamedTuple):
    """A grid, whose entries are 2-D; or a surface of triangles."""

    entries: Indices  # into the flattened field
    x: Coordinate  # along a side of the grid, or of each point or node
    y: Coordinate
    cut: str = ""  # the level and the component, in words
    layered: bool = False  # there are other levels
    triangles: Indices | None = None  # their corners, the topmost last
    in_cells: bool = False  # there is an entry for each triangle, and not for each node

    @property
    def shown(self) -> Indices:
        if self.triangles is None or self.in_cells:
            return np.unique(self.entries)
        return self.entries[np.unique(self.triangles)]

    def positions(self, entries: Indices) -> Matrix:
        """Where on the map these entries lie, (count, 2)."""
        x = self.x.values
        y = self.y.values
        if self.triangles is None:
            x, y = np.broadcast_arrays(x, y if y.ndim > 1 else y[:, None])
        elif self.in_cells:
            x = x[self.triangles].mean(axis=1)
            y = y[self.triangles].mean(axis=1)
        known, first = np.unique(self.entries, return_index=True)
        return np.c_[x.ravel(), y.ravel()][first[np.searchsorted(known, entries)]]


def is_few(field: Field) -> bool:
    return math.prod(field.shape) <= FEW or bool(LISTS & set(field.dims))


def chart_of(layout: Layout, field: Field, level: float | None = None) -> Chart | None:
    """None for a few values, or a line of them."""
    return (
        None if is_few(field) else _on_points(layout, field, level) or _grid(layout, field, level)
    )


def _on_points(layout: Layout, field: Field, level: float | None) -> Chart | None:
    """On a mesh, or at scattered points."""
    mesh = places.mesh_of(layout)
    axes = places.mapped_coordinates(layout, field)
    if mesh and (site := places.site_of(field, mesh)):
        labels = zip([*axes, *[None] * 3], "xyz", mesh.points.T, strict=False)
        axes = [_on_mesh(*label) for label in labels]
    elif axes and len(axes[0].dims) == 1:
        mesh = None
        site = places.Site(axes[0].dims, False)
    else:
        return None
    if len(axes := [axis for axis in axes if np.ptp(axis.values)]) < 2:
        return None
    points = np.column_stack([axis.values for axis in axes]).astype(float)
    solid = len(axes) == 3
    entries, cut, layered = at_level(layout, field, site.dims, None if solid else level)
    height = level if solid else None
    if height is not None:
        _require_within(axes[2], height)
    triangles, cells = visible(mesh._replace(points=points), height) if mesh else (None, None)
    if triangles is None or not len(triangles):
        if site.in_cells and mesh:
            points = mesh._replace(points=points).centres
        triangles = triangulated(points, height)
        cells = None
    if not len(triangles):
        return None
    if solid:
        cut += ", from above" if height is None else f", {axes[2].name} = {height:g}"
    x, y = (axis._replace(values=values) for axis, values in zip(axes[:2], points.T, strict=False))
    in_cells = site.in_cells and cells is not None
    entries = entries.ravel()[cells] if in_cells else entries.ravel()
    return Chart(entries, x, y, cut, layered or solid, triangles, in_cells)


def _on_mesh(given: Coordinate | None, name: str, values: Any) -> Coordinate:
    """A mesh's axis, under the name and units of the field's own coordinate if that is the same."""
    same = given and values.min() <= given.values.min() <= given.values.max() <= values.max()
    return given._replace(values=values) if given and same else Coordinate(name, (), values, {})


def _grid(layout: Layout, field: Field, level: float | None) -> Chart | None:
    """The horizontal plane if there is one, or else that of the two longest sides."""
    axes = [places.axis_of(layout, field, dim) for dim in field.dims]
    sides = [axis for axis in axes if len(axis.values) > 1]
    if len(sides) < 2:
        return None
    mapped = places.mapped_coordinates(layout, field)
    if mapped and len(mapped[0].dims) > 1:
        sides = [axis for axis in sides if axis.name in mapped[0].dims] or sides

    def horizontal(axis: Coordinate) -> tuple[bool, bool, int]:
        return axis.name != COMPONENT, direction(axis) != "z", len(axis.values)

    plane = {axis.name for axis in sorted(sides, key=horizontal)[-2:]}
    if len(plane) < 2:
        return None
    y, x = (axis for axis in sides if axis.name in plane)
    if direction(y) == "x" or direction(x) == "z":
        x, y = y, x
    entries, cut, layered = at_level(layout, field, (y.name, x.name), level)
    if mapped and plane <= set(mapped[0].dims):
        x, y = (c._replace(values=spread_over(c, field).flat[entries] * 1.0) for c in mapped[:2])
    return Chart(entries, x, y, cut, layered)


def at_level(
    layout: Layout, field: Field, kept: tuple[str, ...], level: float | None
) -> tuple[Indices, str, bool]:
    """The entries along the kept dimensions, at one level, and at the start of any other."""
    entries = np.arange(math.prod(field.shape)).reshape(field.shape)
    entries = np.moveaxis(entries, list(map(field.dims.index, kept)), range(len(kept)))
    others = [places.axis_of(layout, field, dim) for dim in field.dims if dim not in kept]
    layered = [axis for axis in others if len(axis.values) > 1 and axis.name != COMPONENT]
    vertical = max(layered, key=lambda axis: direction(axis) == "z", default=None)
    indices = [_level(axis, level) if axis is vertical else 0 for axis in others]
    cut: Any = (..., *indices)
    words = (_place(a, k) for a, k in zip(others, indices, strict=True) if len(a.values) > 1)
    return entries[cut], "".join(words), bool(layered)


def _level(axis: Coordinate, level: float | None) -> int:
    """The index of the level nearest to this one, or else of the surface."""
    if level is not None:
        _require_within(axis, level)
        return int(np.argmin(np.abs(axis.values - level)))
    units, positive = (str(axis.attrs.get(key, "")).lower() for key in ("units", "positive"))
    if units == "index":
        return len(axis.values) - 1 if axis.name in ("s_rho", "s_w") else 0  # ROMS counts upward
    in_air = units in AIR or str(axis.attrs.get("standard_name")).startswith("atmosphere")
    largest = positive != "up" if in_air else axis.name.lower() == "z" and positive != "down"
    return int(np.argmax(axis.values) if largest else np.argmin(np.abs(axis.values)))


def _require_within(axis: Coordinate, level: float) -> None:
    values = np.unique(axis.values)
    if not 2 * values[0] - values[1] < level < 2 * values[-1] - values[-2]:
        raise SweromError(
            f"`level={level:g}` lies outside {axis.name}, which runs from {values[0]:g} to"
            f" {values[-1]:g}."
        )


def _place(axis: Coordinate, index: int) -> str:
    if (units := axis.attrs.get("units", "")) == "index":
        return f", {axis.name}[{index}]"
    return f", {axis.name} = {axis.values[index]:g} {units}".rstrip()


def point_name(layout: Layout, field: Field, entry: int) -> list[str]:
    """Its coordinates, or the heading of its column, or its index."""
    located = places.mapped_coordinates(layout, field) or places.mesh_coordinates(layout, field)
    covered = {dim for c in located for dim in c.dims}
    located = [c for c in located if np.ptp(c.values)] or located
    indices = np.unravel_index(entry, field.shape or 1)
    words = []
    for dim, index, length in zip(field.dims, indices, field.shape, strict=False):
        own = [c for c in layout.coordinates if c.dims == (dim,) and dim not in covered]
        own = [c for c in own if c.name == dim] or [c for c in own if dim == "probe"][:2]
        located += own if length > 1 or dim in ("probe", "point") else []
        if length > 1 and not own and dim not in covered:
            words.append(f"{dim}[{index}]")
    values = {c.name: spread_over(c, field).flat[entry] for c in located}
    named = [v if isinstance(v, str) else f"{name} = {_short(v)}" for name, v in values.items()]
    return [*named, *words]


def _short(value: Any) -> str:
    return f"{float(f'{value:.5g}'):.9g}" if isinstance(value, np.floating) else str(value)
