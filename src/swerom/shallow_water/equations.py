"""The non-traditional shallow water equation (equations 1 to 4), by central differences.

The state is w = [ũ, ṽ, h], of shape (3, n, n): the canonical velocities and the layer's depth.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.compiled import kernel
from swerom.shallow_water.grid import SIDE

CHUNK = 512  # points whose running sums fit in the fastest cache
VARIABLES = {
    "u_tilde": "canonical velocity along x",
    "v_tilde": "canonical velocity along y",
    "h": "height of the layer above the bottom",
}


@dataclass(frozen=True)
class Physics:
    latitude: float  # θ
    delta: float  # δ, the strength of the non-traditional terms
    orientation: float  # φ, between the x axis and east
    bottom: Matrix  # h_b, (n, n)

    @property
    def rotation(self) -> tuple[float, float, float]:
        """(δΩˣ, δΩʸ, Ωᶻ), from equation 4."""
        horizontal = self.delta * math.cos(self.latitude)
        return (
            horizontal * math.sin(self.orientation),
            horizontal * math.cos(self.orientation),
            math.sin(self.latitude),
        )


def tendency(state: Array, physics: Physics, out: Array | None = None) -> Array:
    """∂w/∂t in the vector-invariant form (equation 1), which conserves mass and energy."""
    series = np.empty((2, *state.shape))
    series[0] = state
    expand(series, physics, np.empty_like(series[1:]))
    if out is None:
        return series[1]
    out[...] = series[1]
    return out


def flat_tendency(state: Vector, physics: Physics) -> Vector:
    """The same for a state laid out as one vector."""
    return tendency(state.reshape(3, *physics.bottom.shape), physics).ravel()


def expand(series: Array, physics: Physics, work: Array) -> None:
    """From the state series[0], fill in the Taylor series w(t) = Σ series[k] tᵏ.

    The tendency is quadratic, so each term follows from products of the earlier ones. `series`
    is (order + 1, 3, n, n). `work`, (order, 3, n, n), takes the series of u, v and the vorticity.
    """
    n = len(physics.bottom)
    series, work = (array.reshape(len(array), 3, n * n) for array in (series, work))
    # The spacing is an argument: Numba's cache would not notice a change in another file.
    constants = physics.bottom.ravel(), *physics.rotation, SIDE / n
    _expand(series, work, np.empty((5, n * n)), n, *constants)


def highest_frequency(state: Array) -> float:
    """About that of the shortest gravity wave, carried along by the fastest flow."""
    u, v, h = (max(field.max(), -field.min()) for field in state)
    return float(u + v + math.sqrt(2 * h)) * state.shape[-1] / SIDE


@kernel
def _expand(
    w: Array,
    derived: Array,
    products: Matrix,
    n: int,
    bottom: Vector,
    cx: float,
    cy: float,
    f: float,
    spacing: float,
) -> None:
    """Fields are flat: the compiler vectorises long loops. Unsigned indices spare it a test."""
    size, d, at = n * n, 1 / (2 * spacing), np.uintp
    zeta_u, zeta_v, h_u, h_v, phi = products[0], products[1], products[2], products[3], products[4]

    def derive(k: int, p: int, east: int, west: int, north: int, south: int) -> None:
        middle = (k == 0) * bottom[p] + w[k, 2, p] / 2  # constants belong to the first term
        derived[k, 0, p] = w[k, 0, p] - cy * middle  # equation 3
        derived[k, 1, p] = w[k, 1, p] + cx * middle
        curl = w[k, 1, east] - w[k, 1, west] - w[k, 0, north] + w[k, 0, south]
        derived[k, 2, p] = (k == 0) * f + d * curl

    def multiply(k: int, points: range) -> None:
        for p in points:
            zeta_u[p] = zeta_v[p] = h_u[p] = h_v[p] = phi[p] = 0
        for a in range(k // 2 + 1):  # Cauchy's product, from both ends
            b, once = k - a, 0.5 if 2 * a == k else 1.0
            for p in points:
                ua, va = once * derived[a, 0, p], once * derived[a, 1, p]
                za, ha = once * derived[a, 2, p], once * w[a, 2, p]
                ub, vb, zb, hb = derived[b, 0, p], derived[b, 1, p], derived[b, 2, p], w[b, 2, p]
                zeta_u[p] += za * ub + zb * ua
                zeta_v[p] += za * vb + zb * va
                h_u[p] += ha * ub + hb * ua
                h_v[p] += ha * vb + hb * va
                phi[p] += ua * ub + va * vb
        for p in points:  # equation 2
            phi[p] += (k == 0) * bottom[p] + w[k, 2, p] + (cx * h_v[p] - cy * h_u[p]) / 2

    def advance(k: int, p: int, east: int, west: int, north: int, south: int) -> None:
        share = 1 / (k + 1)
        w[k + 1, 0, p] = share * (zeta_v[p] - d * (phi[east] - phi[west]))  # equation 1a
        w[k + 1, 1, p] = share * (-zeta_u[p] - d * (phi[north] - phi[south]))
        w[k + 1, 2, p] = -share * d * (h_u[east] - h_u[west] + h_v[north] - h_v[south])  # 1b

    def everywhere(k: int, evaluate: Callable[..., None]) -> None:
        for p in range(n, size - n):
            evaluate(k, at(p), at(p + 1), at(p - 1), at(p + n), at(p - n))
        for j in range(n):  # the edges, whose neighbours wrap around
            row, above, below = j * n, (j + 1) % n * n, (j - 1) % n * n
            for i in range(0, n, n - 1 if 0 < j < n - 1 else 1):
                east, west = row + (i + 1 if i < n - 1 else 0), row + (i - 1 if i else n - 1)
                evaluate(k, at(row + i), at(east), at(west), at(above + i), at(below + i))

    for k in range(len(derived)):
        everywhere(k, derive)
        for first in range(0, size, CHUNK):
            multiply(k, range(at(first), at(min(first + CHUNK, size))))
        everywhere(k, advance)
