"""Interpolation over the parameters, by a Gaussian process.

Whatever is interpolated, the result is a weighted sum of its known values. One kernel serves all of
its entries, so the likelihood needs only their Gram matrix.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # which loads `optimize` only when it is used
import scipy.linalg

from swerom.arrays import Indices, Matrix, Vector, evenly

LENGTHS = (0.03, 100.0)  # the bounds of a length scale, in widths of the known range
NUGGETS = (1e-13, 1.0)  # and those of the variance that is taken for noise
MOST_POINTS = 100  # on which the likelihood is maximised
FIRST_NUGGET = 1e-8  # from which the search begins
SEARCH = {"eps": 1e-3, "ftol": 1e-6}  # the likelihood is too noisy for finer differences


@dataclass(frozen=True, eq=False)
class Process:
    """A linear trend, where there are points enough, plus a smooth random function."""

    points: Matrix  # (n, parameters)
    logarithmic: tuple[bool, ...]  # per parameter
    lengths: Vector
    nugget: float

    @classmethod
    def through(cls, points: Matrix, values: Matrix) -> "Process":
        """The likeliest for these values, which have a row per point."""
        chosen = _some_of(points)
        some = points[chosen]
        centred = values[chosen] - values.mean(axis=0)
        gram = centred @ centred.T
        count = points.shape[1]
        wide = tuple(bool(0 < 2 * low < high) for low, high in zip(*_span(points), strict=True))
        bounds = np.log([LENGTHS] * count + [NUGGETS])

        def process(of: Matrix, logarithmic: tuple[bool, ...], logs: Vector) -> Process:
            return cls(of, logarithmic, np.exp(logs[:-1]), float(np.exp(logs[-1])))

        def cost(logs: Vector, logarithmic: tuple[bool, ...]) -> float:
            return process(some, logarithmic, logs).unlikelihood(gram)

        found = []
        for logarithmic, length in itertools.product(sorted({(False,) * count, wide}), (0.5, 2)):
            first = np.log([length] * count + [FIRST_NUGGET])
            best = scipy.optimize.minimize(
                cost, first, (logarithmic,), bounds=bounds, options=SEARCH
            )
            found.append((best.fun, logarithmic, best.x))
        return process(points, *min(found, key=lambda each: each[0])[1:])

    def weights(self, point: Vector) -> Vector:
        """Of the known values, for the value at this point."""
        place = self._placed(point[None])
        right = np.hstack([self._kernel(place), self._trend(place)])[0]
        factors, pivots = self._system
        # SciPy renumbers the pivots in place while it solves, and other threads use them too.
        solution = scipy.linalg.lu_solve((factors, pivots.copy()), right, check_finite=False)
        return solution[: len(self.points)]

    def unlikelihood(self, gram: Matrix) -> float:
        """−2 log of the likelihood per entry, of what the trend leaves, at the best variance."""
        places = self._placed(self.points)
        contrasts = scipy.linalg.null_space(self._trend(places).T)
        spectrum, turn = np.linalg.eigh(contrasts.T @ self._kernel(places) @ contrasts)
        variances = np.maximum(spectrum, 0) + self.nugget
        directions = contrasts @ turn
        energies = np.abs(np.vecdot(directions.T, directions.T @ gram))
        scatter = np.sum(energies / variances) + np.finfo(float).tiny
        return float(len(variances) * np.log(scatter) + np.log(variances).sum())

    @cached_property
    def _system(self) -> tuple[Matrix, Vector]:
        trend = self._trend(self._known)
        kernel = self._kernel(self._known) + self.nugget * np.eye(len(trend))
        corner = np.zeros((trend.shape[1],) * 2)
        return scipy.linalg.lu_factor(np.block([[kernel, trend], [trend.T, corner]]))

    @cached_property
    def _known(self) -> Matrix:
        return self._placed(self.points)

    @cached_property
    def _has_slopes(self) -> bool:
        trend = np.c_[np.ones(len(self.points)), self._known]
        return len(trend) > trend.shape[1] + 1 and np.linalg.matrix_rank(trend) == trend.shape[1]

    @cached_property
    def _cube(self) -> tuple[Vector, Vector]:
        return _span(self._stretched(self.points))

    def _placed(self, points: Matrix) -> Matrix:
        """In the unit cube."""
        low, high = self._cube
        return (self._stretched(points) - low) / np.where(high > low, high - low, 1)

    def _stretched(self, points: Matrix) -> Matrix:
        return np.where(self.logarithmic, np.log(np.maximum(points, np.finfo(float).tiny)), points)

    def _kernel(self, places: Matrix) -> Matrix:
        return np.exp(-np.sum(((places[:, None] - self._known) / self.lengths) ** 2, axis=2) / 2)

    def _trend(self, places: Matrix) -> Matrix:
        return np.c_[np.ones(len(places)), places[:, : places.shape[1] * self._has_slopes]]


def _some_of(points: Matrix) -> Indices:
    """Spread through them, in whatever order they come."""
    if len(points) <= MOST_POINTS:
        return np.arange(len(points))
    order = np.lexsort(points.T)
    return order[evenly(len(points), MOST_POINTS)]


def _span(points: Matrix) -> tuple[Vector, Vector]:
    return points.min(axis=0), points.max(axis=0)
