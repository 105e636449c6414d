"""Interpolation over the parameters, by a Gaussian process (universal kriging).

Whatever is interpolated, the result is a weighted sum of its known values. With the kernel matrix
K of the known points and their kernel k with a new one, the weights are

    w = w₀ + Q (k − K w₀),    Q = C (CᵀKC)⁻¹ Cᵀ,

where w₀ are the least weights that reproduce the trend, and the columns of C span all weights that
cancel it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # which loads `spatial` only when it is used
import scipy.linalg

from swerom.arrays import EPSILON, Matrix, Settings, Vector
from swerom.reduction.cube import in_cube
from swerom.reduction.kernels import RADIAL
from swerom.reduction.points import Point
from swerom.reduction.ranges import Ranges, ranges_from


class Drift:
    """The trend: linear, if there are points enough to leave something over; or else constant."""

    def __init__(self, places: Matrix) -> None:
        linear = np.c_[np.ones(len(places)), places]
        count = linear.shape[1]
        has_slopes = len(places) > count + 1 and np.linalg.matrix_rank(linear) == count
        known = linear if has_slopes else linear[:, :1]
        self.contrasts = scipy.linalg.null_space(known.T)  # C
        self._inverse = np.linalg.pinv(known)

    def weights(self, places: Matrix) -> Matrix:
        """w₀, with a row for each place."""
        return np.c_[np.ones(len(places)), places][:, : len(self._inverse)] @ self._inverse

    def root_of_precision(self, kernel: Matrix, nugget: float) -> Matrix:
        """R, where Q = R Rᵀ. A smooth kernel is singular to round-off, so Cholesky would fail."""
        spectrum, turn = np.linalg.eigh(self.contrasts.T @ kernel @ self.contrasts)
        return self.contrasts @ turn / np.sqrt(np.maximum(spectrum, 0) + nugget)


class LeftOut(NamedTuple):
    """How the process does at each known point, without that point.

    Both are NaN where the trend rests on that point alone, as on the only run with some label.
    """

    squares: Vector  # of its errors, summed over the entries
    variances: Vector  # that it states


@dataclass(frozen=True, eq=False)
class Process:
    """A trend plus a smooth random function of variance 1. One kernel serves all entries."""

    ranges: Ranges  # that give the unit cube
    points: Sequence[Point]  # where the values are known
    kernel: str  # a key of RADIAL
    lengths: Vector  # for each coordinate of the cube
    nugget: float  # the variance that is taken for noise

    def weights(self, points: Sequence[Point]) -> Matrix:
        """Of the known values, with a row for each of these points."""
        places = in_cube(self.ranges, points)
        least = self._trend.weights(places)
        rest = self._between(places, self.places) - least @ self._matrix
        return least + rest @ self._root @ self._root.T

    def variances(self, points: Sequence[Point]) -> Vector:
        """Of its errors at these points."""
        least, crossed, explained = self._parts(in_cube(self.ranges, points))
        left = 1 - 2 * np.vecdot(least, crossed) - np.vecdot(explained, explained)
        return np.maximum(left, 0) + self.nugget

    def covariances(self, points: Sequence[Point]) -> Matrix:
        """The same between any two of them."""
        places = in_cube(self.ranges, points)
        least, crossed, explained = self._parts(places)
        mixed = least @ crossed.T
        matrix = self._between(places, places) - mixed - mixed.T - explained @ explained.T
        np.fill_diagonal(matrix, self.variances(points))
        return matrix

    def left_out(self, values: Matrix) -> LeftOut:
        """In closed form (Dubrule, 1983). The values have a row for each known point."""
        contrasts = self._trend.contrasts
        can_be_spared = np.vecdot(contrasts, contrasts) > EPSILON
        variances = 1 / np.where(can_be_spared, np.vecdot(self._root, self._root), np.nan)
        errors = self._root @ (self._root.T @ values) * variances[:, None]
        return LeftOut(np.vecdot(errors, errors), variances)

    def to_data(self) -> Settings:
        return {
            "ranges": list(self.ranges.items()),
            "points": [[point[name] for name in self.ranges] for point in self.points],
            "kernel": self.kernel,
            "lengths": self.lengths.tolist(),
            "nugget": self.nugget,
        }

    @classmethod
    def from_data(cls, data: Settings) -> "Process":
        ranges = ranges_from(dict(data["ranges"]))
        points = [dict(zip(ranges, values, strict=True)) for values in data["points"]]
        return cls(ranges, points, data["kernel"], np.array(data["lengths"]), data["nugget"])

    @cached_property
    def places(self) -> Matrix:
        """Of the known points."""
        return in_cube(self.ranges, self.points)

    @cached_property
    def _trend(self) -> Drift:
        return Drift(self.places)

    @cached_property
    def _matrix(self) -> Matrix:
        """K, with the nugget."""
        return self._between(self.places, self.places) + self.nugget * np.eye(len(self.points))

    @cached_property
    def _root(self) -> Matrix:
        return self._trend.root_of_precision(self._between(self.places, self.places), self.nugget)

    def _parts(self, places: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """w₀; k − K w₀ / 2; and Rᵀ (k − K w₀). The error's covariance is made of these."""
        least = self._trend.weights(places)
        kernel = self._between(places, self.places)
        of_trend = least @ self._matrix
        return least, kernel - of_trend / 2, (kernel - of_trend) @ self._root

    def _between(self, places: Matrix, others: Matrix) -> Matrix:
        scaled = places / self.lengths, others / self.lengths
        return RADIAL[self.kernel].value(scipy.spatial.distance.cdist(*scaled, "sqeuclidean"))
