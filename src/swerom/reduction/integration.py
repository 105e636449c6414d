"""Running a reduced model, by Taylor series in time.

For ż = ĉ + Âz + Ĥ(z ⊗ z), each Taylor coefficient follows from the earlier ones by one product
with the operators. High order is therefore cheap: steps are long, and the series itself gives
the state at every output time inside a step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.compiled import kernel
from swerom.reduction.trajectory import Trajectory

ORDER = 24
TOLERANCE = 1e-11  # per step, relative to the size of the state
BLOW_UP = 100  # times the size of the training data
# A stiff model must not hang: it gets this many steps, and this many more per training interval.
FREE_STEPS, STEPS_PER_INTERVAL = 500, 50


class Scales(NamedTuple):
    """Of the training data. They make the tolerance and the limits free of units."""

    size: float  # the largest ‖z‖
    interval: float  # the typical time between snapshots

    @classmethod
    def of(cls, trajectories: Sequence[Trajectory]) -> "Scales":
        size = max(np.linalg.norm(t.states, axis=1).max() for t in trajectories)
        interval = np.median(np.concatenate([np.diff(t.times) for t in trajectories]))
        return cls(float(size), float(interval))


def integrate(
    operators: Matrix, start: Vector, times: Vector, scales: Scales, tolerance: float = TOLERANCE
) -> Matrix:
    """The states, (len(times), r), under [ĉ Â Ĥ] from `start`. They are NaN after a divergence."""
    states = np.full((len(times), len(start)), np.nan)
    states[0] = start
    size, unit = max(float(scales.size), float(np.linalg.norm(start))), float(scales.interval)
    clock = (times - times[0]) / unit
    series, backwards = np.empty((2, ORDER + 1, len(start)))
    series[0] = start
    work = series, backwards, np.empty((len(start),) * 2), np.empty(operators.shape[1])
    limits = tolerance * size, BLOW_UP * size
    _march(np.ascontiguousarray(operators), unit, clock, *limits, states, *work)
    return states


def divergence_time(times: Vector, states: Matrix) -> float:
    """The first time that a run did not reach, or NaN if it reached them all."""
    lost = np.isnan(states[:, 0])
    return float(times[lost][0]) if lost.any() else np.nan


@kernel
def _march(
    operators: Matrix,
    unit: float,
    times: Vector,
    tolerance: float,
    bound: float,
    states: Matrix,
    series: Matrix,
    backwards: Matrix,
    square: Matrix,
    terms: Vector,
) -> None:
    """From the state series[0]. Plain loops on given arrays compile fastest."""
    r = len(operators)
    now, done, steps = 0.0, 1, 0
    while done < len(times) and steps < FREE_STEPS + STEPS_PER_INTERVAL * now:
        steps += 1
        step = np.inf
        for k in range(ORDER):
            # The k-th coefficient of [1, z, z ⊗ z], the last by Cauchy's product.
            terms[0] = k == 0
            for i in range(r):
                terms[1 + i] = backwards[ORDER - k, i] = series[k, i]
            np.dot(series[: k + 1].T, backwards[ORDER - k :], square)
            for i in range(r):
                row = np.uintp(1 + r + i * (i + 1) // 2)
                for j in range(np.uintp(i + 1)):
                    terms[row + j] = square[i, j]
            np.dot(operators, terms, series[k + 1])
            norm = 0.0
            for i in range(r):
                series[k + 1, i] *= unit / (k + 1)
                norm += abs(series[k + 1, i])
            if k >= ORDER - 2:  # two terms, in case the series is odd or even
                step = min(step, (tolerance / norm) ** (1 / (k + 1)))
        start, now = now, now + step
        while done < len(times):
            time = min(times[done], now)
            for i in range(r):
                terms[i] = 0
            for k in range(ORDER + 1):
                for i in range(r):
                    terms[i] = terms[i] * (time - start) + series[ORDER - k, i]
            norm = 0.0
            for i in range(r):
                norm += terms[i] * terms[i]
            if not norm <= bound * bound:
                return
            if time < times[done]:
                break
            for i in range(r):
                states[done, i] = terms[i]
            done += 1
        for i in range(r):
            series[0, i] = terms[i]
