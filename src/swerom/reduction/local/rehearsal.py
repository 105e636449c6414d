"""Choosing among equations by running them. One that fits the rates well may yet be unstable."""

import math
from collections.abc import Iterable

import numpy as np

from swerom.reduction.local.equations import Equations, Run
from swerom.reduction.local.running import march

SNAPSHOTS = 24
EXACT = 1e-6  # of the fields' size: an error that needs no improving
DOUBT = math.log(2)  # one more term in each equation must halve the error


def rehearse(candidates: Iterable[Equations], run: Run) -> Equations:
    """The one that best follows the end of a run, for its length. The first, if all diverge.

    Later candidates are not asked for once one is as close as the data can show.
    """
    scores: dict[Equations, float] = {}
    for equations in candidates:
        if equations not in scores:
            price = DOUBT * float(np.mean([len(rate) for rate in equations.rates]))
            to_beat = math.exp(min(scores.values(), default=math.inf) - price)
            error = _error(equations, run, min(to_beat, 1))
            scores[equations] = math.log(error + EXACT) + price
            noise = np.divide(equations.noise, equations.sizes)
            if error < EXACT + 1.5 * np.sqrt(np.mean(noise**2)):
                break
    return min(scores, key=scores.__getitem__)


def _error(equations: Equations, run: Run, limit: float) -> float:
    """The root-mean-square error of a run, in the fields' sizes; infinite once past the limit."""
    count = min(SNAPSHOTS, len(run.times) // 2)
    first, total = len(run.times) - count - 1, 0.0
    states = march(equations, run.snapshot(first), run.times[first:], run.coefficients)
    for index, state in enumerate(states, first):
        total += np.mean(((state - run.snapshot(index)).T / equations.sizes) ** 2) / count
        if not total <= limit**2:
            return math.inf
    return math.sqrt(total)
