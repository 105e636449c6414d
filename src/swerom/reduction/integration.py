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


def integrate(operators: Matrix, start: Vector, times: Vector, scales: Scales) -> Matrix:
    """The states, (len(times), r), under [ĉ Â Ĥ] from `start`. They are NaN after a divergence."""
    states = np.full((len(times), len(start)), np.nan)
    states[0] = start
    size = max(scales.size, float(np.linalg.norm(start)))
    clock = (times - times[0]) / scales.interval
    _march(np.ascontiguousarray(operators), scales.interval, clock, size, states)
    return states


def divergence_time(times: Vector, states: Matrix) -> float:
    """The first time that a run did not reach, or NaN if it reached them all."""
    lost = np.isnan(states[:, 0])
    return float(times[lost][0]) if lost.any() else np.nan


@kernel
def _march(operators: Matrix, unit: float, times: Vector, size: float, states: Matrix) -> None:
    r, width = operators.shape
    series, terms = np.empty((ORDER + 1, r)), np.empty(width)
    square = np.empty((r, r))
    z = states[0].copy()
    now, done, steps = 0.0, 1, 0
    while done < len(times) and steps < FREE_STEPS + STEPS_PER_INTERVAL * now:
        steps += 1
        step = np.inf
        for i in range(r):
            series[0, i] = z[i]
        for k in range(ORDER):
            # The k-th coefficient of [1, z, z ⊗ z], the last by Cauchy's product.
            np.dot(series[: k + 1].T, series[k::-1].copy(), square)
            terms[0] = k == 0
            at = 1 + r
            for i in range(r):
                terms[1 + i] = series[k, i]
                row = terms[at : at + i + 1]
                for j in range(i + 1):
                    row[j] = square[i, j]
                at += i + 1
            np.dot(operators, terms, series[k + 1])
            norm = 0.0
            for i in range(r):
                series[k + 1, i] *= unit / (k + 1)
                norm += abs(series[k + 1, i])
            if k >= ORDER - 2:  # two terms, in case the series is odd or even
                step = min(step, (TOLERANCE * size / norm) ** (1 / (k + 1)))
        start, now = now, now + step
        while done < len(times):
            time = min(times[done], now)
            norm = 0.0
            for i in range(r):
                value = 0.0
                for k in range(ORDER, -1, -1):
                    value = value * (time - start) + series[k, i]
                z[i] = value
                norm += value * value
            if not norm <= (BLOW_UP * size) ** 2:
                return
            if time < times[done]:
                break
            for i in range(r):
                states[done, i] = z[i]
            done += 1
