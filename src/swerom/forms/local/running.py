"""Running local equations from any state on their grid."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from swerom.arrays import Array, Vector
from swerom.exceptions import SweromError
from swerom.forms.local import noise, stepping, stiff
from swerom.forms.local.equations import PLAIN, Equations, GriddedRun, Known
from swerom.forms.local.scaled import scaled_sums, scaled_walls
from swerom.forms.local.schemes import SCHEMES, Calculus
from swerom.forms.local.stencils import Stencils, reach_of
from swerom.forms.local.tendency import Tendency
from swerom.forms.local.terms import Sum
from swerom.forms.local.walls import Walls
from swerom.reduction.monomials import Coefficients

# The range of the tolerance of a step, relative to the size of the fields.
TIGHTEST = 1e-7
LOOSEST = 1e-5
BLOW_UP = 100  # times the largest departure from the mean at the start, or the fields' size
STIFF = 20  # the fastest linear rate, per interval between snapshots
IMPLICIT = 300  # the same between walls, where stiff steps cost more
STABLE = 4  # that rate times an explicit step. Past it, errors grow unnoticed
# Evaluations of the rates that each interval earns: fewer on a large grid. A few are advanced.
LEAST_WORK = 400
MOST_WORK = 3000
ADVANCE = 3
SMALL = 10_000  # values in a state
REMEMBERED = 12  # noisy snapshots that go into the last state
MOST_NOISE = 1.5  # times the roughness of a start: a smooth one is not filtered as a noisy one is
TIGHTER_IF_SMALL = 0.01  # factors on the tolerance: more digits, where they come cheap
LOOSER_IF_LARGE = 10
AT_REST = 1e-9  # a rate that limits no step


def march(
    equations: Equations,
    start: Array,
    times: Vector,
    coefficients: Coefficients = PLAIN,
    known: Sequence[Known] = (),
) -> Iterator[Array]:
    """The state at each time, from `start` at the first. They are NaN after a divergence."""
    grid = equations.grid
    times = np.asarray(times, dtype=float)
    shape = (len(equations.rates), *grid.shape)
    if np.shape(start) != shape:
        raise SweromError(f"the start has shape {np.shape(start)}, and the equations need {shape}.")
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise SweromError("the times of a run must be finite, and increase.")
    if len(known) != len(equations.known):
        raise SweromError(
            f"the equations need {len(equations.known)} inputs, and got {len(known)}."
        )
    first = _filtered(equations, grid.distinct(start))
    later = _states(equations, first, times, coefficients, known)
    lost = (np.full(shape, np.nan) for _ in itertools.count())
    states = itertools.chain([np.array(start, dtype=float)], map(grid.whole, later), lost)
    return itertools.islice(states, len(times))


def last_state(equations: Equations, run: GriddedRun) -> Array:
    """The best estimate of a run's last state: noisy snapshots, carried forward and averaged."""
    grid = equations.grid
    count = len(run.times)
    if not any(equations.noise):
        return run.snapshot(count - 1)
    calculus = Calculus(grid)
    levels = np.array(equations.noise)
    first = max(0, count - REMEMBERED)
    state = _filtered(equations, run.on(grid, first, first + 1)[0])
    for seen, index in enumerate(range(first + 1, count), 1):
        snapshot = run.on(grid, index, index + 1)[0]
        step = _states(
            equations, state, run.times[index - 1 : index + 1], run.coefficients, run.known
        )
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
    levels = np.minimum(equations.noise, MOST_NOISE * noise.in_space(calculus, state))
    return noise.filtered(calculus, state, state, levels)


def _states(
    equations: Equations,
    start: Array,
    times: Vector,
    coefficients: Coefficients,
    known: Sequence[Known],
) -> Iterator[Array]:
    """The states at times[1:], up to a divergence. The work is done free of units and means."""
    if not np.isfinite(start).all():
        return
    grid = equations.grid
    sizes = np.array(equations.sizes)
    interval = equations.interval
    fields = len(start)
    values = np.concatenate([start, *(each.on(grid, times[:1]) for each in known)])
    values /= grid.each(equations.scales)
    centre = values.reshape(len(values), -1).mean(axis=1)
    values -= grid.each(centre)
    sums = scaled_sums(equations, coefficients, centre)
    state = values[:fields].copy()
    clock = (times - times[0]) / interval
    moving = [(row, each) for row, each in enumerate(known, fields) if each.step < math.inf]

    def with_known(time: float, state: Array) -> Array:
        if not known:
            return state
        values[:fields] = state
        for row, each in moving:
            now = each.on(grid, times[:1] + time * interval)[0]
            values[row] = now / equations.scales[row] - centre[row]
        return values

    limit = BLOW_UP * max(1, np.abs(state).max(), np.abs(centre[:fields]).max())
    # A long step could pass over a brief input.
    longest = min([math.inf, *(max(2 * each.step / interval, 1) for each in known)])
    walls = scaled_walls(equations.walls, sizes, centre)
    offset = grid.each(centre[:fields] * sizes)
    scale = grid.each(sizes)
    for later in _stepped(equations, sums, walls, with_known, state, clock, longest):
        if not max(later.max(), -later.min()) <= limit:
            return
        yield offset + scale * later


def _stepped(
    equations: Equations,
    sums: Sequence[Sum],
    walls: Walls,
    with_known: stepping.RateFunction,
    state: Array,
    clock: Vector,
    longest: float,
) -> Iterator[Array]:
    """The scaled states, by the method that suits the equations' stiffness and the grid."""
    grid = equations.grid
    sizes = np.array(equations.sizes)
    interval = equations.interval
    fields = len(state)
    calculus = Calculus(grid, SCHEMES[equations.scheme])
    doubt = max(equations.misfit, *equations.noise / sizes / 10)  # steps need be no more exact
    tolerance = float(np.clip(doubt / 100, TIGHTEST, LOOSEST))
    spent = 0
    work = min(max(LEAST_WORK, 1000 * MOST_WORK // state.size), MOST_WORK)

    def spend(evaluations: int, time: float) -> bool:
        nonlocal spent
        spent += evaluations
        return spent <= work * (ADVANCE + time)

    fastest = stiff.fastest_rate(calculus, sums)
    if equations.damping or (fastest > STIFF and not grid.sides):
        decay = [rate * interval * calculus.shortness() ** n for n, rate in equations.damping]
        damping = np.transpose(decay) if decay else np.zeros((1, fields))
        split = stiff.Split(calculus, sums, state, damping, with_known)
        return stiff.states(split, state, clock, tolerance, spend)

    tendency: Callable[[Array], Array] = Tendency(calculus, sums)
    induced = any(term.is_induced for terms in sums for term in terms)
    if calculus.scheme.accuracy and not induced and not any(grid.resting):
        tendency = stencils = Stencils(calculus, sums, walls, len(equations.known))
        state = stencils.hold(state)

    def rate(time: float, state: Array) -> Array:
        return tendency(with_known(time, state))

    if fastest > min(IMPLICIT, work / 5):  # explicit steps need over 3 × fastest evaluations
        pattern = stepping.coupling(grid, fields, reach_of(calculus, sums))
        return stepping.implicit(rate, state, clock, tolerance, longest, spend, pattern)
    tolerance *= TIGHTER_IF_SMALL if state.size < SMALL else LOOSER_IF_LARGE
    longest = min(longest, STABLE / (fastest + AT_REST))
    return stepping.explicit(rate, state, clock, tolerance, longest, spend)
