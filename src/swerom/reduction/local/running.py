"""Running local equations from any state on their grid."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy.integrate import DOP853

from swerom.arrays import Array, Vector
from swerom.exceptions import SweromError
from swerom.reduction.local import noise, stiff
from swerom.reduction.local.equations import PLAIN, Equations, Run
from swerom.reduction.local.schemes import SCHEMES, Calculus
from swerom.reduction.local.tendency import Tendency
from swerom.reduction.local.terms import about
from swerom.reduction.terms import Coefficients

TIGHTEST, LOOSEST = 1e-7, 1e-5  # the error of a step, relative to the size of the fields
BLOW_UP = 100  # times the largest departure from the mean at the start, or the fields' size
STIFF = 20  # the fastest linear rate, per interval between snapshots
STABLE = 4  # that rate times an explicit step. Past it, errors grow unnoticed
# Evaluations of the rates that each interval earns: fewer on a large grid. A few are advanced.
LEAST_WORK, MOST_WORK, ADVANCE = 400, 3000, 3
SMALL = 10_000  # values in a state
REMEMBERED = 12  # noisy snapshots that go into the last state


def march(
    equations: Equations, start: Array, times: Vector, coefficients: Coefficients = PLAIN
) -> Iterator[Array]:
    """The state at each time, from `start` at the first. They are NaN after a divergence."""
    grid, times = equations.grid, np.asarray(times, dtype=float)
    shape = (len(equations.rates), *grid.shape)
    if np.shape(start) != shape:
        raise SweromError(f"the start has shape {np.shape(start)}, and the equations need {shape}.")
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise SweromError("the times of a run must be finite, and increase.")
    later = _states(equations, _filtered(equations, grid.distinct(start)), times, coefficients)
    lost = (np.full(shape, np.nan) for _ in itertools.count())
    states = itertools.chain([np.array(start, dtype=float)], map(grid.whole, later), lost)
    return itertools.islice(states, len(times))


def last_state(equations: Equations, run: Run) -> Array:
    """The best estimate of a run's last state: noisy snapshots, carried forward and averaged."""
    grid, count = equations.grid, len(run.times)
    if not any(equations.noise):
        return run.snapshot(count - 1)
    calculus, levels, first = Calculus(grid), np.array(equations.noise), max(0, count - REMEMBERED)
    state = _filtered(equations, run.on(grid, first, first + 1)[0])
    for seen, index in enumerate(range(first + 1, count), 1):
        snapshot = run.on(grid, index, index + 1)[0]
        step = _states(equations, state, run.times[index - 1 : index + 1], run.coefficients)
        guess = next(step, None)
        if guess is None:
            return grid.whole(_filtered(equations, run.on(grid, count - 1, count)[0]))
        news = noise.filtered(calculus, snapshot - guess, snapshot, levels)
        state = guess + news * 2 / (seen + 2)
    return grid.whole(state)


def _filtered(equations: Equations, state: Array) -> Array:
    if not any(equations.noise) or not np.isfinite(state).all():
        return state
    calculus = Calculus(equations.grid)
    levels = np.minimum(equations.noise, 1.5 * noise.in_space(calculus, state))
    return noise.filtered(calculus, state, state, levels)


def _states(
    equations: Equations, start: Array, times: Vector, coefficients: Coefficients
) -> Iterator[Array]:
    """The states at times[1:], up to a divergence. The work is done free of units and means."""
    if not np.isfinite(start).all():
        return
    grid, sizes = equations.grid, np.array(equations.sizes)
    calculus, spacing = Calculus(grid, SCHEMES[equations.scheme]), np.take(grid.spacing, grid.axes)
    centre = start.reshape(len(start), -1).mean(axis=1)
    sums = [
        {
            term: weight * term.unit(sizes, spacing) * equations.interval / size
            for term, weight in about(terms, centre).items()
        }
        for terms, size in zip(equations.at(coefficients), sizes, strict=True)
    ]
    offset, scale = (values.reshape(-1, *[1] * len(spacing)) for values in (centre, sizes))
    state, clock = (start - offset) / scale, (times - times[0]) / equations.interval
    doubt = max(equations.misfit, *equations.noise / sizes / 10)  # steps need be no more exact
    tolerance = float(np.clip(doubt / 100, TIGHTEST, LOOSEST))
    limit = BLOW_UP * max(1, np.abs(state).max(), np.abs(offset / scale).max())
    spent, work = 0, min(max(LEAST_WORK, 1000 * MOST_WORK // state.size), MOST_WORK)

    def spend(evaluations: int, time: float) -> bool:
        nonlocal spent
        spent += evaluations
        return spent <= work * (ADVANCE + time)

    fastest = stiff.fastest_rate(calculus, sums)
    if fastest > STIFF:
        states = stiff.states(stiff.Split(calculus, sums, state), state, clock, tolerance, spend)
    else:
        tolerance *= 0.01 if state.size < SMALL else 10  # more digits, where they come cheap
        longest = STABLE / (fastest + 1e-9)
        states = _explicit(Tendency(calculus, sums), state, clock, tolerance, longest, spend)
    for state in states:
        if not np.abs(state).max() <= limit:
            return
        yield offset + scale * state


def _explicit(
    tendency: Tendency,
    start: Array,
    times: Vector,
    tolerance: float,
    longest: float,
    spend: Callable[[int, float], bool],
) -> Iterator[Array]:
    """By Dormand and Prince's pair of order 8. Its steps may span several snapshots."""

    def rate(_: float, state: Vector) -> Vector:
        return tendency(state.reshape(start.shape)).ravel()

    with np.errstate(all="ignore"):
        solver = DOP853(rate, 0, start.ravel(), np.inf, longest, 1e-13, tolerance, first_step=0.1)
    between = None
    for time in times[1:]:
        with np.errstate(all="ignore"):
            while solver.t < time:
                before, between = solver.nfev, None
                solver.step()
                if solver.status == "failed" or not spend(solver.nfev - before, solver.t):
                    return
            between = between or solver.dense_output()
            state = between(time)
        yield state.reshape(start.shape)
