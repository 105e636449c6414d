"""Choosing among equations by running them. One that fits the rates well may yet be unstable."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Array
from swerom.forms.local.equations import Equations, GriddedRun
from swerom.forms.local.running import march

SNAPSHOTS = 24
EXACT = 1e-6  # of the fields' size: an error that needs no improving
DOUBT = math.log(2)  # one more term in each equation must halve the error
VARIETY = 0.05  # and one more kind of wall must lower it by this share, which noise seldom does
# Multiples of the noise, within which a run is as close as the data can show.
WITHIN_NOISE = 3
WITHIN_NOISE_IF_INEXACT = 1.5  # for equations that leave a part of the rates unexplained


class Rehearsed(NamedTuple):
    score: float  # the logarithm of the error, plus the penalty of the terms. Infinite if it failed
    error: float  # in units of the fields' sizes
    moved: float  # the same, of standing still
    equations: Equations

    @property
    def noise(self) -> float:
        return _size(np.array(self.equations.noise), self.equations)

    @property
    def is_exact(self) -> bool:
        """As close as the data can show. Noise in the start may grow under the right rates too."""
        allowed = WITHIN_NOISE_IF_INEXACT if self.equations.misfit else WITHIN_NOISE
        return self.error < EXACT + allowed * self.noise


def rehearse(candidates: Iterable[Equations], run: GriddedRun) -> Rehearsed:
    """The one that best follows a stretch of a run, for its length.

    Later candidates are not asked for once one is as close as the data can show.
    """
    tried: dict[Equations, Rehearsed] = {}
    for equations in (each for each in candidates if each not in tried):
        penalty = DOUBT * float(np.mean([len(rate) for rate in equations.rates]))
        least = min((each.score for each in tried.values()), default=math.inf)
        error, moved = _error(equations, run, [_stretch(equations, run)], math.exp(least - penalty))
        tried[equations] = Rehearsed(math.log(error + EXACT) + penalty, error, moved, equations)
        if tried[equations].is_exact:
            break
    return min(tried.values(), key=lambda each: each.score)


def best_walls(candidates: Sequence[Equations], run: GriddedRun) -> Equations:
    """The walls that run best for their variety. Fields settle at a wall, so the start counts."""
    late = _stretch(candidates[0], run)

    def score(equations: Equations) -> float:
        kinds = {wall[:2] for own in equations.walls for wall in own}
        unusual = sum(place != (0 if equations.grid.is_on_nodes else 1) for _, place in kinds)
        error, _ = _error(equations, run, [late, range(len(late))], math.inf)
        return math.log(error + EXACT) + VARIETY * (len(kinds) + unusual)

    return min(candidates, key=score) if len(candidates) > 1 else candidates[0]


def _error(
    equations: Equations, run: GriddedRun, spans: Sequence[range], to_beat: float
) -> tuple[float, float]:
    """The root-mean-square error of runs, and of standing still. Infinite once it cannot win."""
    total = 0.0
    moved = 0.0
    count = sum(len(span) - 1 for span in spans)
    for span in spans:
        start = run.snapshot(span.start)
        times = run.times[span.start : span.stop]
        states = march(equations, start, times, run.coefficients, run.known)
        for index, state in zip(span, states, strict=True):
            snapshot = run.snapshot(index)
            total += _size(state - snapshot, equations) ** 2 / count
            moved += _size(start - snapshot, equations) ** 2 / count
            if not total <= min(to_beat**2, 2 * moved + EXACT**2):  # worse than standing still
                return math.inf, math.sqrt(moved)
    return math.sqrt(total), math.sqrt(moved)


def _stretch(equations: Equations, run: GriddedRun) -> range:
    """A late one, past any roughness of the start, but before the motion has died down."""
    steps = min(SNAPSHOTS, len(run.times) // 2)
    starts = np.linspace(0, len(run.times) - steps - 1, 5, dtype=int)
    motion = np.array([_size(run.snapshot(i + steps) - run.snapshot(i), equations) for i in starts])
    start = starts[motion >= motion.max() / 10][-1]
    return range(start, start + steps + 1)


def _size(state: Array, equations: Equations) -> float:
    grid = equations.grid
    state = grid.distinct(state)[:, grid.water] if grid.land and state.ndim > 1 else state
    return float(np.sqrt(np.mean((state.T / equations.sizes) ** 2)))
