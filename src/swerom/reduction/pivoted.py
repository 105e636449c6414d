"""Truncated QR with column pivoting (equations 17 and 18).

The factorisation stops at the last pivot that is kept, and never forms the data matrix. As in
the paper's computation, pivots are chosen among the unweighted columns, and the weights enter
only the minimum-norm step.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg

from swerom.arrays import EPSILON, Matrix, Vector
from swerom.reduction.regression import Regression

CANCELLED = 1e-7  # a squared norm that has fallen this far has too few digits left to pivot on


class Factors(NamedTuple):
    """𝒜 ≈ qᵀr, with the columns of r left in their own order."""

    q: Matrix  # (pivots, rows)
    r: Matrix  # (pivots, columns)
    diagonal: Vector  # |R_kk|
    gaps: Vector  # by how much, relatively, each step's best column beat the runner-up


def tqr(problem: Regression, values: Sequence[float]) -> Iterator[Matrix]:
    """The minimum-norm solution on the pivots with |R_kk| ≥ tol |R_11|."""
    factors = factorise(problem, min(values))
    counts = [int(np.sum(factors.diagonal >= tol * factors.diagonal[:1])) for tol in values]
    return solve(problem, factors, counts)


def solve(problem: Regression, factors: Factors, counts: Sequence[int]) -> Iterator[Matrix]:
    """The minimum-norm solutions on the first so many pivots."""
    # X = Rᵀ(RRᵀ)⁻¹QᵀŻ. Pivoting leaves R well conditioned but for the scale of its rows, to which
    # Cholesky is blind. Its factor is nested: fewer pivots use its leading block.
    lower = np.linalg.cholesky(factors.r @ factors.r.T)
    loads = scipy.linalg.solve_triangular(lower, factors.q @ problem.targets, lower=True)
    for k in counts:
        yield factors.r[:k].T @ scipy.linalg.solve_triangular(lower[:k, :k].T, loads[:k])


def factorise(problem: Regression, tol: float, runner_up_at: int | None = None) -> Factors:
    """Gram–Schmidt with pivoting. At the step `runner_up_at`, take the second-best column."""
    (rows, columns), weights = problem.shape, problem.weights
    most = min(rows, columns)
    q, r = np.empty((most, rows)), np.empty((most, columns))  # only rows in use take memory
    left = problem.column_norms_squared() / weights**2  # what each column has outside q
    exact = left.copy()  # the same, when it was last computed rather than downdated
    floor = max(tol, 4 * EPSILON) ** 2 * left.max()
    diagonal: list[float] = []
    gaps: list[float] = []
    for k in range(most):
        pivot = int(left.argmax())
        best, left[pivot] = left[pivot], -np.inf
        second = int(left.argmax())
        if best < floor or best == 0:
            break
        gap = 1 - np.sqrt(max(left[second], 0) / best)
        if k == runner_up_at:
            left[pivot], left[second], pivot = best, -np.inf, second
        exact[pivot] = 0

        column = problem.columns(slice(pivot, pivot + 1))[:, 0] - r[:k, pivot] @ q[:k]
        column -= (q[:k] @ column) @ q[:k]  # twice is enough for orthogonality
        norm = np.linalg.norm(column)
        if norm**2 < floor * weights[pivot] ** 2 / 2:  # round-off only seemed to be a direction
            break
        q[k] = column / norm
        r[k] = problem.correlate(q[k])
        diagonal.append(np.sqrt(best))
        gaps.append(gap)

        left -= (r[k] / weights) ** 2
        stale = np.flatnonzero((left < CANCELLED * exact) & (CANCELLED * exact > floor))
        if len(stale):
            rest = problem.columns(stale) - q[: k + 1].T @ r[: k + 1, stale]
            left[stale] = exact[stale] = np.sum(rest**2, axis=0) / weights[stale] ** 2
    return Factors(q[: len(gaps)], r[: len(gaps)], np.array(diagonal), np.array(gaps))
