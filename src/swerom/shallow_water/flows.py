"""Initial conditions: (x, y, latitude) → (ũ, ṽ, height of the free surface).

The paper writes them for u and v, but its numbers come out only if they are given to ũ and ṽ.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.exceptions import SweromError
from swerom.shallow_water.grid import SIDE

Fields: TypeAlias = tuple[Matrix, Matrix, Matrix]
Start: TypeAlias = Callable[[Matrix, Matrix, float], Fields]


def adjustment(x: Matrix, y: Matrix, latitude: float) -> Fields:
    """A bulge that collapses into inertia-gravity waves (section 4.1)."""
    surface = 1 + np.exp(-((0.8 * x) ** 2) - (0.8 * y) ** 2) / 2
    return np.zeros_like(x), np.zeros_like(x), surface


def shear(x: Matrix, y: Matrix, latitude: float) -> Fields:
    """A wavy jet in geostrophic balance, which rolls up (section 4.2)."""
    k = 2 * np.pi / SIDE
    phase = k * (y - 0.5 * np.sin(k * x))
    u = -0.2 * k * np.cos(phase) / np.sin(latitude)
    return u, 0.5 * k * np.cos(k * x) * u, 1 + 0.2 * np.sin(phase)


def initial_state(start: Start, axis: Vector, latitude: float, bottom: Matrix) -> Array:
    """The state [ũ, ṽ, h], (3, n, n), whose layer fills the space from bottom to surface."""
    x, y = np.meshgrid(axis, axis)
    u, v, surface = start(x, y, latitude)
    depth = surface - bottom
    if depth.min() <= 0:
        at = np.unravel_index(depth.argmin(), depth.shape)
        raise SweromError(
            f"the bottom breaks the surface at x = {x[at]:g}, y = {y[at]:g}: it is {bottom[at]:g}"
            f" high, and the surface {surface[at]:g}. Lower it; its unit is the mean depth."
        )
    return np.stack([u, v, depth])
