"""From snapshots to equations: the terms, their number and the scheme, all chosen by the data.

1. `terms` lists the candidates.
2. `weak` and `system` give a least-squares problem for each of the `schemes`.
3. `search` finds the best terms for each length of equation.
4. `boundary` keeps the conditions that best explain the rates next to each wall.
5. `rehearsal` runs the equations through a few snapshots, and so chooses their length.

`running` then steps them by DOP853. Stiff ones take exponential steps, or implicit ones at walls.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.forms.local.boundary import false_seams, with_walls
from swerom.forms.local.damping import with_damping
from swerom.forms.local.equations import ComplexPair, Equations, GriddedRun, Rate
from swerom.forms.local.grid import UNRELATED, Grid, NotLocal, walled
from swerom.forms.local.rehearsal import EXACT, VARIETY, Rehearsed, best_walls, rehearse
from swerom.forms.local.search import STRICT, Candidate, Search, problems
from swerom.forms.local.survey import FEWEST_SNAPSHOTS, NOISY, Survey, survey
from swerom.forms.local.system import System
from swerom.forms.local.terms import LocalTerm, induced_terms, known_terms, library

STRICTNESS = (1, 3, 1 / 3, 9)  # multiples of the usual penalty of a term, in the order tried
HOPELESS = 0.5  # the share of a field's rate left unexplained
POOR = 0.01  # the share from which induced velocities, and further walls, are tried
STILL = 0.01  # the share of points that never change, from which they may be unmarked land
# Of the motion: the error of a run that its equations' misfit cannot account for.
UNEXPLAINED_ERROR = 0.01
LARGEST_UNIT = 1e305  # of a coefficient, so that it and its inverse are still numbers


def infer(grid: Grid, runs: Sequence[GriddedRun], pairs: Sequence[ComplexPair] = ()) -> Equations:
    """The local equations that these runs obey. Raises `NotLocal` if there are none."""
    runs = [run._replace(times=np.asarray(run.times, dtype=float)) for run in runs]
    runs = [run for run in runs if len(run.times) >= FEWEST_SNAPSHOTS]
    if not runs:
        raise NotLocal(f"it needs at least {FEWEST_SNAPSHOTS} snapshots in a run")
    pairs = tuple((int(real), int(imaginary)) for real, imaginary in pairs)
    try:
        first = _infer_on(grid, runs, pairs)
    except NotLocal as reason:
        if grid.scattered:
            raise NotLocal(UNRELATED) from None
        if second := _between_walls(grid, grid.axes, runs, pairs):
            return second.equations
        raise NotLocal(f"{reason}{_hint(grid, runs[0].spread())}") from None
    if grid.scattered:
        return first.equations
    seams = false_seams(first.equations, runs) if first.error > EXACT else []
    poor = first.equations.misfit > POOR  # then the residual is large everywhere
    second = _between_walls(grid, seams or grid.axes * poor, runs, pairs)
    return (second if second and second.score + VARIETY < first.score else first).equations


def _between_walls(
    grid: Grid, axes: Sequence[int], runs: Sequence[GriddedRun], pairs: tuple[ComplexPair, ...]
) -> Rehearsed | None:
    """A second try, with walls on axes that seemed to have none."""
    if all(grid.edges[axis] == "walled" for axis in axes):
        return None
    try:
        return _infer_on(walled(grid, axes), runs, pairs)
    except NotLocal:
        return None


def _hint(grid: Grid, sample: Array) -> str:
    """How the data may differ from what they were taken for."""
    if grid.sides and not grid.origin:
        return "; without coordinates the points were taken as an even grid, but they may be a mesh"
    still = (np.ptp(sample, axis=0) == 0).all(axis=0).squeeze()
    if STILL < still[(slice(1, -1),) * still.ndim].mean() < 1:
        return "; if the points that never change are land, give their value as `missing`"
    return ""


def _infer_on(grid: Grid, runs: Sequence[GriddedRun], pairs: tuple[ComplexPair, ...]) -> Rehearsed:
    seen = survey(grid, runs, pairs)
    system, full = _system(grid, runs, seen)
    search = Search(system, pairs, full)
    induced = any(unknown.term.is_induced for unknown in system.unknowns)

    @functools.cache
    def completed(equations: Equations) -> Equations:
        if grid.sides:
            return best_walls(with_walls(equations, runs), runs[0])
        return with_damping(equations, runs) if induced else equations

    found = (_equations(grid, system, seen, pairs, search.best(s)) for s in STRICTNESS)
    best = rehearse(map(completed, _hopeful(found)), runs[0])
    misfit = best.equations.misfit
    if grid.sides and best.error > 3 * best.noise + best.moved * (UNEXPLAINED_ERROR + 3 * misfit):
        raise NotLocal("equations fit inside, but no fixed value or gradient fits the walls")
    if best.error == math.inf:
        raise NotLocal("the equations that fit the rates do not follow the data")
    return best


def _hopeful(candidates: Iterable[Equations]) -> Iterator[Equations]:
    """Those that explain most of the rates. There must be one."""
    least = math.inf
    for equations in candidates:
        least = min(least, equations.misfit)
        if equations.misfit <= HOPELESS:
            yield equations
    _require_fit(least)


def _system(grid: Grid, runs: Sequence[GriddedRun], seen: Survey) -> tuple[System, Candidate]:
    """With its rows weighed, and its fit with every term. Nonlocal terms must halve the misfit."""
    fields = len(seen.sizes)
    dimensions = len(grid.axes)
    terms = library(fields, dimensions)
    if runs[0].known:
        terms += known_terms(fields, dimensions, [each.is_uniform for each in runs[0].known])
    if grid.scattered:
        terms = [t for t in terms if not (any(t.orders) or t.has_slopes)]
    system = System(grid, runs, seen, terms)
    misfit, full = _weigh(system)
    if misfit > POOR and grid.is_periodic_plane and not grid.scattered:
        wider = System(grid, runs, seen, terms + induced_terms(fields))
        less, fuller = _weigh(wider)
        if less < misfit / 2:
            system = wider
            misfit = less
            full = fuller
    _require_fit(misfit)
    return system, full


def _require_fit(misfit: float) -> None:
    if misfit > HOPELESS:
        raise NotLocal(f"no local equation fits: {min(misfit, 1):.0%} of the rate is unexplained")


def _weigh(system: System) -> tuple[float, Candidate]:
    """Weigh the rows by what rough fits leave. Return the misfit with every term, and that fit."""
    for count in (1, 3):  # of schemes
        full = min(_rough(system, scheme, None) for scheme in system.schemes[:count])
        if (misfit := _misfit(system, full)) > HOPELESS:
            return misfit, full
        system.reweigh(system.residuals(full.scheme, full.solution))
    sparse = _rough(system, full.scheme, STRICT / 4)
    system.reweigh(system.residuals(sparse.scheme, sparse.solution))
    return misfit, full


def _rough(system: System, scheme: str, penalty: float | None) -> Candidate:
    regressions = [problem.regression for problem in problems(system, scheme, (), echo=False)]
    fits = [r.select(penalty) if penalty else r.full() for r in regressions]
    solution = np.column_stack([fit.solution for fit in fits])
    return Candidate(sum(fit.residual for fit in fits), scheme, solution)


def _misfit(system: System, candidate: Candidate) -> float:
    """The largest share of a field's rate that is neither explained nor noise."""
    scheme = candidate.scheme
    solution = candidate.solution

    def squares(solution: Matrix, echo: bool) -> Vector:
        return system.prior**2 @ system.residuals(scheme, solution, echo) ** 2

    rates = squares(0 * solution, False)
    moving = rates > 4 * squares(0 * solution, True) + 100 * system.floor * len(system.rates)
    if not moving.any():
        raise NotLocal("nothing moves but noise")
    unexplained = np.maximum(squares(solution, False) - 2 * squares(solution, True), 0)
    return float(np.sqrt(unexplained[moving] / rates[moving]).max())


def _equations(
    grid: Grid, system: System, seen: Survey, pairs: tuple[ComplexPair, ...], candidate: Candidate
) -> Equations:
    """A solution, back in the units of the data."""
    scales = np.r_[seen.sizes, seen.known]

    def rate(solution: Vector, size: float) -> Rate:
        weights: dict[LocalTerm, list[float]] = {}
        for (term, _), weight in zip(system.unknowns, solution, strict=True):
            unit = seen.interval * term.unit(scales, grid.steps, size) if weight else 1
            if not 1 / LARGEST_UNIT < abs(unit) < LARGEST_UNIT:
                raise NotLocal("a coefficient is out of the range of numbers; use other units")
            weights.setdefault(term, []).append(float(weight / unit))
        return tuple((term, tuple(values)) for term, values in weights.items() if any(values))

    return Equations(
        grid,
        candidate.scheme,
        tuple(map(rate, candidate.solution.T, seen.sizes)),
        pairs,
        tuple(seen.sizes.tolist()),
        tuple((seen.noise * seen.sizes * (seen.noise > NOISY)).tolist()),
        seen.interval,
        _misfit(system, candidate),
        tuple(seen.known.tolist()),
    )
