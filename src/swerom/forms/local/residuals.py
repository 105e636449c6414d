"""What equations leave unexplained at each point, in the weak form in time alone."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Array, Vector
from swerom.forms.local import weak
from swerom.forms.local.equations import Equations, GriddedRun
from swerom.forms.local.scaled import scaled_sums
from swerom.forms.local.terms import Sum

LENGTH = 17  # snapshots
VALUES = 600_000  # read in all
FEWEST = 3  # windows
MOST = 16


class Sample(NamedTuple):
    """Some windows of one run, and its equations. Both are scaled."""

    sums: list[Sum]
    values: Array  # (windows, snapshots, fields and known fields, *points)
    a: Array  # (windows, snapshots): see `weak.bump`
    b: Array

    def residuals(self, rates: Callable[[Array], Array]) -> Array:
        """(windows, fields, *points)"""
        return self.total(self.a) - self.total(self.b, rates)

    def total(self, weights: Array, of: Callable[[Array], Array] = lambda values: values) -> Array:
        """The weighted sum over each window of a function of the values, for each field."""
        windows = (np.array([of(each)[: len(self.sums)] for each in w]) for w in self.values)
        return np.array([np.tensordot(*pair, 1) for pair in zip(weights, windows, strict=True)])


def samples(equations: Equations, runs: Sequence[GriddedRun]) -> list[Sample]:
    grid = equations.grid
    scales = equations.scales
    runs = runs[:: math.ceil(len(runs) / FEWEST)]
    affordable = VALUES // (LENGTH * len(scales) * math.prod(grid.points))
    each = math.ceil(min(max(affordable, FEWEST), MOST) / len(runs))

    def bump(times: Vector) -> tuple[Vector, Vector]:
        noise = np.max(np.divide(equations.noise, equations.sizes))
        return weak.bump(times / equations.interval, weak.sharpness(noise, len(times)))

    def sample(run: GriddedRun) -> Sample:
        length = min(LENGTH, len(run.times))
        room = len(run.times) - length
        # Not the very start, which may not obey the walls yet.
        starts = np.linspace(min(room, 3), room, min(each, 1 + 2 * room // length), dtype=int)
        values = np.array([run.values(grid, start, start + length) for start in starts])
        a, b = np.swapaxes([bump(run.times[start : start + length]) for start in starts], 0, 1)
        sums = scaled_sums(equations, run.coefficients, 0 * scales)
        return Sample(sums, values / grid.each(scales), a, b)

    return list(map(sample, runs))
