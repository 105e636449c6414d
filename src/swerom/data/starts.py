"""The state that a run starts from, at parameters that no run has had."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # which loads `interpolate` only when it is used

from swerom.arrays import Array, Matrix, Vector
from swerom.reduction.kriging import process_through
from swerom.reduction.points import ParameterValue, Point
from swerom.reduction.ranges import Choices, Ranges, spanned

SAME_START = 1e-12  # of the largest value: starts that differ by less are one


@dataclass(frozen=True, eq=False)
class Starts:
    """A spline through the known starts; over several parameters or labels, a Gaussian process."""

    points: Sequence[Point]
    states: Matrix  # the first snapshot of the run at each

    def weights(self, point: Point) -> Vector:
        """Of the known starts, for the start at this point."""
        if not self._ranges or self._are_alike:
            return np.eye(1, len(self.points))[0]
        return self._curve(point).ravel()

    @cached_property
    def follow_from_parameters(self) -> bool:
        """They do not if two runs at the same parameters start from different states."""
        first: dict[tuple[ParameterValue, ...], Vector] = {}
        for point, state in zip(self.points, self.states, strict=True):
            if not self._agree(np.array([state, first.setdefault(tuple(point.values()), state)])):
                return False
        return True

    def _agree(self, states: Matrix) -> bool:
        return bool(np.nanmax(np.ptp(states, axis=0)) <= self._round_off)

    @cached_property
    def _round_off(self) -> float:
        return SAME_START * float(np.nanmax(np.abs(self.states)))

    @cached_property
    def _ranges(self) -> Ranges:
        return spanned(self.points)

    @cached_property
    def _are_alike(self) -> bool:
        return self._agree(self.states)

    @cached_property
    def _curve(self) -> Callable[[Point], Array]:
        name, *others = self._ranges
        if others or isinstance(self._ranges[name], Choices):
            process = process_through(self.points, np.nan_to_num(self.states), {})
            return lambda point: process.weights([point])
        values, first = np.unique([point[name] for point in self.points], return_index=True)
        units = np.eye(len(self.points))[first]
        spline = scipy.interpolate.make_interp_spline(values, units, k=min(3, len(values) - 1))
        return lambda point: spline(point[name])
