"""The state that a run starts from, at parameters that no run has had."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # which loads `interpolate` only when it is used

from swerom.arrays import Array, Matrix, Vector
from swerom.reduction.points import Point, varying
from swerom.reduction.process import Process

SAME_START = 1e-12  # of the largest value: starts that differ by less are one


@dataclass(frozen=True, eq=False)
class Starts:
    """A spline through the known starts; over several parameters, a Gaussian process."""

    points: Sequence[Point]
    states: Matrix  # the first snapshot of the run at each

    def weights(self, point: Point) -> Vector:
        """Of the known starts, for the start at this point."""
        if not self._names or self._are_alike:
            return np.eye(1, len(self.points))[0]
        return self._curve(np.array([point[name] for name in self._names])).ravel()

    @cached_property
    def follow_from_parameters(self) -> bool:
        """They do not if two runs at the same parameters start from different states."""
        first: dict[tuple[float, ...], Vector] = {}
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
    def _names(self) -> list[str]:
        return varying(self.points)

    @cached_property
    def _are_alike(self) -> bool:
        return self._agree(self.states)

    @cached_property
    def _curve(self) -> Callable[[Vector], Array]:
        places = np.array([[point[name] for name in self._names] for point in self.points])
        if len(self._names) > 1:
            return Process.through(places, np.nan_to_num(self.states)).weights
        values, first = np.unique(places, return_index=True)
        units = np.eye(len(places))[first]
        return scipy.interpolate.make_interp_spline(values, units, k=min(3, len(values) - 1))
