"""Kernels: the similarity of each of some points to each of some others, in units of a length."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import Array, Matrix

Kernel: TypeAlias = Callable[[Matrix, Matrix], Matrix]  # from (K, d) and (n, d) to (K, n)


def squared_distances(points: Matrix, others: Matrix) -> Matrix:
    """By one matrix product, so the points should lie about the origin."""
    squares = points @ (-2 * others.T)
    squares += np.vecdot(points, points)[:, None]
    squares += np.vecdot(others, others)
    return np.maximum(squares, 0, out=squares)


class Radial(NamedTuple):
    """A kernel as a function of the squared distance, and the derivative of that function."""

    value: Callable[[Array], Array]
    slope: Callable[[Array], Array]


def _matern(squares: Array) -> Array:
    s = np.sqrt(5 * squares)
    return (1 + s * (1 + s / 3)) * np.exp(-s)


def _matern_slope(squares: Array) -> Array:
    s = np.sqrt(5 * squares)
    return -5 / 6 * (1 + s) * np.exp(-s)


# For functions that are analytic; twice differentiable; and analytic with features of many sizes.
RADIAL = {
    "gaussian": Radial(lambda d2: np.exp(-d2 / 2), lambda d2: -np.exp(-d2 / 2) / 2),
    "matern": Radial(_matern, _matern_slope),
    "rational": Radial(lambda d2: 2 / (2 + d2), lambda d2: -2 / (2 + d2) ** 2),
}


def matern(points: Matrix, others: Matrix) -> Matrix:
    """Of smoothness 5/2: (1 + s + s²/3) exp(−s), where s is √5 times the distance."""
    return _matern(squared_distances(points, others))


def quadratic(points: Matrix, others: Matrix) -> Matrix:
    """(1 + x·y)². Regression with it is ridge regression on all monomials up to degree 2."""
    return (1 + points @ others.T) ** 2
