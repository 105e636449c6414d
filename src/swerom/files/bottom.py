"""A user's bottom topography."""

from pathlib import Path

import netCDF4
import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.exceptions import SweromError


def read_bottom(path: str, variable: str | None, axis: Vector) -> Matrix:
    """The height h_b as [y, x], on the grid whose two axes are `axis`."""
    try:
        file = netCDF4.Dataset(Path(path).absolute())
    except OSError as error:
        raise SweromError(f"{path}: cannot be read as NetCDF ({error.strerror}).") from error
    with file:
        fields = [name for name, v in file.variables.items() if v.ndim > 1 and v.dtype != str]
        name = variable or (fields[0] if len(fields) == 1 else None)
        if name is None or name not in file.variables:
            raise SweromError(
                f"{path}: set bottom.variable to one of its fields: {', '.join(fields) or 'none'}."
            )
        field = file[name]
        points = len(axis)
        if field.shape != (points, points):
            raise SweromError(
                f"{path}: the bottom {name} has the shape {field.shape}, but the grid needs"
                f" {(points, points)}, without the repeated edge. Regrid it, or change grid."
            )
        height = np.ma.filled(field[:].astype(float), np.nan)
        for side, dim in enumerate(field.dimensions):
            given = file[dim][:] if dim in file.variables else axis
            if given[0] > given[-1]:  # maps often run from north to south
                height = np.flip(height, side)
                given = given[::-1]
            if dim.lower() in ("x", "y") and not _is_grid(given, axis):
                raise SweromError(
                    f"{path}: its {dim} runs from {given[0]:g} to {given[-1]:g}, but this flow's"
                    f" grid from {axis[0]:g} to {axis[-1]:g}. Regrid it."
                )
        if not np.isfinite(height).all():
            raise SweromError(f"{path}: the bottom {name} has missing values. Fill them.")
        x_first = field.dimensions[0].lower() in ("x", "lon", "longitude")
        return np.ascontiguousarray(height.T if x_first else height)


def _is_grid(given: Vector, axis: Vector) -> bool:
    """The model's points to within a cell, or mere indices."""
    close = np.abs(given - axis).max() <= 1.001 * (axis[1] - axis[0])
    return bool(close or (given == np.arange(len(axis))).all())
