"""Initial conditions: (x, y, parameters…) → (ũ, ṽ, height of the free surface).

The paper writes them for u and v, but its numbers come out only if they are given to ũ and ṽ.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.exceptions import SweromError
from swerom.paper.shallow_water.grid import SIDE

Fields: TypeAlias = tuple[Matrix, Matrix, Matrix]
# After x and y, it takes the parameters that it names.
InitialState: TypeAlias = Callable[..., Fields]


def adjustment(x: Matrix, y: Matrix, amplitude: float = 1) -> Fields:
    """A bulge that collapses into inertia-gravity waves (section 4.1)."""
    surface = 1 + amplitude * np.exp(-((0.8 * x) ** 2) - (0.8 * y) ** 2) / 2
    return np.zeros_like(x), np.zeros_like(x), surface


def shear(x: Matrix, y: Matrix, latitude: float, amplitude: float = 1) -> Fields:
    """A wavy jet in geostrophic balance, which rolls up (section 4.2)."""
    k = 2 * np.pi / SIDE
    phase = k * (y - 0.5 * np.sin(k * x))
    u = -0.2 * amplitude * k * np.cos(phase) / np.sin(latitude)
    return u, 0.5 * k * np.cos(k * x) * u, 1 + 0.2 * amplitude * np.sin(phase)


def start_of(
    start: InitialState, axis: Vector, parameters: Mapping[str, float], bottom: Matrix
) -> Array:
    """The state [ũ, ṽ, h], (3, n, n), whose layer fills the space from bottom to surface."""
    x, y = np.meshgrid(axis, axis)
    named = list(inspect.signature(start).parameters)[2:]
    fields = start(x, y, **{name: parameters[name] for name in named if name in parameters})
    try:
        u, v, surface = (np.broadcast_to(np.asarray(field, float), x.shape) for field in fields)
    except (TypeError, ValueError):
        raise SweromError(
            f"must return ũ, ṽ and the surface, each of the shape {x.shape}."
        ) from None
    return np.stack([u, v, surface - bottom])


def initial_state(
    start: InitialState, axis: Vector, parameters: Mapping[str, float], bottom: Matrix
) -> Array:
    """The same, if the full model can start from it."""
    state = start_of(start, axis, parameters, bottom)
    if not np.isfinite(state).all():
        raise SweromError("gives a start that is not finite.")
    depth = state[2]
    x, y = np.meshgrid(axis, axis)
    if depth.min() <= 0:
        at = np.unravel_index(depth.argmin(), depth.shape)
        raise SweromError(
            f"the bottom breaks the surface at x = {x[at]:g}, y = {y[at]:g}: it is {bottom[at]:g}"
            f" high, and the surface {bottom[at] + depth[at]:g}. Lower it;"
            " its unit is the mean depth."
        )
    return state
