"""The periodic square. Fields are indexed [y, x]."""

import numpy as np

from swerom.arrays import Array, Vector

SIDE = 10.0


def axis(points: int, origin: float) -> Vector:
    """Coordinates along one side. The far edge is the near one again, so it is left out."""
    return origin + SIDE / points * np.arange(points)


def central_difference(field: Array, along: int) -> Array:
    """Second-order derivative along x (-1) or y (-2)."""
    spacing = SIDE / field.shape[along]
    return (np.roll(field, -1, along) - np.roll(field, 1, along)) / (2 * spacing)
