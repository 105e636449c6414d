"""Choosing among equations by running them. One that fits the rates well may yet be unstable."""

import math
from collections.abc import Iterable

import numpy as np

from swerom.arrays import Array
from swerom.reduction.local.equations import Equations, Run
from swerom.reduction.local.grid import NotLocal
from swerom.reduction.local.running import march

SNAPSHOTS = 24
EXACT = 1e-6  # of the fields' size: an error that needs no improving
DOUBT = math.log(2)  # one more term in each equation must halve the error


def rehearse(candidates: Iterable[Equations], run: Run) -> Equations:
    """The one that best follows a stretch of a run, for its length.

    Later candidates are not asked for once one is as close as the data can show.
    """
    scores: dict[Equations, float] = {}
    for equations in candidates:
        if equations not in scores:
            price = DOUBT * float(np.mean([len(rate) for rate in equations.rates]))
            to_beat = math.exp(min(scores.values(), default=math.inf) - price)
            error = _error(equations, run, to_beat)
            scores[equations] = math.log(error + EXACT) + price
            if error < EXACT + 1.5 * _size(np.array(equations.noise), equations):
                break
    best = min(scores, key=scores.__getitem__)
    if scores[best] == math.inf:
        raise NotLocal("the equations that fit the rates do not follow the data")
    return best


def _error(equations: Equations, run: Run, to_beat: float) -> float:
    """The root-mean-square error of a run. It is given up, as infinite, once it cannot win."""
    span = _stretch(equations, run)
    start, total, moved = run.snapshot(span.start), 0.0, 0.0
    states = march(equations, start, run.times[span.start : span.stop], run.coefficients)
    for index, state in zip(span, states, strict=True):
        snapshot = run.snapshot(index)
        total += _size(state - snapshot, equations) ** 2 / (len(span) - 1)
        moved += _size(start - snapshot, equations) ** 2 / (len(span) - 1)
        if not total <= min(to_beat**2, 2 * moved + EXACT**2):  # worse than standing still
            return math.inf
    return math.sqrt(total)


def _stretch(equations: Equations, run: Run) -> range:
    """A late one, past any roughness of the start, but before the motion has died down."""
    steps = min(SNAPSHOTS, len(run.times) // 2)
    starts = np.linspace(0, len(run.times) - steps - 1, 5, dtype=int)
    motion = np.array([_size(run.snapshot(i + steps) - run.snapshot(i), equations) for i in starts])
    start = starts[motion >= motion.max() / 10][-1]
    return range(start, start + steps + 1)


def _size(state: Array, equations: Equations) -> float:
    return float(np.sqrt(np.mean((state.T / equations.sizes) ** 2)))
