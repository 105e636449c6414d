"""Regularisers that filter the singular values of the data matrix.

One SVD serves any number of values. For a single λ, a Cholesky or a QR factorisation is faster.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import scipy.linalg
from scipy.linalg.lapack import dtpmqrt, dtpqrt

from swerom.arrays import EPSILON, Matrix, Vector
from swerom.reduction.least_squares import LeastSquares

REFINEMENTS = 6
SETTLED = 1e-7  # bound on the relative error left
ROUND_OFF = 4 * EPSILON  # of the largest singular value: those below it mean nothing
LARGE = 1000  # rows and columns, from which an SVD is slow
NOISY = 0.1  # bound on the share of a QR's solution that is round-off. It is far from sharp
PANEL = 96  # columns that a QR takes at a time


def tikhonov(problem: LeastSquares, values: Sequence[float]) -> Iterator[Matrix]:
    """min ‖𝒜X − Ż‖² + λ‖X‖² (equation 16)."""
    for solver in (_by_cholesky, _by_qr) if len(values) == 1 else ():
        if (solution := solver(problem, values[0])) is not None:
            return iter([solution])
    return _filtered(problem, values, lambda sigma, weight: sigma / (sigma**2 + weight))


def tsvd(problem: LeastSquares, values: Sequence[float]) -> Iterator[Matrix]:
    """The minimum-norm solution on the singular values σ ≥ tol σ₁."""
    return _filtered(problem, values, lambda sigma, tol: (sigma >= tol * sigma[0]) / sigma)


def _filtered(
    problem: LeastSquares, values: Sequence[float], invert: Callable[[Vector, float], Vector]
) -> Iterator[Matrix]:
    # LAPACK is fastest on tall matrices, and 𝒜 is usually wide.
    right, sigma, left = scipy.linalg.svd(
        problem.columns().T, full_matrices=False, overwrite_a=True
    )
    kept = int(np.sum(sigma > ROUND_OFF * sigma[0]))
    loads = left[:kept] @ problem.targets
    for value in values:
        gains = invert(sigma[:kept], value) if kept else sigma[:0]
        yield right[:, :kept] @ (gains[:, None] * loads)


def _by_cholesky(problem: LeastSquares, weight: float) -> Matrix | None:
    """X = 𝒜ᵀ(𝒜𝒜ᵀ + λ)⁻¹Ż, refined against 𝒜 itself. None where another is cheaper or needed."""
    rows, columns = problem.shape
    if rows > (2 if columns > LARGE else 4) * columns:
        return None
    # The round-off of 𝒜𝒜ᵀ, if that of all entries were to add up.
    worst = EPSILON * problem.column_norms_squared().sum()
    if weight <= worst:
        return None
    gram = problem.gram()
    # They add up at random. A solve leaves an error of noise / λ times its correction.
    noise = worst * min(1, 4 / np.sqrt(rows))
    gram[np.diag_indices(rows)] += weight
    try:
        factor = scipy.linalg.cho_factor(gram.T, lower=True, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:
        return None
    solution = np.zeros((columns, problem.targets.shape[1]))
    dual = np.zeros_like(problem.targets)
    residual = problem.targets
    for _ in range(REFINEMENTS):
        step = scipy.linalg.cho_solve(factor, residual, check_finite=False)
        correction = problem.transposed_times(step)
        solution = solution + correction
        dual = dual + step
        if noise * np.linalg.norm(correction) <= SETTLED * weight * np.linalg.norm(solution):
            return solution
        residual = problem.targets - problem.times(solution) - weight * dual
    return None


def _by_qr(problem: LeastSquares, weight: float) -> Matrix | None:
    """None where an SVD is quick, or where λ does not damp the round-off, which an SVD drops."""
    if min(problem.shape) <= LARGE or not weight:
        return None
    solution = _stacked_qr(problem, weight)
    residual = np.linalg.norm(problem.times(solution) - problem.targets)
    noise = EPSILON * np.sqrt(problem.column_norms_squared().sum()) * residual / weight
    return solution if noise <= NOISY * np.linalg.norm(solution) else None


def _stacked_qr(problem: LeastSquares, weight: float) -> Matrix:
    """Of √λ I over 𝒜, or over 𝒜ᵀ if that is the taller. Its cost is linear in that height."""
    rows, columns = problem.shape
    side = min(rows, columns)
    tall = problem.columns() if rows >= columns else problem.columns().T
    damping = np.zeros((side, side), order="F")
    np.fill_diagonal(damping, np.sqrt(weight))
    triangle, *q, _ = dtpqrt(0, PANEL, damping, tall, overwrite_a=True, overwrite_b=True)
    zeros = np.zeros((columns, problem.targets.shape[1]))
    solve = partial(scipy.linalg.solve_triangular, triangle, check_finite=False)
    if rows >= columns:
        return solve(dtpmqrt(0, *q, zeros, problem.targets, trans="T")[0])
    # X is the lower part of the shortest solution of [√λ I, 𝒜] [S; X] = Ż.
    return dtpmqrt(0, *q, solve(problem.targets, trans="T"), zeros)[1]
