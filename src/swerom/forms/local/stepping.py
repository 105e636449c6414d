"""Time steps at the points of the grid: explicit ones, and implicit ones for stiff equations."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.integrate import DOP853, Radau

from swerom.arrays import TINY, Array, Vector, aligned
from swerom.forms.local.grid import Grid

# The rows of a step's first state and of each stage's rate. Stages 1 to 4 are soon done with.
START = 4
PLACES = [5, 0, 1, 2, 3, *range(6, 17)]
STATE = np.eye(17)[START]
FACTORISATION = 10  # the evaluations that one counts as

RateFunction: TypeAlias = Callable[[float, Array], Array]
Spend: TypeAlias = Callable[[int, float], bool]  # whether evaluations are granted at a time
# The control of the step, as in Hairer's DOP853.
FIRST_STEP = 0.1
THIRD_ORDER_WEIGHT = 0.01
SAFETY = 0.9
LEAST_CHANGE = 0.2
MOST_CHANGE = 10
NO_ERROR = 1e-30
RADAU_RTOL = 1e-13  # about the least that SciPy takes, so that the absolute tolerance decides


def explicit(
    rate: RateFunction, start: Array, times: Vector, tolerance: float, longest: float, spend: Spend
) -> Iterator[Array]:
    """The states at times[1:], by Dormand and Prince's pair of order 8.

    This is SciPy's method with each stage as one product, since its passes over the state cost
    more than the rates. A step may span several snapshots.
    """
    stages, errors, dense = _tableau()
    rows = aligned(len(stages) + 1, start.size)
    ends = DOP853.n_stages
    rows[:] = 0

    # Most sums leave out the rows that come first.
    used = [np.flatnonzero(STATE + weights) for weights in (*stages, errors[0])]
    spans = [slice(each[0], each[-1] + 1) for each in used]
    offsets = stages.sum(axis=1)
    state = aligned(start.size)

    def advance(stage: int) -> None:
        np.dot((STATE + step * stages[stage])[spans[stage]], rows[spans[stage]], out=state)
        rows[PLACES[stage]] = rate(now + step * offsets[stage], state.reshape(start.shape)).ravel()

    now = 0.0
    step = min(FIRST_STEP, longest)
    done = 1
    rows[START] = start.ravel()
    with np.errstate(all="ignore"):
        advance(0)
    while done < len(times) and spend(ends, now):
        with np.errstate(all="ignore"):
            for stage in range(1, ends + 1):
                advance(stage)
            last = state.copy()
            fifth, third = (miss @ miss for miss in errors[:, spans[-1]] @ rows[spans[-1]])
            error = (
                step
                * fifth
                / np.sqrt((fifth + THIRD_ORDER_WEIGHT * third + TINY) * start.size)
                / tolerance
            )
            passed = np.searchsorted(times, now + step, side="right") if error <= 1 else done
            for stage in range(ends + 1, len(stages)) if passed > done else ():
                advance(stage)
            x = (times[done:passed, None] - now) / step
            shares = np.cumprod(np.where(np.arange(len(dense)) % 2, 1 - x, x), axis=1)
            between = (STATE + step * shares @ dense)[:, START:] @ rows[START:]
        yield from between.reshape(-1, *start.shape)
        if error <= 1:
            rows[PLACES[0]] = rows[PLACES[ends]]
            rows[START] = last
            now = now + step
            done = int(passed)
        else:
            rows[PLACES[1:]] = 0  # they may not be finite
        change = SAFETY * (error + NO_ERROR) ** (-1 / 8) if np.isfinite(error) else 0
        step = min(longest, step * min(max(change, LEAST_CHANGE), MOST_CHANGE))


@functools.cache
def _tableau() -> tuple[Array, Array, Array]:
    """The weights of the rates in each stage, in two errors, and in the interpolant's terms."""
    ends = DOP853.n_stages
    stages = np.zeros((16, 16))
    stages[:ends, :ends] = DOP853.A
    stages[ends, :ends] = DOP853.B
    stages[ends + 1 :] = DOP853.A_EXTRA
    whole = stages[ends]
    first, last = np.eye(16)[[0, ends]]
    dense = np.vstack([whole, first - whole, 2 * whole - first - last, DOP853.D])
    placed = np.eye(17)[PLACES]
    return stages @ placed, [DOP853.E5, DOP853.E3] @ placed[: ends + 1], dense @ placed


def implicit(
    rate: RateFunction,
    start: Array,
    times: Vector,
    tolerance: float,
    longest: float,
    spend: Spend,
    pattern: Any,
) -> Iterator[Array]:
    """The same by Radau's method of order 5, with a Jacobian of this sparse pattern."""

    def flat(time: float, state: Vector) -> Vector:
        return rate(time, state.reshape(start.shape)).ravel()

    with np.errstate(all="ignore"):
        solver = Radau(
            flat, 0, start.ravel(), np.inf, longest, RADAU_RTOL, tolerance, jac_sparsity=pattern
        )
    for time in times[1:]:
        with np.errstate(all="ignore"):
            while solver.t < time:
                before = solver.nfev + FACTORISATION * solver.nlu
                try:
                    solver.step()
                except RuntimeError:  # a singular matrix
                    return
                spent = solver.nfev + FACTORISATION * solver.nlu - before
                if solver.status == "failed" or not spend(spent, solver.t):
                    return
        yield solver.dense_output()(time).reshape(start.shape)


def coupling(grid: Grid, fields: int, reach: int) -> Any:
    """Which values each rate may depend on."""

    def band(length: int) -> Any:
        offsets = np.arange(-reach - 1, reach + 2)  # a stored ghost has its neighbour's rate
        columns = (np.arange(length)[:, None] + offsets).ravel() % length
        return sparse.coo_array(
            (np.ones(len(columns)), (np.repeat(range(length), len(offsets)), columns))
        )

    pattern: Any = np.ones((fields, fields))
    return sparse.csc_array(functools.reduce(sparse.kron, map(band, grid.points), pattern))
