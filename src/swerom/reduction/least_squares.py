"""What a regulariser sees of the problem min ‖𝒜X − Y‖."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from swerom.arrays import Indices, Matrix, Vector


class LeastSquares(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def targets(self) -> Matrix:
        """Y."""

    @property
    def weights(self) -> Vector:
        """The factor that each column carries. The paper pivots without it."""

    def columns(self, which: Indices | slice = slice(None)) -> Matrix:
        """A copy of these columns of 𝒜, by default all."""

    def column_norms_squared(self) -> Vector: ...

    def times(self, solution: Matrix) -> Matrix:
        """𝒜X."""

    def transposed_times(self, rows: Matrix) -> Matrix:
        """𝒜ᵀY."""

    def gram(self) -> Matrix:
        """At least the upper triangle of 𝒜𝒜ᵀ."""


# Yields the solution X for each value of λ or tol, factorising only once.
RegularisedSolver: TypeAlias = Callable[[LeastSquares, Sequence[float]], Iterator[Matrix]]


@dataclass(frozen=True)
class Dense:
    """A problem whose matrix is at hand."""

    matrix: Matrix
    targets: Matrix
    weights: Vector

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), self.matrix.shape[1]

    def columns(self, which: Indices | slice = slice(None)) -> Matrix:
        return self.matrix[:, which].copy()

    def column_norms_squared(self) -> Vector:
        return np.vecdot(self.matrix.T, self.matrix.T)

    def times(self, solution: Matrix) -> Matrix:
        return self.matrix @ solution

    def transposed_times(self, rows: Matrix) -> Matrix:
        return self.matrix.T @ rows

    def gram(self) -> Matrix:
        return self.matrix @ self.matrix.T


def l_curve_point(problem: LeastSquares, solution: Matrix) -> tuple[float, float]:
    """‖𝒜X − Y‖₂² and ‖X‖₂². The paper's Figure 3 plots spectral norms."""
    residual, size = (
        float(np.linalg.eigvalsh(m.T @ m)[-1]) if np.isfinite(m).all() else np.nan
        for m in (problem.times(solution) - problem.targets, solution)
    )
    return residual, size
