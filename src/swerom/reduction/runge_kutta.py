"""Running a model of any terms, by Dormand and Prince's pair of orders 5 and 4."""

import math
from typing import Any

import numpy as np

from swerom.arrays import Indices, Matrix, Vector
from swerom.reduction.ball import confine
from swerom.reduction.compiled import kernel
from swerom.reduction.monomials import Matrices, term_factors
from swerom.reduction.terms import TERMS

UNSIGNED: Any = np.uintp  # such indices spare the compiler a test
SAMPLES = 4  # of the inputs, per interval between snapshots. A cubic runs through four of these
# A stiff model must not hang: it gets this many steps, and this many more per training interval.
FREE_STEPS = 2000
STEPS_PER_INTERVAL = 200
LOOSER = 100  # than the Taylor series' tolerance, as the error that is estimated is that of order 4
SAME_TIME = 1e-9  # of an interval: the round-off in a clock

# Row s makes stage s + 1. The sixth makes the step, and the last its error.
TABLEAU = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84, 0],
        [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
    ]
)
# The usual control of the step, in intervals (Hairer, Nørsett and Wanner, section II.4).
FIRST_STEP = 0.25
SAFETY = 0.9
LEAST_CHANGE = 0.1
MOST_CHANGE = 5.0


def input_clock(end: float) -> Vector:
    """When `march` needs the inputs of a run from 0 to `end`, in intervals.

    They fill whole intervals, so that a state does not depend on how much further the run goes.
    """
    return np.arange(SAMPLES * max(1, math.ceil(end - SAME_TIME)) + 1) / SAMPLES


def march(
    matrices: Matrices,
    inputs: Matrix,
    unit: float,
    clock: Vector,
    tolerance: float,
    limits: tuple[float, Vector, float, float],
    states: Matrix,
) -> None:
    """Fill in the states from the first, up to a divergence. The clock counts units of time."""
    sizes = states.shape[1], inputs.shape[1]
    factors = np.hstack([term_factors(TERMS[name], *sizes) for name in matrices]).astype(UNSIGNED)
    operators = unit * np.hstack(list(matrices.values()))
    work = np.ones(1 + sum(sizes)), np.empty(factors.shape[1]), np.zeros((7, sizes[0]))
    model = operators, factors, np.ascontiguousarray(inputs, float), clock, LOOSER * tolerance
    _march(*model, *limits, states, states[0].copy(), *work)


@kernel
def _march(
    operators: Matrix,
    factors: Indices,
    inputs: Matrix,
    times: Vector,
    tolerance: float,
    bound: float,
    centre: Vector,
    radius: float,
    growth: float,
    states: Matrix,
    z: Vector,
    y: Vector,
    monomials: Vector,
    rates: Matrix,
) -> None:
    """Steps end on whole intervals, where inputs have their corners, and not on the times.

    A time within a step is reached by a side step. So no state depends on the other times.
    """
    model = operators, factors, inputs, y, monomials, rates
    r = len(z)
    now = 0.0
    step = FIRST_STEP
    done = 1
    steps = 0
    later = np.empty(r)
    while done < len(times) and steps < FREE_STEPS + STEPS_PER_INTERVAL * now:
        steps += 1
        end = min(now + step, np.floor(now) + 1)
        square = _step(*model, z, now, end - now, later)
        room = SAFETY * (tolerance**2 / square) ** (1 / 10)  # the error is of order 5
        if not square <= tolerance**2:
            step = (end - now) * (room if room > LEAST_CHANGE else LEAST_CHANGE)
            continue
        while done < len(times) and times[done] < end - SAME_TIME:
            _step(*model, z, now, times[done] - now, states[done])
            confine(states[done], times[done], centre, radius, growth)
            done += 1
        if not confine(later, end, centre, radius, growth) <= bound * bound:
            return
        while done < len(times) and times[done] <= end + SAME_TIME:
            for i in range(r):
                states[done, i] = later[i]
            done += 1
        wanted = step if end < now + step else 0.0  # a step that was cut short says little
        step = min(1.0, max(wanted, (end - now) * min(room, MOST_CHANGE)))
        now = end
        for i in range(r):
            z[i] = later[i]


@kernel
def _step(
    operators: Matrix,
    factors: Indices,
    inputs: Matrix,
    y: Vector,
    monomials: Vector,
    rates: Matrix,
    z: Vector,
    now: float,
    h: float,
    later: Vector,
) -> float:
    """From z to the state h `later`. Returns its squared error. y is [1, z, u] at a stage."""
    r = len(z)
    for stage in range(7):
        time = now
        for i in range(r):
            y[1 + i] = z[i]
        for s in range(stage):
            time += h * TABLEAU[stage - 1, s]
            for i in range(r):
                y[1 + i] += h * TABLEAU[stage - 1, s] * rates[s, i]
        _interpolate(inputs, SAMPLES * time, y[1 + r :])
        multiply(y, factors, monomials)
        for i in range(r):
            rate = 0.0
            for j in range(len(monomials)):
                rate += operators[i, j] * monomials[j]
            rates[stage, i] = rate

    square = 0.0
    for i in range(r):
        later[i] = y[1 + i]
        error = 0.0
        for s in range(7):
            error += h * TABLEAU[6, s] * rates[s, i]
        square += error * error
    return square


@kernel
def multiply(y: Vector, factors: Indices, monomials: Vector) -> None:
    """Each monomial is a product of entries of y. See `term_factors`."""
    for j in range(len(monomials)):
        monomials[j] = y[factors[0, j]] * y[factors[1, j]] * y[factors[2, j]]
    for k in range(3, len(factors)):  # only terms above the third degree have more
        for j in range(len(monomials)):
            monomials[j] *= y[factors[k, j]]


@kernel
def _interpolate(samples: Matrix, place: float, values: Vector) -> None:
    """By the samples of one interval alone. An input that is a cubic there comes out exactly."""
    before = min(int(place), len(samples) - 2)
    interval = before - before % SAMPLES
    first = min(max(before - 1, interval), interval + SAMPLES - 3)
    a = place - first
    b = place - first - 1
    c = place - first - 2
    d = place - first - 3
    for i in range(len(values)):
        inner = a * d * (c * samples[first + 1, i] - b * samples[first + 2, i]) / 2
        values[i] = inner + b * c * (a * samples[first + 3, i] - d * samples[first, i]) / 6
