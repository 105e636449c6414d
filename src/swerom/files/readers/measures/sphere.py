"""Areas on the unit sphere, and the maps that keep them. Angles are in radians."""

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.data.grids.references import referred_to
from swerom.data.snapshots import Field, Layout
from swerom.exceptions import SweromError

POLE = float(np.float32(np.pi / 2))  # which rounds up
# CF's projections that keep areas. Within a zone, the transverse Mercator does so to 0.3%.
EQUAL_AREA = {
    "albers_conical_equal_area",
    "lambert_azimuthal_equal_area",
    "lambert_cylindrical_equal_area",
    "sinusoidal",
    "transverse_mercator",
}


def in_radians(angles: Array, unit: str) -> Array:
    if unit == "degree":
        return np.radians(angles, dtype=float)
    return angles.astype(float)


def require_on_globe(latitudes: Array) -> None:
    if np.abs(latitudes).max() > POLE:
        raise SweromError("its latitudes go past the pole, so they may be in another unit")


def unit_vectors(longitudes: Array, latitudes: Array) -> Array:
    """With a new last axis of three. They know no date line and no pole."""
    require_on_globe(latitudes)
    radii = np.cos(latitudes)
    parts = radii * np.cos(longitudes), radii * np.sin(longitudes), np.sin(latitudes)
    return np.stack(parts, axis=-1)


def shortest(turns: Array) -> Array:
    """Differences of longitude, between −π and π."""
    return (turns + np.pi) % (2 * np.pi) - np.pi


def spherical_areas(longitudes: Matrix, latitudes: Matrix) -> Vector:
    """Of polygons, (cells, corners). Sides are great circles, but a box is bounded by parallels."""
    corners = unit_vectors(longitudes, latitudes)
    a = corners[:, :1]
    b = corners[:, 1:-1]
    c = corners[:, 2:]
    # The solid angle of each triangle of a fan, by Van Oosterom and Strackee.
    volumes = np.vecdot(a, np.cross(b - a, c - a))
    cosines = np.vecdot(a, b) + np.vecdot(b, c) + np.vecdot(c, a)
    areas = 2 * np.arctan2(volumes, 1 + cosines).sum(axis=1)

    eastward = np.roll(longitudes, -1, axis=1) - longitudes
    northward = np.roll(latitudes, -1, axis=1) - latitudes
    is_box = ((eastward == 0) | (northward == 0)).all(axis=1) & northward.any(axis=1)
    heights = np.sin(latitudes) - np.sin(latitudes[:, :1])
    boxes = (shortest(eastward) * heights).sum(axis=1)
    return np.abs(np.where(is_box, boxes, areas))


def projection_of(field: Field, layout: Layout) -> str:
    """CF's name for it, or else that of its variable. Empty if the file holds none."""
    known = {c.name: c.attrs for c in layout.coordinates}
    for name in referred_to(field.attrs, "grid_mapping"):
        return str(known.get(name, {}).get("grid_mapping_name", name))
    unclaimed = (
        attrs["grid_mapping_name"] for attrs in known.values() if "grid_mapping_name" in attrs
    )
    return str(next(unclaimed, "")).removeprefix("latitude_longitude")


def require_true_areas(field: Field, layout: Layout) -> None:
    """Before lengths on a map are taken for those on the ground."""
    projection = projection_of(field, layout)
    if projection and projection not in EQUAL_AREA:
        raise SweromError(
            f"its projection {projection} may distort areas, and it has no longitudes and latitudes"
        )
