"""Truncated QR with column pivoting (equations 17 and 18).

The factorisation stops at the last pivot that is kept, and passes over the data matrix once for
many pivots. As in the paper's computation, pivots are chosen among the unweighted columns, and
the weights enter only the minimum-norm step.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.linalg.lapack import dpotrf, dpstrf

from swerom.arrays import EPSILON, Indices, Matrix, Vector
from swerom.reduction.least_squares import LeastSquares

CANCELLED = 1e-7  # a squared norm that has fallen this far has too few digits left to pivot on
CANDIDATES = 128  # columns among which the next few pivots are sought


class Factors(NamedTuple):
    """𝒜 ≈ qᵀr, with the columns of r left in their own order."""

    q: Matrix  # (pivots, rows)
    r: Matrix  # (pivots, columns)
    diagonal: Vector  # |R_kk|
    pivots: Indices

    def leading(self, count: int) -> "Factors":
        return Factors._make(part[:count] for part in self)


def tqr(problem: LeastSquares, values: Sequence[float]) -> Iterator[Matrix]:
    """The minimum-norm solution on the pivots with |R_kk| ≥ tol |R_11|."""
    factors = factorise(problem, min(values))
    counts = [int(np.sum(factors.diagonal >= tol * factors.diagonal[:1])) for tol in values]
    return solve(problem, factors, counts)


def solve(problem: LeastSquares, factors: Factors, counts: Sequence[int]) -> Iterator[Matrix]:
    """The minimum-norm solutions on the first so many pivots."""
    # X = Rᵀ(RRᵀ)⁻¹QᵀŻ. Pivoting leaves R well conditioned but for the scale of its rows, to which
    # Cholesky is blind. Its factor is nested: fewer pivots use its leading block.
    lower = np.linalg.cholesky(factors.r @ factors.r.T)
    loads = scipy.linalg.solve_triangular(lower, factors.q @ problem.targets, lower=True)
    for k in counts:
        yield factors.r[:k].T @ scipy.linalg.solve_triangular(lower[:k, :k].T, loads[:k])


def factorise(problem: LeastSquares, tol: float, runner_up_at: int = -1) -> Factors:
    """Block Gram–Schmidt with pivoting. At the step `runner_up_at`, take the second-best column."""
    rows, columns = problem.shape
    weights = problem.weights
    most = min(rows, columns)
    k = 0
    # Only rows in use take memory.
    q = np.empty((most, rows))
    r = np.empty((most, columns))
    room = Factors(q, r, np.empty(most), np.empty(most, int))
    left = problem.column_norms_squared() / weights**2  # what each column has outside q
    exact = left.copy()  # the same, when it was last computed rather than downdated
    floor = max(tol, 4 * EPSILON) ** 2 * left.max()
    while k < most and 0 < left.max() >= floor:
        candidates, rival = _largest(left, floor)
        if k == runner_up_at:
            candidates = np.argsort(left)[-2:-1]
        block = _next_block(problem, room.leading(k), candidates, rival, floor)
        block = block.leading((runner_up_at if k < runner_up_at else most) - k)
        if not len(block.pivots):
            break
        for whole, part in zip(room, block, strict=True):
            whole[k : k + len(part)] = part
        k += len(block.pivots)
        left -= np.einsum("kc,kc->c", block.r, block.r) / weights**2
        left[block.pivots] = exact[block.pivots] = 0
        stale = np.flatnonzero((left < CANCELLED * exact) & (CANCELLED * exact > floor))
        left[stale] = exact[stale] = np.sum(_outside(problem, room.leading(k), stale) ** 2, axis=1)
    return room.leading(k)


def runner_up(problem: LeastSquares, tol: float, step: int) -> tuple[Factors, float]:
    """The factors if this step took the second-best column, and its relative gap to the best."""
    usual = factorise(problem, tol)
    swapped = factorise(problem, tol, runner_up_at=step)
    if step >= len(swapped.pivots):
        return swapped, np.nan
    return swapped, float(1 - swapped.diagonal[step] / usual.diagonal[step])


def _largest(squares: Vector, floor: float) -> tuple[Indices, float]:
    """The places of the largest few above the floor, and a value that no other exceeds."""
    count = min(CANDIDATES, len(squares))
    places = np.argpartition(squares, -count)[-count:]
    places = places[squares[places] >= floor]
    return places, np.delete(squares, places).max(initial=floor)


def _outside(problem: LeastSquares, factors: Factors, which: Indices) -> Matrix:
    """What these columns, unweighted, have outside q. One row for each."""
    rest = problem.columns(which).T
    rest -= factors.r[:, which].T @ factors.q
    rest *= 1 / problem.weights[which, None]
    return rest


def _next_block(
    problem: LeastSquares, factors: Factors, candidates: Indices, rival: float, floor: float
) -> Factors:
    """Pivot among the candidates, for as long as their squared norms beat the rival.

    Norms only shrink, so none of the other columns could have been chosen instead.
    """
    rest = _outside(problem, factors, candidates)
    gram = rest @ rest.T
    upper, order, count, _ = dpstrf(gram, max(rival, CANCELLED * gram.max()))
    chosen = order[:count] - 1
    diagonal = np.diag(upper)[:count]
    q = np.linalg.inv(np.triu(upper[:count, :count])).T @ rest[chosen]
    q -= q @ factors.q.T @ factors.q  # twice is enough for orthogonality
    lower, failed_at = dpotrf(q @ q.T, lower=True)
    lengths = (diagonal * np.diag(lower))[: failed_at - 1 if failed_at else count]
    real = np.cumprod(lengths**2 >= floor / 2).sum()  # the rest only seemed to be directions
    q = np.linalg.inv(lower[:real, :real]) @ q[:real]
    return Factors(q, problem.transposed_times(q.T).T, diagonal, candidates[chosen]).leading(real)
