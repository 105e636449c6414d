"""Running a reduced model in continuous time (equation 7)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.reduction import runge_kutta, taylor
from swerom.reduction.ball import Ball
from swerom.reduction.monomials import Matrices
from swerom.reduction.projection import relative_error

TOLERANCE = 1e-11  # per step, relative to the size of the state
MARGIN = 1e-5  # no model beats the projection error, so a step need only reach this share of it
COARSEST_BASIS = 0.1  # a larger projection error loosens the tolerance no further
BLOW_UP = 100  # times the size of the training data


class Scales(NamedTuple):
    """Of the training data. They make the tolerance and the limits free of units."""

    size: float  # the largest ‖z‖
    interval: float  # the typical time between snapshots
    tolerance: float = TOLERANCE

    @classmethod
    def of(cls, clocks: Sequence[Vector], states: Matrix, outside: Vector) -> "Scales":
        """From each run's times; and the states of all, with the squares that their basis drops."""
        size = np.linalg.norm(states, axis=1).max()
        interval = np.median(np.concatenate([np.diff(times) for times in clocks]))
        floor = relative_error(outside, np.full(len(outside), size**2 or 1))
        tolerance = max(TOLERANCE, MARGIN * min(floor, COARSEST_BASIS))
        return cls(float(size), float(interval), tolerance)


def integrate(
    matrices: Matrices,
    start: Vector,
    times: Vector,
    scales: Scales,
    forcing: Callable[[Vector], Matrix] | None = None,
    ball: Ball | None = None,
) -> Matrix:
    """The states, (len(times), r), from `start` at the first time. They are NaN after a divergence.

    `forcing` gives the inputs at any times. Within a `ball`, only stiffness can stop a run.
    """
    states = np.full((len(times), len(start)), np.nan)
    states[0] = start
    size = max(float(scales.size), float(np.linalg.norm(start)))
    unit = float(scales.interval)
    clock = (times - times[0]) / unit
    tolerance = scales.tolerance * size
    bounds = (ball or Ball.endless(len(start))).in_steps(unit)
    limits = (np.inf if ball else BLOW_UP * size, *bounds)
    if "quadratic" in matrices and matrices.keys() <= {"constant", "linear", "quadratic"}:
        taylor.march(matrices, unit, clock, tolerance, limits, states)  # several times as fast
    else:
        inputs = runge_kutta.input_clock(clock[-1])
        forced = forcing(times[0] + unit * inputs) if forcing else np.zeros((len(inputs), 0))
        runge_kutta.march(matrices, forced, unit, clock, tolerance, limits, states)
    return states
