"""The least-squares problem of operator inference, min ‖𝒜X − Ż‖ (equations 14 and 15).

A row of the data matrix 𝒜 is [γ, α ⊗ z, η ⊗ (z ⊗ z)]. Columns zᵢzⱼ with i ≠ j stand for two of
the Kronecker product's, and carry a weight √2: then ‖X‖ is the norm of the uncompressed
operators, which is the norm that the paper regularises.

Regularisers use 𝒜 through the products below, which are far cheaper than forming it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from swerom.arrays import Indices, Matrix, Vector
from swerom.reduction.quadratic import Coefficients, Operators, pairs, widths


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
        i, j = (index[self._monomial] for index in self._factors)
        return np.where((i != j) & (j > 0), np.sqrt(2), 1.0)

    def columns(self, which: Indices | slice = slice(None)) -> Matrix:
        """Columns of 𝒜, all of them by default."""
        i, j = (index[self._monomial[which]] for index in self._factors)
        return np.vstack(
            [
                z[:, i] * z[:, j] * scale[which]
                for z, scale in zip(self._padded, self._scales, strict=True)
            ]
        )

    def column_norms_squared(self) -> Vector:
        return self._gather([(z * z).T @ (z * z) for z in self._padded], self._scales**2)

    def correlate(self, vector: Vector) -> Vector:
        """𝒜ᵀv, from Zᵀ diag(v) Z per trajectory."""
        parts = zip(self._padded, self._split(vector), strict=True)
        return self._gather([(z.T * v) @ z for z, v in parts], self._scales)

    def times(self, solution: Matrix) -> Matrix:
        """𝒜X."""
        operators = self.operators(solution)
        parts = zip(self._monomials, self.coefficients, strict=True)
        return np.vstack([monomials @ operators.at(c).T for monomials, c in parts])

    def transposed_times(self, rows: Matrix) -> Matrix:
        """𝒜ᵀY."""
        parts = zip(self._monomials, self._split(rows), strict=True)
        products = np.array([monomials.T @ part for monomials, part in parts])
        by_term = np.split(products, np.cumsum(widths(self.rank))[:-1], axis=1)
        blocks = [
            np.tensordot(np.array(weight).T, product, 1).reshape(-1, rows.shape[1])
            for weight, product in zip(zip(*self.coefficients, strict=True), by_term, strict=True)
        ]
        return np.vstack(blocks) * self.weights[:, None]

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
                block.reshape(count, size, self.rank).transpose(0, 2, 1)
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
    def _padded(self) -> list[Matrix]:
        """[1, z]. Each of 1, zᵢ and zᵢzⱼ is then a product of two entries."""
        return [np.column_stack([np.ones(len(z)), z]) for z in self.states]

    @cached_property
    def _factors(self) -> tuple[Indices, Indices]:
        """Which two entries of [1, z] make each entry of [1, z, z ⊗ z]."""
        i, j = pairs(self.rank)
        return np.r_[0 : self.rank + 1, i + 1], np.r_[np.zeros(self.rank + 1, int), j + 1]

    @cached_property
    def _monomials(self) -> list[Matrix]:
        i, j = self._factors
        return [(z[i] * z[j]).T for z in (np.ascontiguousarray(z.T) for z in self._padded)]

    @cached_property
    def _monomial(self) -> Indices:
        """Which entry of [1, z, z ⊗ z] each column holds."""
        terms = np.split(np.arange(sum(widths(self.rank))), [1, 1 + self.rank])
        counts = map(len, self.coefficients[0])
        return np.concatenate([np.tile(t, n) for t, n in zip(terms, counts, strict=True)])

    @cached_property
    def _scales(self) -> Matrix:
        """Coefficient times weight, per trajectory and column."""
        sizes = widths(self.rank)
        spread = [np.concatenate(list(map(np.repeat, c, sizes))) for c in self.coefficients]
        return np.array(spread) * self.weights

    @cached_property
    def _rows(self) -> list[slice]:
        ends = np.cumsum([len(z) for z in self.states])
        return [slice(end - len(z), end) for z, end in zip(self.states, ends, strict=True)]

    @cached_property
    def _flat_index(self) -> Indices:
        i, j = self._factors
        return (i * (self.rank + 1) + j)[self._monomial]

    def _split(self, rows: Matrix) -> list[Matrix]:
        return [rows[part] for part in self._rows]

    def _gather(self, squares: list[Matrix], scales: Matrix) -> Vector:
        """Sum each column's entry of the (r + 1, r + 1) matrices over the trajectories."""
        entries = np.reshape(squares, (len(squares), -1)).take(self._flat_index, axis=1)
        return np.einsum("tc,tc->c", entries, scales)


# Yields the solution X for each value of λ or tol, factorising only once.
Regulariser: TypeAlias = Callable[[Regression, Sequence[float]], Iterator[Matrix]]
