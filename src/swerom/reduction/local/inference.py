"""From snapshots to equations: the terms, their number and the scheme, all chosen by the data."""

from collections.abc import Sequence

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.reduction.local.equations import Equations, Pair, Rate, Run
from swerom.reduction.local.grid import Grid, NotLocal
from swerom.reduction.local.rehearsal import rehearse
from swerom.reduction.local.schemes import SCHEMES
from swerom.reduction.local.search import STRICT, Candidate, Search, problems
from swerom.reduction.local.survey import FEWEST_SNAPSHOTS, NOISY, Survey, survey
from swerom.reduction.local.system import System
from swerom.reduction.local.terms import Term

STRICTNESS = (1, 3, 1 / 3, 9)  # multiples of the usual price of a term, in the order tried
HOPELESS = 0.5  # the share of a field's rate left unexplained


def infer(grid: Grid, runs: Sequence[Run], pairs: Sequence[Pair] = ()) -> Equations:
    """The local equations that these runs obey. Raises `NotLocal` if there are none."""
    runs = [run._replace(times=np.asarray(run.times, dtype=float)) for run in runs]
    runs = [run for run in runs if len(run.times) >= FEWEST_SNAPSHOTS]
    if not runs:
        raise NotLocal(f"it needs at least {FEWEST_SNAPSHOTS} snapshots in a run")
    pairs = tuple((int(real), int(imaginary)) for real, imaginary in pairs)
    seen = survey(grid, runs, pairs)
    system = System(grid, runs, seen)
    search = Search(system, pairs, _weigh(system))
    found = (_equations(grid, system, seen, pairs, search.best(s)) for s in STRICTNESS)
    equations = rehearse(found, runs[0])
    _require_fit(equations.misfit)
    return equations


def _require_fit(misfit: float) -> None:
    if misfit > HOPELESS:
        raise NotLocal(f"no local equation fits: {min(misfit, 1):.0%} of the rate is unexplained")


def _weigh(system: System) -> Candidate:
    """Weigh the rows by what rough fits leave of them, and return a fit with every term."""
    for count in (1, 3):  # of schemes
        full = min(_rough(system, scheme, None) for scheme in list(SCHEMES)[:count])
        _require_fit(_misfit(system, full))
        system.reweigh(system.residuals(full.scheme, full.solution))
    sparse = _rough(system, full.scheme, STRICT / 4)
    system.reweigh(system.residuals(sparse.scheme, sparse.solution))
    return full


def _rough(system: System, scheme: str, price: float | None) -> Candidate:
    regressions = [problem.regression for problem in problems(system, scheme, (), echo=False)]
    fits = [r.select(price) if price else r.full() for r in regressions]
    solution = np.column_stack([fit.solution for fit in fits])
    return Candidate(sum(fit.residual for fit in fits), scheme, solution)


def _misfit(system: System, candidate: Candidate) -> float:
    """The largest share of a field's rate that is neither explained nor noise."""
    scheme, solution = candidate.scheme, candidate.solution

    def squares(solution: Matrix, echo: bool) -> Vector:
        return system.prior**2 @ system.residuals(scheme, solution, echo) ** 2

    rates = squares(0 * solution, False)
    moving = rates > 4 * squares(0 * solution, True) + 100 * system.floor * len(system.rates)
    if not moving.any():
        raise NotLocal("nothing moves but noise")
    unexplained = np.maximum(squares(solution, False) - 2 * squares(solution, True), 0)
    return float(np.sqrt(unexplained[moving] / rates[moving]).max())


def _equations(
    grid: Grid, system: System, seen: Survey, pairs: tuple[Pair, ...], candidate: Candidate
) -> Equations:
    """A solution, back in the units of the data."""
    spacing = np.take(grid.spacing, grid.axes)

    def rate(solution: Vector, size: float) -> Rate:
        weights: dict[Term, list[float]] = {}
        for (term, _), weight in zip(system.unknowns, solution, strict=True):
            unit = size / seen.interval / term.unit(seen.sizes, spacing)
            weights.setdefault(term, []).append(float(weight * unit))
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
    )
