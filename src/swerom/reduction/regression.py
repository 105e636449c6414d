"""The least-squares problem of operator inference, min ‖𝒜X − Ż‖ (equations 14 and 15).

A row of the data matrix 𝒜 is [γ, α ⊗ z, η ⊗ (z ⊗ z)]. Columns zᵢzⱼ with i ≠ j stand for two of
the Kronecker product's, and carry a weight √2: then ‖X‖ is the norm of the uncompressed
operators, which is the norm that the paper regularises.

Regularisers use 𝒜 through the products below, which are far cheaper than forming it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from swerom.arrays import Array, Indices, Matrix, Vector
from swerom.reduction.quadratic import Coefficients, Operators, factors, widths


@dataclass(frozen=True)
class Regression:
    """One entry per trajectory: states (K, r), their time derivatives, and coefficients."""

    states: Sequence[Matrix]
    derivatives: Sequence[Matrix]
    coefficients: Sequence[Coefficients]

    @property
    def rank(self) -> int:
        return self.states[0].shape[1]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.targets), len(self.weights)

    @cached_property
    def targets(self) -> Matrix:
        return np.vstack(self.derivatives)

    @cached_property
    def weights(self) -> Vector:
        i, j = (index[self._monomial] for index in factors(self.rank))
        return np.where((i != j) & (j > 0), np.sqrt(2), 1.0)

    def columns(self, which: Indices | slice = slice(None)) -> Matrix:
        """Columns of 𝒜, all of them by default."""
        i, j = (index[self._monomial[which]] for index in factors(self.rank))
        columns = self._padded[i] * self._padded[j]
        scales = self._mixing[self._coefficient[which]].T * self.weights[which]
        for rows, scale in zip(self._rows, scales, strict=True):
            columns[:, rows] *= scale[:, None]
        return columns.T

    def column_norms_squared(self) -> Vector:
        squares = (self._padded[:, rows] ** 2 for rows in self._rows)
        sums = np.array([(z @ z.T)[factors(self.rank)] for z in squares])
        return self._mixed(sums, self._mixing**2) * self.weights**2

    def times(self, solution: Matrix) -> Matrix:
        """𝒜X."""
        parts = zip(self._rows, self.coefficients, strict=True)
        operators = self.operators(solution)
        return np.vstack([self._monomials[:, rows].T @ operators.at(c).T for rows, c in parts])

    def transposed_times(self, rows: Matrix) -> Matrix:
        """𝒜ᵀY."""
        products = np.empty((len(self._rows), len(self._monomials), rows.shape[1]))
        for product, k in zip(products, self._rows, strict=True):
            np.matmul(self._monomials[:, k], rows[k], out=product)
        mixed = self._mixed(products, self._mixing)
        return np.multiply(mixed, self.weights[:, None], out=mixed)

    def gram(self) -> Matrix:
        """The upper triangle of 𝒜𝒜ᵀ = γγᵀ + ααᵀ ∘ G + ηηᵀ ∘ G ∘ G, where G = ZZᵀ."""
        gram = np.zeros((self.shape[0],) * 2)
        parts = list(zip(self.states, self.coefficients, self._rows, strict=True))
        for first, (z, a, rows) in enumerate(parts):
            for other, b, columns in parts[first:]:
                g = z @ other.T
                gamma, alpha, eta = map(np.dot, a, b)
                gram[rows, columns] = gamma + g * (alpha + eta * g)
        return gram

    def operators(self, solution: Matrix) -> Operators:
        """Unpack X, (columns, r)."""
        counts, sizes = [len(c) for c in self.coefficients[0]], widths(self.rank)
        ends = np.cumsum(np.multiply(counts, sizes))
        blocks = np.split(solution * self.weights[:, None], ends[:-1])
        return Operators(
            *(
                np.ascontiguousarray(block.reshape(count, size, self.rank).transpose(0, 2, 1))
                for block, count, size in zip(blocks, counts, sizes, strict=True)
            )
        )

    def l_curve_point(self, solution: Matrix) -> tuple[float, float]:
        """‖𝒜X − Ż‖₂² and ‖X‖₂². The paper's Figure 3 plots spectral norms."""
        residual, size = (
            float(np.linalg.eigvalsh(m.T @ m)[-1])
            for m in (self.times(solution) - self.targets, solution)
        )
        return residual, size

    @cached_property
    def _padded(self) -> Matrix:
        """The columns [1, z] of all trajectories. Each of 1, zᵢ and zᵢzⱼ is a product of two."""
        return np.ascontiguousarray(np.c_[np.ones(len(self.targets)), np.vstack(self.states)].T)

    @cached_property
    def _monomials(self) -> Matrix:
        """The columns [1, z, z ⊗ z]."""
        z, monomials = self._padded[1:], np.empty((sum(widths(self.rank)), len(self.targets)))
        monomials[: 1 + self.rank], products = self._padded, monomials[1 + self.rank :]
        for i in range(self.rank):
            np.multiply(z[i], z[: i + 1], out=products[i * (i + 1) // 2 :][: i + 1])
        return monomials

    @cached_property
    def _mixing(self) -> Matrix:
        """The columns [γ, α, η], one per trajectory."""
        return np.array([np.concatenate(c) for c in self.coefficients]).T

    @cached_property
    def _terms(self) -> list[tuple[slice, slice]]:
        """Where each of the three terms lies among the coefficients, and among the monomials."""
        counts = [len(c) for c in self.coefficients[0]]
        return list(zip(_spans(counts), _spans(widths(self.rank)), strict=True))

    @cached_property
    def _monomial(self) -> Indices:
        """Which monomial each column holds."""
        return np.concatenate([np.tile(np.r_[m], len(np.r_[c])) for c, m in self._terms])

    @cached_property
    def _coefficient(self) -> Indices:
        """Which coefficient each column holds."""
        return np.concatenate([np.repeat(np.r_[c], len(np.r_[m])) for c, m in self._terms])

    @cached_property
    def _rows(self) -> list[slice]:
        return _spans([len(z) for z in self.states])

    def _mixed(self, values: Array, mixing: Matrix) -> Array:
        """From (trajectories, monomials, …) to (columns, …), summed with the coefficients."""
        blocks = [mixing[c] @ values[:, m].reshape(len(values), -1) for c, m in self._terms]
        return np.concatenate(blocks, axis=None).reshape(self.shape[1], *values.shape[2:])


def _spans(lengths: Sequence[int]) -> list[slice]:
    return [slice(end - n, end) for n, end in zip(lengths, accumulate(lengths), strict=True)]


# Yields the solution X for each value of λ or tol, factorising only once.
Regulariser: TypeAlias = Callable[[Regression, Sequence[float]], Iterator[Matrix]]
