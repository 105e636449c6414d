"""Running a reduced model in continuous time (equation 7)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.reduction import runge_kutta, taylor
from swerom.reduction.ball import Ball
from swerom.reduction.projection import Projection, relative_error
from swerom.reduction.terms import Matrices

TOLERANCE = 1e-11  # per step, relative to the size of the state
MARGIN = 1e-5  # no model beats the projection error, so a step need only reach this share of it
BLOW_UP = 100  # times the size of the training data


class Scales(NamedTuple):
    """Of the training data. They make the tolerance and the limits free of units."""

    size: float  # the largest ‖z‖
    interval: float  # the typical time between snapshots
    tolerance: float = TOLERANCE

    @classmethod
    def of(cls, runs: Sequence[Projection]) -> "Scales":
        size = max(np.linalg.norm(run.states, axis=1).max() for run in runs)
        interval = np.median(np.concatenate([np.diff(run.times) for run in runs]))
        outside = np.concatenate([run.outside for run in runs])
        floor = relative_error(outside, np.full(len(outside), size**2 or 1))
        return cls(float(size), float(interval), max(TOLERANCE, MARGIN * min(floor, 0.1)))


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
    size, unit = max(float(scales.size), float(np.linalg.norm(start))), float(scales.interval)
    clock, tolerance = (times - times[0]) / unit, scales.tolerance * size
    bounds = (ball or Ball.endless(len(start))).in_steps(unit)
    limits = (np.inf if ball else BLOW_UP * size, *bounds)
    if "quadratic" in matrices and matrices.keys() <= {"constant", "linear", "quadratic"}:
        taylor.march(matrices, unit, clock, tolerance, limits, states)  # several times as fast
    else:
        inputs = runge_kutta.input_clock(clock[-1])
        forced = forcing(times[0] + unit * inputs) if forcing else np.zeros((len(inputs), 0))
        runge_kutta.march(matrices, forced, unit, clock, tolerance, limits, states)
    return states
