"""The non-traditional shallow water equation (equations 1 to 4), by central differences.

The state is w = [ũ, ṽ, h], of shape (3, n, n): the canonical velocities and the layer's depth.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from swerom.arrays import Array, Matrix, Vector, aligned
from swerom.paper.shallow_water.grid import SIDE
from swerom.reduction.compiled import kernel

CHUNK = 256  # points whose running sums fit in the fastest cache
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


def tendency(state: Array, physics: Physics) -> Array:
    """∂w/∂t in the vector-invariant form (equation 1), which conserves mass and energy."""
    series = aligned(2, *state.shape)
    series[0] = state
    expand(series, physics)
    return series[1]


def flat_tendency(state: Vector, physics: Physics) -> Vector:
    """The same for a state laid out as one vector."""
    return tendency(state.reshape(3, *physics.bottom.shape), physics).ravel()


def expand(series: Array, physics: Physics) -> None:
    """From the state series[0], fill in the Taylor series w(t) = Σ series[k] tᵏ.

    The tendency is quadratic, so each term follows from products of the earlier ones. `series`
    is (order + 1, 3, n, n).
    """
    n = len(physics.bottom)
    work = aligned(5 + len(series) - 1, n * n)
    # The spacing is an argument: Numba's cache would not notice a change in another file.
    constants = physics.bottom.ravel(), *physics.rotation, SIDE / n
    _expand(series.reshape(-1, 3, n * n), work[5:], work[:5], n, *constants)


def highest_frequency(state: Array) -> float:
    """About that of the shortest gravity wave, carried along by the fastest flow."""
    u, v, h = (max(field.max(), -field.min()) for field in state)
    return float(u + v + math.sqrt(2 * h)) * state.shape[-1] / SIDE


@kernel
def _expand(
    w: Array,
    zeta: Matrix,
    products: Matrix,
    n: int,
    bottom: Vector,
    cx: float,
    cy: float,
    f: float,
    spacing: float,
) -> None:
    """Fields are flat: the compiler vectorises long loops. Unsigned indices spare it a test."""
    size = n * n
    d = 1 / (2 * spacing)
    at = np.uintp
    zeta_u = products[0]
    zeta_v = products[1]
    h_u = products[2]
    h_v = products[3]
    phi = products[4]

    def vorticity(k: int, p: int, east: int, west: int, north: int, south: int) -> None:
        curl = w[k, 1, east] - w[k, 1, west] - w[k, 0, north] + w[k, 0, south]
        zeta[k, p] = (k == 0) * f + d * curl  # constants belong to the first term

    def multiply(k: int, points: range) -> None:
        for p in points:
            zeta_u[p] = zeta_v[p] = h_u[p] = h_v[p] = phi[p] = 0
        for a in range(k // 2 + 1):  # Cauchy's product, from both ends
            b = k - a
            once = 0.5 if 2 * a == k else 1.0
            for p in points:
                za = zeta[a, p]
                zb = zeta[b, p]
                ha = w[a, 2, p]
                hb = w[b, 2, p]
                ma = (a == 0) * bottom[p] + ha / 2
                mb = (b == 0) * bottom[p] + hb / 2
                # equation 3
                ua = w[a, 0, p] - cy * ma
                ub = w[b, 0, p] - cy * mb
                va = w[a, 1, p] + cx * ma
                vb = w[b, 1, p] + cx * mb
                zeta_u[p] += once * (za * ub + zb * ua)
                zeta_v[p] += once * (za * vb + zb * va)
                h_u[p] += once * (ha * ub + hb * ua)
                h_v[p] += once * (ha * vb + hb * va)
                phi[p] += once * (ua * ub + va * vb)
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
            row = j * n
            above = (j + 1) % n * n
            below = (j - 1) % n * n
            for i in range(0, n, n - 1 if 0 < j < n - 1 else 1):
                east = row + (i + 1 if i < n - 1 else 0)
                west = row + (i - 1 if i else n - 1)
                evaluate(k, at(row + i), at(east), at(west), at(above + i), at(below + i))

    for k in range(len(zeta)):
        everywhere(k, vorticity)
        for first in range(0, size, CHUNK):
            multiply(k, range(at(first), at(min(first + CHUNK, size))))
        everywhere(k, advance)
