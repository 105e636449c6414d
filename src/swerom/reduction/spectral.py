"""Regularisers that filter the singular values of the data matrix."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import scipy.linalg

from swerom.arrays import EPSILON, Matrix, Vector
from swerom.reduction.least_squares import LeastSquares

REFINEMENTS = 6
SETTLED = 1e-7  # bound on the relative error left


def tikhonov(problem: LeastSquares, values: Sequence[float]) -> Iterator[Matrix]:
    """min ‖𝒜X − Ż‖² + λ‖X‖² (equation 16)."""
    if len(values) == 1 and (solution := _by_cholesky(problem, values[0])) is not None:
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
    kept = int(np.sum(sigma > 4 * EPSILON * sigma[0]))  # the rest is round-off
    loads = left[:kept] @ problem.targets
    for value in values:
        gains = invert(sigma[:kept], value) if kept else sigma[:0]
        yield right[:, :kept] @ (gains[:, None] * loads)


def _by_cholesky(problem: LeastSquares, weight: float) -> Matrix | None:
    """X = 𝒜ᵀ(𝒜𝒜ᵀ + λ)⁻¹Ż, refined against 𝒜 itself. None where an SVD is cheaper or needed."""
    rows, columns = problem.shape
    if rows > 4 * columns:
        return None
    gram = problem.gram()
    worst = EPSILON * np.trace(gram)  # its round-off, if that of all entries were to add up
    if weight <= worst:
        return None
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
