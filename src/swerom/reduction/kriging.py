"""Fitting a Gaussian process to known values: its axes, its kernel and its length scales."""

import itertools
import operator
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy  # which loads `optimize` only when it is used

from swerom.arrays import TINY, Indices, Matrix, Vector, evenly
from swerom.reduction.cube import in_cube
from swerom.reduction.kernels import RADIAL, Radial
from swerom.reduction.points import Point
from swerom.reduction.process import Drift, Process
from swerom.reduction.ranges import Choices, Interval, Ranges, spanned

LENGTHS = (0.03, 100.0)  # the bounds of a length scale, in widths of the known range
NUGGETS = (1e-13, 1.0)  # and those of the variance that is taken for noise
# The deviation of a prior on log(length). Without it, a few runs can make a parameter look idle.
PRIOR = 1.5
FIRST_LENGTHS = (0.5, 2)  # from which searches begin
FIRST_NUGGET = 1e-8
SEARCH = {"ftol": 1e-5, "maxls": 8}  # the likelihood is too noisy for a finer one
MOST_POINTS = 100  # on which the choice is made
WIDE = 2  # an axis may be logarithmic if its ends differ by more than this factor


def process_through(points: Sequence[Point], values: Matrix, stated: Ranges) -> Process:
    """The values have a row for each point. `stated` are the ranges of a config, if there is one.

    The likelihood sets the kernel and its length scales, but the errors at points left out choose
    the axes. The likelihood would favour a logarithmic axis that opens a gap at its low end.
    """
    ranges = _with_all_labels(spanned(points), stated)
    chosen = _some_of(in_cube(ranges, points))
    some = [points[k] for k in chosen]
    centred = values[chosen] - values.mean(axis=0)
    # Only the rows' inner products matter.
    compact = np.transpose(np.linalg.qr(centred.T, mode="r"))
    fitted = [_likeliest(axes, some, compact) for axes in _axes_to_try(ranges, stated)]
    best = min(fitted, key=lambda process: np.nansum(np.sqrt(process.left_out(compact).squares)))
    return replace(best, points=points)


def _with_all_labels(ranges: Ranges, stated: Ranges) -> Ranges:
    """A label that no run has yet needs a place of its own, so that it is known to be unknown."""
    return {
        name: stated.get(name, own) if isinstance(own, Choices) else own
        for name, own in ranges.items()
    }


def _axes_to_try(ranges: Ranges, stated: Ranges) -> list[Ranges]:
    """All linear; logarithmic where they are wide; and logarithmic where the config says so."""
    intervals = {name: own for name, own in ranges.items() if isinstance(own, Interval)}
    given = {name: own for name, own in stated.items() if isinstance(own, Interval)}
    positive = {n: own for n, own in intervals.items() if min(own.low, given.get(n, own).low) > 0}
    wide = tuple(name for name, own in positive.items() if WIDE * own.low < own.high)
    asked = tuple(name for name, own in positive.items() if given.get(name, own).is_logarithmic)
    return [
        {**ranges, **{name: intervals[name]._replace(is_logarithmic=True) for name in names}}
        for names in dict.fromkeys([(), wide, asked])
    ]


def _likeliest(ranges: Ranges, points: Sequence[Point], values: Matrix) -> Process:
    places = in_cube(ranges, points)
    count = places.shape[1]
    trend = Drift(places)
    gaps = (places[:, None] - places) ** 2

    def cost(logs: Vector, radial: Radial) -> tuple[float, Vector]:
        """−2 log of the prior and the restricted likelihood per entry; and its gradient."""
        rates = np.exp(-2 * logs[:-1])
        nugget = np.exp(logs[-1])
        squares = gaps @ rates
        root = trend.root_of_precision(radial.value(squares), nugget)
        whitened = root.T @ values
        scatter = np.sum(whitened**2) + TINY
        freedom = root.shape[1]
        value = freedom * np.log(scatter) - np.log(np.sum(root**2, axis=0)).sum()
        solved = root @ whitened
        by_kernel = root @ root.T - freedom * (solved @ solved.T) / scatter
        by_lengths = -2 * rates * np.tensordot(by_kernel * radial.slope(squares), gaps)
        unusual = logs[:-1] / PRIOR
        gradient = np.r_[by_lengths + 2 * unusual / PRIOR, nugget * np.trace(by_kernel)]
        return value + unusual @ unusual, gradient

    bounds = np.log([LENGTHS] * count + [NUGGETS])
    found = []
    for kernel, length in itertools.product(RADIAL, FIRST_LENGTHS):
        first = np.log([length] * count + [FIRST_NUGGET])
        best = scipy.optimize.minimize(
            cost, first, (RADIAL[kernel],), jac=True, bounds=bounds, options=SEARCH
        )
        found.append((best.fun, kernel, np.exp(best.x)))
    _, kernel, scales = min(found, key=operator.itemgetter(0))
    return Process(ranges, points, kernel, scales[:-1], float(scales[-1]))


def _some_of(places: Matrix) -> Indices:
    """Spread through them, in whatever order they come."""
    return np.lexsort(places.T)[evenly(len(places), MOST_POINTS)]
