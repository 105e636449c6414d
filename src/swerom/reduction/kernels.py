"""Kernels: the similarity of each of some points to each of some others, in units of a length."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from swerom.arrays import Matrix

Kernel: TypeAlias = Callable[[Matrix, Matrix], Matrix]  # from (K, d) and (n, d) to (K, n)


def squared_distances(points: Matrix, others: Matrix) -> Matrix:
    """By one matrix product, so the points should lie about the origin."""
    squares = points @ (-2 * others.T)
    squares += np.vecdot(points, points)[:, None]
    squares += np.vecdot(others, others)
    return np.maximum(squares, 0, out=squares)


def matern(points: Matrix, others: Matrix) -> Matrix:
    """Of smoothness 5/2: (1 + s + s²/3) exp(−s), where s is √5 times the distance."""
    s = np.sqrt(5 * squared_distances(points, others))
    return (1 + s * (1 + s / 3)) * np.exp(-s)


def quadratic(points: Matrix, others: Matrix) -> Matrix:
    """(1 + x·y)². Regression with it is ridge regression on all monomials up to degree 2."""
    return (1 + points @ others.T) ** 2
