"""Running a model of any terms, by Dormand and Prince's pair of orders 5 and 4."""

import math
from typing import Any

import numpy as np

from swerom.arrays import Indices, Matrix, Vector
from swerom.compiled import kernel
from swerom.reduction.ball import confine
from swerom.reduction.terms import TERMS, Matrices

UNSIGNED: Any = np.uintp  # such indices spare the compiler a test
SAMPLES = 4  # of the inputs, per interval between snapshots. A cubic runs through four of these
# A stiff model must not hang: it gets this many steps, and this many more per training interval.
FREE_STEPS, STEPS_PER_INTERVAL = 2000, 200
LOOSER = 100  # than the Taylor series' tolerance, as the error that is estimated is that of order 4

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


def input_clock(end: float) -> Vector:
    """When `march` needs the inputs of a run from 0 to `end`, in intervals.

    They fill whole intervals, so that a state does not depend on how much further the run goes.
    """
    return np.arange(SAMPLES * max(1, math.ceil(end - 1e-6)) + 1) / SAMPLES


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
    factors = np.hstack([TERMS[name].factors(*sizes) for name in matrices]).astype(UNSIGNED)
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
    """y is [1, z, u] at a stage. Steps end on the times, and span no more than one interval."""
    r, now, step, done, steps = len(z), 0.0, 0.25, 1, 0
    while done < len(times) and steps < FREE_STEPS + STEPS_PER_INTERVAL * now + done:
        h, steps = min(step, times[done] - now), steps + 1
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
            error = 0.0
            for s in range(7):
                error += h * TABLEAU[6, s] * rates[s, i]
            square += error * error
        room = 0.9 * (tolerance**2 / square) ** 0.1
        if not square <= tolerance**2:
            step = h * (room if room > 0.1 else 0.1)
            continue
        reached = h == times[done] - now
        now, step = now + h, min(1.0, max(step * reached, h * min(room, 5.0)))
        for i in range(r):
            z[i] = y[1 + i]
        if not confine(z, now, centre, radius, growth) <= bound * bound:
            return
        if reached:
            for i in range(r):
                states[done, i] = z[i]
            now, done = times[done], done + 1


@kernel
def multiply(y: Vector, factors: Indices, monomials: Vector) -> None:
    """Each monomial is a product of three entries of y. See `Term.factors`."""
    for j in range(len(monomials)):
        monomials[j] = y[factors[0, j]] * y[factors[1, j]] * y[factors[2, j]]


@kernel
def _interpolate(samples: Matrix, place: float, values: Vector) -> None:
    """By the samples of one interval alone, and never beyond the two on either side."""
    before = min(int(place), len(samples) - 2)
    interval = before - before % SAMPLES
    first = min(max(before - 1, interval), interval + SAMPLES - 3)
    a, b, c, d = place - first, place - first - 1, place - first - 2, place - first - 3
    for i in range(len(values)):
        inner = a * d * (c * samples[first + 1, i] - b * samples[first + 2, i]) / 2
        cubic = inner + b * c * (a * samples[first + 3, i] - d * samples[first, i]) / 6
        low = min(samples[before, i], samples[before + 1, i])
        high = max(samples[before, i], samples[before + 1, i])
        values[i] = min(max(cubic, low), high)
