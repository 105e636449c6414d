"""Quantities derived from states of shape (…, 3, n, n)."""

import numpy as np

from swerom.arrays import Array
from swerom.paper.shallow_water.equations import Physics
from swerom.paper.shallow_water.grid import SIDE, central_difference


def height(state: Array, physics: Physics) -> Array:
    return state[..., 2, :, :]


def potential_vorticity(state: Array, physics: Physics) -> Array:
    """q = (Ωᶻ + ṽ_x − ũ_y) / h."""
    u, v, h = np.moveaxis(state, -3, 0)
    return (physics.rotation[2] + central_difference(v, -1) - central_difference(u, -2)) / h


def mass(state: Array, physics: Physics) -> Array:
    """∫ h."""
    return _integral(height(state, physics))


def energy(state: Array, physics: Physics) -> Array:
    """∫ h (u² + v²)/2 + h (h_b + h/2), with the particle velocities of equation 3."""
    u, v, h = np.moveaxis(state, -3, 0)
    cx, cy, _ = physics.rotation
    middle = physics.bottom + h / 2
    return _integral(h * (((u - cy * middle) ** 2 + (v + cx * middle) ** 2) / 2 + middle))


def _integral(field: Array) -> Array:
    return SIDE**2 * field.mean(axis=(-2, -1))
