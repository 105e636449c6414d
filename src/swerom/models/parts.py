"""What a model keeps of its training, besides its space and its dynamics."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.conditions import Conditions
from swerom.data.projection import Projection
from swerom.data.runs import Runs
from swerom.forms.dynamics import Dynamics, Past
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import Dependence
from swerom.reduction.points import Point

FOREIGN = 0.03  # of the data's radius: a start that loses more than this in projection is foreign
WORSE = 2  # unless that is within this many times what the training data lose
FAR = 3.0  # a start this many radii from their mean is foreign too


class Record(NamedTuple):
    """As much of a training trajectory as a prediction needs, in the model's coordinates."""

    times: Vector
    conditions: Conditions
    start: Matrix  # its first snapshots
    end: Matrix | None = None  # and its last, if a forecast is to go on from them

    @property
    def restart(self) -> int | None:
        """The row from which a run goes on from the last snapshots, if it does."""
        return None if self.end is None else len(self.times)

    @property
    def ending(self) -> Past:
        assert self.end is not None
        return Past(self.times[-len(self.end) :], self.end)


def records_of(dynamics: Dynamics, runs: Runs, with_ends: bool) -> tuple[Record, ...]:
    first = max(dynamics.start_length(run.times) for run in runs)
    last = min(
        max(dynamics.history_length(run.times) for run in runs), *(len(run.times) for run in runs)
    )
    return tuple(
        Record(
            run.times, run.conditions, run[:first].states, run[-last:].states if with_ends else None
        )
        for run in runs
    )


class Extent(NamedTuple):
    """Where the training data lie in POD coordinates, and how far outside their space."""

    centre: Vector
    radius: float
    outside: float

    @classmethod
    def of(cls, runs: Sequence[Projection]) -> "Extent":
        centre, radius, *_ = Ball.around([run.in_modes.states for run in runs])
        return cls(centre, radius, math.sqrt(max(run.outside.max() for run in runs)))

    def doubt(self, state: Vector, dropped: float) -> str:
        """Why a start is unlike the training data, if it is. `dropped` is squared."""
        if math.sqrt(dropped) > max(WORSE * self.outside, FOREIGN * self.radius):
            return "the basis cannot represent it well"
        if np.linalg.norm(state - self.centre) > FAR * self.radius:
            return f"it lies over {FAR:g} times as far from their mean as any of them"
        return ""


class Expansion(NamedTuple):
    """POD coordinates as a sum of known ones, each times a function of the parameters."""

    functions: Dependence
    states: Matrix

    def at(self, point: Point) -> Vector:
        return self.functions.values(self.functions.shared, point) @ self.states
