"""The ways of taking a derivative on an even grid, among which the data choose."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from swerom.arrays import Array, Vector
from swerom.forms.local.grid import MARGIN, Grid

Spectrum: TypeAlias = NDArray[np.complex128]
Orders: TypeAlias = tuple[int, ...]  # of a derivative, along each axis
NULL = 1e-12  # an eigenvalue of the Laplacian that is zero, but for round-off


class Scheme(NamedTuple):
    accuracy: int  # the order of the central differences; 0 is spectral
    repeated: bool = False  # whether higher derivatives repeat the first, or have compact stencils


SCHEMES = {
    "spectral": Scheme(0),
    "central differences of order 2": Scheme(2),
    "central differences of order 4": Scheme(4),
    "central differences of order 6": Scheme(6),
    "repeated central differences of order 2": Scheme(2, repeated=True),
    "central differences of order 8": Scheme(8),
}


def offered(grid: Grid) -> list[str]:
    """Between walls, the widest stencil stands in for Fourier modes."""
    return list(SCHEMES)[1:] if grid.sides else list(SCHEMES)[:-1]


@functools.cache
def stencil(scheme: Scheme, order: int) -> Vector:
    """The weights of the points −m … m, at spacing 1."""
    if scheme.repeated and order > 1:
        return np.convolve(stencil(scheme, order - 1), stencil(scheme, 1))
    reach = min((order - 1) // 2 + scheme.accuracy // 2, MARGIN)
    offsets = np.arange(-reach, reach + 1)
    weights = []
    for offset in offsets:  # differentiate Lagrange's polynomials, whose numerators are whole
        others = offsets[offsets != offset]
        weights.append(np.poly(others)[-1 - order] / np.prod(offset - others))
    return math.factorial(order) * np.array(weights)


@functools.lru_cache(maxsize=256)
def _symbol(scheme: Scheme, order: int, points: int) -> Spectrum:
    angles = 2 * np.pi * fft.fftfreq(points)
    if order == 0:
        return np.ones(points, complex)
    if scheme.accuracy == 0:
        # The shortest wave has no slope at the points.
        return (1j * np.where((np.abs(angles) == np.pi) & (order % 2 == 1), 0, angles)) ** order
    weights = stencil(scheme, order)
    phases = np.outer(angles, np.arange(len(weights)) - len(weights) // 2)
    return 1j * np.sin(phases) @ weights if order % 2 else -2 * np.sin(phases / 2) ** 2 @ weights


@dataclass(frozen=True)
class Calculus:
    """Derivatives of arrays (…, *grid.points) by one scheme, at spacing 1.

    They know of no wall, and so are wrong within `MARGIN` points of one.
    """

    grid: Grid
    scheme: Scheme = SCHEMES["spectral"]

    @functools.cached_property
    def points(self) -> tuple[int, ...]:
        return self.grid.points

    @functools.cached_property
    def resting(self) -> tuple[bool, ...]:
        return self.grid.resting

    def transform(self, values: Array) -> Spectrum:
        """The Fourier modes, on one last axis."""
        if len(self.points) == 1:
            return np.fft.rfft(values)
        return fft.rfft2(values).reshape(*values.shape[:-2], -1)

    def restore(self, modes: Spectrum) -> Array:
        if len(self.points) == 1:
            return np.fft.irfft(modes, self.points[0])
        return fft.irfft2(modes.reshape(*modes.shape[:-1], self.points[0], -1), self.points)

    def symbol(self, orders: Orders) -> Spectrum:
        """What a derivative multiplies each mode by."""
        factors = [_symbol(self.scheme, *pair) for pair in zip(orders, self.points, strict=True)]
        factors[-1] = factors[-1][: self.points[-1] // 2 + 1]
        return functools.reduce(np.multiply.outer, factors).ravel()

    def wavenumbers(self) -> Vector:
        """|k| of each mode, where π is the shortest wave along an axis."""
        second = 2 * np.eye(len(self.points), dtype=int)
        return np.sqrt(sum(np.abs(Calculus(self.grid).symbol(tuple(row))) for row in second))

    def shortness(self) -> Vector:
        """|k|² of each mode in the units of the grid, where 1 is the shortest wave of an axis."""
        steps = np.abs(self.grid.steps)
        return -Calculus(self.grid)._laplacian(steps / steps.max()) / np.pi**2

    def _laplacian(self, steps: Vector) -> Vector:
        second = 2 * np.eye(len(steps), dtype=int)
        parts = (self.symbol(tuple(row)).real for row in second)
        return np.sum([part / step**2 for part, step in zip(parts, steps, strict=True)], axis=0)

    @functools.cached_property
    def _inverse_laplacian(self) -> Vector:
        steps = np.abs(self.grid.steps)
        laplacian = self._laplacian(steps / np.sqrt(steps.prod()))
        return 1 / np.where(np.abs(laplacian) > NULL, laplacian, np.inf)

    def induced(self, values: Array, orders: Orders) -> Array:
        """A derivative of the stream function Δ⁻¹ values, on a plane whose cells have area 1."""
        return self.restore(self.symbol(orders) * self._inverse_laplacian * self.transform(values))

    def levelled(self, values: Array) -> Array:
        """Made periodic, by taking away a ramp between the edges that are not."""
        for along, axis in enumerate(self.grid.axes, -len(self.points)):
            if self.grid.edges[axis] in ("resting", "walled"):
                values = values - _ramp(values, along)[0]
        return values

    def derivative(self, values: Array, orders: Orders) -> Array:
        for along, order in enumerate(orders, -len(orders)):
            if order and self.resting[along]:
                ramp, slope = _ramp(values, along)
                values = self._periodic(values - ramp, along, order) + (order == 1) * slope
            elif order:
                values = self._periodic(values, along, order)
        return values

    def _periodic(self, values: Array, along: int, order: int) -> Array:
        points = self.points[along]
        if self.scheme.accuracy == 0:
            modes = np.fft.rfft(values, axis=along)
            modes *= _column(_symbol(self.scheme, order, points)[: points // 2 + 1], along)
            return np.fft.irfft(modes, points, along)
        return _differences(values, along, stencil(self.scheme, order), odd=order % 2 == 1)


def _column(vector: NDArray[Any], along: int) -> NDArray[Any]:
    return vector if along == -1 else vector[:, None]


def _ramp(values: Array, along: int) -> tuple[Array, Array]:
    points = values.shape[along]
    slope = (values.take([-1], along) - values.take([0], along)) / points
    return slope * _column(np.arange(points), along), slope


def _differences(values: Array, along: int, weights: Vector, odd: bool) -> Array:
    reach = len(weights) // 2
    total = None if odd else weights[reach] * values
    for m in range(1, reach + 1):
        pair = _neighbours(np.subtract if odd else np.add, values, along, m)
        pair *= weights[reach + m]
        total = pair if total is None else np.add(total, pair, out=total)
    assert total is not None
    return total


def _neighbours(combine: np.ufunc, values: Array, along: int, m: int) -> Array:
    """The values m points ahead, combined with those m behind. Far quicker than by `np.roll`."""
    result = np.empty(values.shape)
    shift = m * (1 if along == -1 else values.shape[-1])
    flat = values.reshape(-1)
    combine(flat[2 * shift :], flat[: -2 * shift], out=result.reshape(-1)[shift:-shift])
    # Near the ends of a line, that took neighbours from the next one.
    lines = values.swapaxes(0, along)
    ends = result.swapaxes(0, along)
    combine(lines[m : 2 * m], lines[-m:], out=ends[:m])
    combine(lines[:m], lines[-2 * m : -m], out=ends[-m:])
    return result
