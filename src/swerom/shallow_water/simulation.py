"""Time stepping of the full model.

The problem is not stiff, so the explicit Dormand–Prince 8(5,3) pair serves. Steps land on every
snapshot, which makes a short run the exact beginning of a long one: experiments can share it.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import DOP853

from swerom.arrays import Array
from swerom.exceptions import SweromError
from swerom.shallow_water.equations import Physics, tendency

TOLERANCE = 1e-10  # root-mean-square error per step, in a state of order 1
SHORTEST_STEP = 1e-10

# The work array holds the 12 stages and then the state, in the order below. Summing stages is
# limited by memory traffic, and in this order each sum reads one short run of rows.
_ORDER = [1, 2, 12, 0, *range(3, 12)]
_ROW = np.argsort(_ORDER)
_SUMS = np.column_stack([np.vstack([DOP853.A[1:], DOP853.B]), np.ones(12)])[:, _ORDER]
_RUNS = [slice(used[0], used[-1] + 1) for used in map(np.flatnonzero, _SUMS)]
_ESTIMATORS = np.stack([DOP853.E5, DOP853.E3])[:, _ORDER[3:]]


def simulate(start: Array, physics: Physics, step: float, count: int) -> Iterator[Array]:
    """Yield `count` states, (3, n, n), at the times 0, step, 2 step, …"""
    work = np.zeros((len(_ORDER), *start.shape))
    state, longest = start, step
    yield state
    for snapshot in range(1, count):
        left = step
        while left > 0:
            size = left / math.ceil(left / longest)
            trial, error = _attempt(state, physics, size, work)
            longest = size * min(4.0, max(0.2, 0.9 * (error + 1e-30) ** -0.125))
            if error <= 1:
                state, left = trial, left - size
                _require_wet(state, physics, snapshot * step - left)
            elif longest < SHORTEST_STEP:
                raise _failure(physics, snapshot * step - left, "the values stop being finite")
        yield state


def _attempt(state: Array, physics: Physics, size: float, work: Array) -> tuple[Array, float]:
    """One step, and its estimated error over the tolerance."""
    rows, sums = work.reshape(len(work), -1), size * _SUMS
    work[_ROW[-1]], sums[:, _ROW[-1]], trial = state, 1, state
    with np.errstate(all="ignore"):
        for stage, run in enumerate(_RUNS):
            tendency(trial, physics, out=work[_ROW[stage]])
            trial = (sums[stage, run] @ rows[run]).reshape(state.shape)
        fifth, third = (float(e @ e) for e in (row @ rows[3:] for row in _ESTIMATORS))
    error = size * fifth / math.sqrt((fifth + 0.01 * third) * state.size + 1e-300) / TOLERANCE
    if not math.isfinite(error):
        work.fill(0)  # a weight of zero would not keep NaN out of the next attempt
        return state, math.inf
    return trial, error


def _require_wet(state: Array, physics: Physics, time: float) -> None:
    if state[2].min() <= 0:
        raise _failure(physics, time, f"the layer dries (its depth falls to {state[2].min():.2g})")


def _failure(physics: Physics, time: float, cause: str) -> SweromError:
    return SweromError(
        f"the full model at latitude {physics.latitude:.4g} fails at t = {time:.4g}: {cause}."
        " End the run earlier, or try a finer grid, a lower bottom or a higher latitude."
    )
