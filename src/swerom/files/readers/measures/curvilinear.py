"""The sizes of cells that have coordinates of their own, as on a curvilinear or projected grid."""

from dataclasses import replace

import numpy as np

from swerom.data.grids.labels import FIXED_FIELD
from swerom.data.grids.places import angle_unit, axis_of, direction, mapped_coordinates
from swerom.data.snapshots import Coordinate, Field, Layout
from swerom.exceptions import SweromError
from swerom.files.readers.measures.cells import polygon_areas
from swerom.files.readers.measures.sphere import (
    EQUAL_AREA,
    in_radians,
    projection_of,
    require_true_areas,
    spherical_areas,
    unit_vectors,
)

ROUND_OFF = 1e-6  # of the largest cell. Where a grid shrinks to a point, its sign is noise


def sizes_within_bounds(field: Field, layout: Layout) -> Coordinate | None:
    """The areas of the polygons that CF's bounds of x and y give."""
    known = {c.name: c.values for c in layout.coordinates}
    axes = _mapped(field, layout)[:2]
    bounds = [known.get(str(axis.attrs.get("bounds")), np.zeros(0)) for axis in axes]
    if not axes or any(b.shape[:-1] != axes[0].values.shape or b.shape[-1] < 3 for b in bounds):
        return None
    corners = np.stack(bounds, axis=-1).reshape(axes[0].values.size, -1, 2).astype(float)
    corners = np.where(np.isnan(corners), corners[:, :1], corners)  # short rows are padded
    if unit := angle_unit(axes[1]):
        corners = in_radians(corners, unit)
        areas = spherical_areas(corners[..., 0], corners[..., 1])
    else:
        require_true_areas(field, layout)
        areas = polygon_areas(corners)
    return Coordinate("", axes[0].dims, areas.reshape(axes[0].values.shape), {})


def sizes_between_centres(field: Field, layout: Layout) -> Coordinate | None:
    """The Jacobian of the map from indices to places, by differences between neighbours."""
    axes = _mapped(field, layout)
    latitude = _mapped_latitude(field, layout)
    grid = latitude or next(iter(axes), None)
    if not grid or len(grid.dims) < 2 or 1 in grid.values.shape:
        return None
    dims = axes[0].dims if axes else grid.dims
    if _has_exact_axes(field, layout, dims):
        return None
    if any(np.ptp(extra.values) and FIXED_FIELD not in extra.attrs for extra in axes[len(dims) :]):
        raise SweromError(f"its points lie on a sheet that is bent along {axes[-1].name}")
    axes = axes[: len(dims)]
    if len(axes) < len(dims) or (latitude and not angle_unit(axes[1])):
        raise SweromError(f"{grid.name} and the coordinates beside it do not place every point")
    if unit := angle_unit(axes[1]):
        places = unit_vectors(*(in_radians(axis.values, unit) for axis in axes))
        columns = [places, *np.gradient(places, axis=(0, 1))]
    else:
        require_true_areas(field, layout)
        places = np.stack([axis.values for axis in axes], axis=-1).astype(float)
        columns = list(np.gradient(places, axis=tuple(range(len(dims)))))
    sizes = np.linalg.det(np.stack(columns, axis=-1))
    if min(sizes.max(), -sizes.min()) >= ROUND_OFF * np.abs(sizes).max():
        raise SweromError(f"the grid of {axes[0].name} and {axes[1].name} folds over itself")
    return Coordinate("", dims, np.abs(sizes), {})


def _mapped(field: Field, layout: Layout) -> list[Coordinate]:
    """x, y and perhaps z of each point. Longitudes and latitudes come before those on a map."""
    angles = replace(layout, coordinates=tuple(filter(angle_unit, layout.coordinates)))
    return mapped_coordinates(angles, field) or mapped_coordinates(layout, field)


def _mapped_latitude(field: Field, layout: Layout) -> Coordinate | None:
    """One that varies along several dimensions. The axes beside it are only nominal."""
    for each in layout.coordinates:
        is_latitude = angle_unit(each) and direction(each) == "y"
        if is_latitude and len(each.dims) > 1 and set(each.dims) <= set(field.dims):
            return each
    return None


def _has_exact_axes(field: Field, layout: Layout, dims: tuple[str, ...]) -> bool:
    """As those of a rotated pole or of an equal-area map are."""
    axes = [axis_of(layout, field, dim) for dim in dims]
    if any(axis.attrs.get("units") == "index" for axis in axes):
        return False
    names = {str(name) for axis in axes for name in (axis.name, axis.attrs.get("standard_name"))}
    return bool(names & {"rlat", "grid_latitude"}) or projection_of(field, layout) in EQUAL_AREA
