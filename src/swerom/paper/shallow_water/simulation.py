"""Time stepping of the full model, by Taylor series.

The problem is not stiff. A step may span several snapshots, and its series gives each of them as
accurately as its end. Steps depend on the state alone, which makes a short run the exact
beginning of a long one: experiments can share it.
"""

import math
from collections.abc import Iterator

import numpy as np

from swerom.arrays import Array, Vector, aligned
from swerom.exceptions import SweromError
from swerom.paper.shallow_water.equations import Physics, expand, highest_frequency

ORDER = 14
STABLE = 6.3  # up to this ω Δt, a step amplifies no wave by over 5e-6. Orders 12 and 16 reach 4.
TOLERANCE = 1e-10  # root-mean-square error per step, in a state of order 1
SHORTEST_STEP = 1e-10
BATCH = 8  # the most snapshots in one step, which bounds the memory


def simulate(start: Array, physics: Physics, step: float, count: int) -> Iterator[Array]:
    """Yield `count` states, (3, n, n), at the times 0, step, 2 step, …"""
    series = aligned(ORDER + 1, *start.shape)
    series[0] = start
    now = 0.0
    done = 1
    yield start
    while done < count:
        expand(series, physics)
        reach = min(_reach(series), STABLE / highest_frequency(series[0]), BATCH * step)
        if not reach >= min(SHORTEST_STEP, step):
            raise failure(physics, now, "the values stop being finite")
        inside = step * np.arange(done, math.floor((now + reach) / step) + 1) - now
        states = _evaluate(series, np.append(inside, reach))
        for offset, state in zip(inside[: count - done], states, strict=False):
            yield require_wet(state, physics, now + offset)
        now = now + reach
        done = done + len(inside)
        if done < count:
            series[0] = require_wet(states[-1], physics, now)


def _evaluate(series: Array, times: Vector) -> Array:
    """A field at a time: BLAS copies the factors of a larger product, which doubles the cost."""
    states = aligned(len(times), *series.shape[1:])
    terms, sums = (array.reshape(len(array), 3, -1).swapaxes(0, 1) for array in (series, states))
    np.matmul(np.vander(times, ORDER + 1, increasing=True), terms, out=sums)
    return states


def _reach(series: Array) -> float:
    """The step at which the last two terms meet the tolerance: the series may be odd or even."""
    with np.errstate(all="ignore"):
        squares = np.array([np.vdot(term, term) / term.size for term in series[-2:]])
        return float(np.min((TOLERANCE**2 / squares) ** (0.5 / np.array([ORDER - 1, ORDER]))))


def require_wet(state: Array, physics: Physics, time: float) -> Array:
    if state[2].min() <= 0:
        raise failure(physics, time, f"the layer dries (its depth falls to {state[2].min():.2g})")
    return state


def failure(physics: Physics, time: float, cause: str) -> SweromError:
    return SweromError(
        f"the full model at latitude {physics.latitude:.4g} fails at t = {time:.4g}: {cause}."
        " End the run earlier, or try a finer grid, a lower bottom or a higher latitude."
    )
