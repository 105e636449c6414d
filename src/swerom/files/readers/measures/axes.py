"""The width that each point along an axis stands for."""

import re

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.grids.places import (
    END_TO_END,
    angle_unit,
    axis_of,
    direction,
    is_monotonic,
    is_numeric,
)
from swerom.data.snapshots import Coordinate, Field, Layout
from swerom.exceptions import SweromError
from swerom.files.readers.measures.sphere import (
    in_radians,
    require_on_globe,
    require_true_areas,
    shortest,
)

LENGTHS = re.compile(r"[nuµmck]?m|(milli|centi|kilo)?met(er|re)s?|ft|feet")
PRESSURES = re.compile(r"[hk]?pa|mb|(m|milli|d|deci)?bars?")
# Without such units, any other vertical axis numbers levels, or divides a depth that varies.
HEIGHTS = re.compile(r"(cell_)?z\w?|depth|height|altitude|pressure")
PARAMETRIC = re.compile(r"(atmosphere|ocean)_\w+_coordinate\w*")  # CF's sigma and hybrid levels
RADII = ("r", "radius")  # nothing tells whether they are those of rings or of shells
NO_POSITIONS = re.compile(r"\b(radius|radial|sigma)\b", re.IGNORECASE)  # in a long name
# The widest step over the narrowest, up to which centres tell the edges. Gaussian grids have 1.01.
EVEN = 1.1


def widths_along(dim: str, field: Field, layout: Layout) -> Coordinate:
    """On the sphere, those along a latitude are differences of its sine."""
    own = [c for c in layout.coordinates if dim in c.dims and set(c.dims) <= set(field.dims)]
    is_vertical = direction(axis_of(layout, field, dim)) == "z"
    for each in own:
        is_thickness = str(each.attrs.get("standard_name")) == "cell_thickness"
        if is_thickness and (is_vertical or each.dims == (dim,)):
            return each
    for each in own if is_vertical else ():
        if len(each.dims) > 1 and direction(each) == "z":
            raise SweromError(f"its levels {dim} lie at heights {each.name} that vary")
    axis = _positions(dim, [c for c in own if c.dims == (dim,) and is_numeric(c)])
    unit = angle_unit(axis) if direction(axis) in ("x", "y") else ""
    if not unit and direction(axis) != "z":
        require_true_areas(field, layout)
    bounds = _bounds(axis, unit, layout)
    if unit and direction(axis) == "y":
        require_on_globe(in_radians(axis.values, unit))
        bounds = np.sin(bounds.clip(-np.pi / 2, np.pi / 2))
    widths = bounds[:, 1] - bounds[:, 0]
    if unit and direction(axis) == "x":
        widths = shortest(widths)
    return axis._replace(values=np.abs(widths))


def _positions(dim: str, coordinates: list[Coordinate]) -> Coordinate:
    """The dimension's own coordinate; or another, if the points lie in order along one line."""
    found = list(filter(_is_position, coordinates))
    is_line = len({direction(c) for c in found}) == 1
    found = [c for c in found if c.name == dim or (is_line and is_monotonic(c.values))]
    if found:
        return max(found, key=lambda c: ("units" in c.attrs, c.name == dim))
    if any(c.name == dim for c in coordinates):
        raise SweromError(
            f"its coordinate {dim} holds no positions in Cartesian space or on the globe"
        )
    raise SweromError(f"along {dim}, it has no cell measures, no cells and no axis of positions")


def _is_position(coordinate: Coordinate) -> bool:
    name = coordinate.name.lower()
    units = str(coordinate.attrs.get("units", "")).lower()
    is_parametric = PARAMETRIC.fullmatch(str(coordinate.attrs.get("standard_name")))
    if is_parametric or "formula_terms" in coordinate.attrs or name in RADII:
        return False
    if NO_POSITIONS.search(str(coordinate.attrs.get("long_name"))):
        return False
    if LENGTHS.fullmatch(units) or PRESSURES.fullmatch(units):
        return coordinate.dims == (coordinate.name,) or bool(direction(coordinate))
    if angle_unit(coordinate):
        return direction(coordinate) in ("x", "y")
    if _is_index(coordinate.values):
        return False
    return direction(coordinate) in ("x", "y") or bool(HEIGHTS.fullmatch(name))


def _is_index(values: Vector) -> bool:
    return values.dtype.kind in "iu" and bool((np.diff(np.sort(values)) == 1).all())


def _bounds(axis: Coordinate, unit: str, layout: Layout) -> Matrix:
    """CF's if there are such, (points, 2). Angles are in radians."""
    for each in layout.coordinates:
        if each.name == axis.attrs.get("bounds") and each.values.shape == (len(axis.values), 2):
            return in_radians(each.values, unit)
    return _bounds_halfway(axis, unit)


def _bounds_halfway(axis: Coordinate, unit: str) -> Matrix:
    """Halfway between neighbours. The outer ones are as far out, unless the axis ends there."""
    values = in_radians(axis.values, unit)
    is_longitude = bool(unit) and direction(axis) == "x"
    if is_longitude and (not is_monotonic(values) or np.abs(np.diff(values)).max() > np.pi):
        values = _eastward(values)
    order = np.argsort(values)
    points = values[order]
    steps = np.diff(points)
    if not steps.all():
        raise SweromError(f"its coordinate {axis.name} has a value twice")
    bounds = axis.attrs.get("bounds") or axis.attrs.get("edges")
    if bounds and steps.max() > EVEN * steps.min():
        raise SweromError(f"{axis.name} is uneven, and its bounds {bounds} are not there")
    edges = np.r_[points[0], points[:-1] + steps / 2, points[-1]]
    closes = is_longitude and np.isclose(steps.sum(), 2 * np.pi)  # one meridian is there twice
    if END_TO_END not in axis.attrs and not closes:
        edges[[0, -1]] += -steps[0] / 2, steps[-1] / 2
    return np.column_stack([edges[:-1], edges[1:]])[np.argsort(order)]


def _eastward(longitudes: Vector) -> Vector:
    """Counted from the end of their widest gap, so that the date line is no edge."""
    points = np.sort(longitudes)
    gaps = np.diff(points, prepend=points[-1] - 2 * np.pi)
    return (longitudes - points[np.argmax(gaps)]) % (2 * np.pi)
