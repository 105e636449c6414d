"""Which regulariser solves a form's regression, and how strongly."""

import math
import pkgutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from swerom.arrays import Matrix
from swerom.catalogue import REGULARISERS
from swerom.data.own_code import array_of_shape, called, for_each_value
from swerom.reduction.least_squares import LeastSquares

OwnSolver: TypeAlias = Callable[[Matrix, Matrix, float], ArrayLike]  # a user's: (𝒜, Y, value) → X

# From a tenth of ‖𝒜‖ down to round-off, in half decades.
FINE_CUTOFFS = tuple(10 ** (-k / 2) for k in range(2, 29))


@dataclass(frozen=True)
class Regularisation:
    name: str = "tikhonov"
    value: float | None = None  # λ or tol. None leaves it to a criterion
    cutoffs: tuple[float, ...] = ()  # what that may choose from, in place of the form's own
    function: OwnSolver | None = None
    relative: bool = True  # whether that takes a tol

    def values_at(self, cutoffs: Sequence[float], problem: LeastSquares) -> list[float]:
        """The λ or tol that damps what lies below about each cutoff · ‖𝒜‖, unless it is fixed."""
        if self.value is not None:
            return [self.value] * len(cutoffs)
        relative = self.relative if self.function else REGULARISERS[self.name].relative
        if relative:
            return [float(f"{cutoff:.0e}") for cutoff in cutoffs]
        size = 10.0 ** round(math.log10(problem.column_norms_squared().sum() or 1))
        return [float(f"{size * cutoff**2:.0e}") for cutoff in cutoffs]

    def solutions(self, problem: LeastSquares, values: Sequence[float]) -> Iterator[Matrix]:
        if not self.function:
            return pkgutil.resolve_name(REGULARISERS[self.name].function)(problem, values)
        found = for_each_value(partial(self._users, self.function, problem), values)
        lost = np.full((problem.shape[1], problem.targets.shape[1]), np.nan)  # it diverges at once
        return (lost if solution is None else solution for solution in found)

    def _users(self, function: OwnSolver, problem: LeastSquares, value: float) -> Matrix:
        who = f"the regulariser {self.name}(matrix, targets, value)"
        given = called(who, function, problem.columns(), problem.targets.copy(), value)
        return array_of_shape(given, (problem.shape[1], problem.targets.shape[1]), who)
