"""The non-traditional shallow water equation (equations 1 to 4), by central differences.

The state is w = [ũ, ṽ, h], of shape (3, n, n): the canonical velocities and the layer's depth.
"""

import math
from dataclasses import dataclass

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.compiled import kernel
from swerom.shallow_water.grid import SIDE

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
    out = np.empty(state.shape) if out is None else out
    # The spacing is an argument: Numba's cache would not notice a change in another file.
    spacing = SIDE / len(physics.bottom)
    _stencil(np.ascontiguousarray(state), physics.bottom, *physics.rotation, spacing, out)
    return out


def flat_tendency(state: Vector, physics: Physics) -> Vector:
    """The same for a state laid out as one vector."""
    return tendency(state.reshape(3, *physics.bottom.shape), physics).ravel()


@kernel
def _stencil(
    w: Array, bottom: Matrix, cx: float, cy: float, f: float, spacing: float, out: Array
) -> None:
    """Both passes run over flat arrays: long loops are what the compiler vectorises well."""
    n, size = len(bottom), bottom.size
    d = 1 / (2 * spacing)
    fields, rates, work = w.reshape(3, size), out.reshape(3, size), np.empty((3, size))
    ut, vt, h, hb = fields[0], fields[1], fields[2], bottom.reshape(size)
    u, v, phi = work[0], work[1], work[2]

    for p in range(size):
        hp, middle = h[p], hb[p] + h[p] / 2
        up, vp = ut[p] - cy * middle, vt[p] + cx * middle  # equation 3
        phi[p] = (up * up + vp * vp) / 2 + hb[p] + hp + hp * (cx * vp - cy * up) / 2  # equation 2
        u[p], v[p] = up, vp

    def evaluate(point: int, east: int, west: int, north: int, south: int) -> None:
        # Unsigned indices spare the test for negative ones.
        p, xp, xm = np.uintp(point), np.uintp(east), np.uintp(west)
        yp, ym = np.uintp(north), np.uintp(south)
        zeta = f + d * (vt[xp] - vt[xm] - ut[yp] + ut[ym])
        rates[0, p] = zeta * v[p] - d * (phi[xp] - phi[xm])  # equation 1a
        rates[1, p] = -zeta * u[p] - d * (phi[yp] - phi[ym])
        rates[2, p] = -d * (h[xp] * u[xp] - h[xm] * u[xm] + h[yp] * v[yp] - h[ym] * v[ym])  # 1b

    for p in range(n, size - n):
        evaluate(p, p + 1, p - 1, p + n, p - n)
    for j in range(n):  # the edges, whose neighbours wrap around
        row, above, below = j * n, (j + 1) % n * n, (j - 1) % n * n
        for i in range(0, n, n - 1 if 0 < j < n - 1 else 1):
            evaluate(row + i, row + (i + 1) % n, row + (i - 1) % n, above + i, below + i)
