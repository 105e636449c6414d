"""Which regulariser solves a form's regression, and how strongly."""

import math
import pkgutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from swerom.arrays import Matrix
from swerom.catalogue import REGULARISERS
from swerom.exceptions import SweromError
from swerom.reduction.least_squares import LeastSquares

# From a tenth of ‖𝒜‖ down to round-off, in half decades.
FINE_CUTOFFS = tuple(10 ** (-k / 2) for k in range(2, 29))


@dataclass(frozen=True)
class Regularisation:
    method: str = "tikhonov"
    value: float | None = None  # λ or tol. None leaves it to a criterion
    cutoffs: tuple[float, ...] = ()  # what that may choose from, in place of the form's own
    function: Callable[[Matrix, Matrix, float], Any] | None = (
        None  # a user's own: (𝒜, Y, value) → X
    )
    relative: bool = True  # whether that takes a tol

    def value_at(self, cutoff: float, problem: LeastSquares) -> float:
        """The λ or tol that damps what lies below about `cutoff` · ‖𝒜‖, unless it is fixed."""
        if self.value is not None:
            return self.value
        if self.relative if self.function else REGULARISERS[self.method].relative:
            return float(f"{cutoff:.0e}")
        size = problem.column_norms_squared().sum() or 1
        return float(f"{10.0 ** round(math.log10(size)) * cutoff**2:.0e}")

    def solutions(self, problem: LeastSquares, values: Sequence[float]) -> Iterator[Matrix]:
        if not self.function:
            return pkgutil.resolve_name(REGULARISERS[self.method].function)(problem, values)
        return (self._users(self.function, problem, value) for value in values)

    def _users(self, function: Callable[..., Any], problem: LeastSquares, value: float) -> Matrix:
        try:
            solution = np.asarray(function(problem.columns(), problem.targets.copy(), value), float)
        except TypeError as error:
            raise SweromError(
                f"the regulariser {self.method} must take (matrix, targets, value): {error}."
            ) from error
        if solution.shape != (shape := (problem.shape[1], problem.targets.shape[1])):
            raise SweromError(
                f"the regulariser {self.method} gives the shape {solution.shape}, but X in"
                f" matrix @ X ≈ targets has {shape}."
            )
        return solution
