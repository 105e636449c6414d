"""The least-squares problem of operator inference, min ‖𝒜X − Ż‖ (equations 14 and 15).

A row of the data matrix 𝒜 holds each term's monomials times each of its coefficients: for the
paper's model, [γ, α ⊗ z, η ⊗ (z ⊗ z)]. Columns zᵢzⱼ with i ≠ j stand for two of the Kronecker
product's, and carry a weight √2: then ‖X‖ is the norm of the uncompressed operators, which is the
norm that the paper regularises.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from swerom.arrays import BLOCK_VALUES, Array, Indices, Matrix, Vector, slabs
from swerom.reduction.basis import extended_triangle
from swerom.reduction.least_squares import Dense, LeastSquares
from swerom.reduction.monomials import (
    Coefficients,
    Operands,
    Operators,
    at,
    column_count,
    column_weights,
    term_gram,
    write_columns,
)
from swerom.reduction.terms import Term

TALL = 4  # rows per column, from which it pays to reduce 𝒜 to a triangle first


@dataclass(frozen=True)
class Regression(LeastSquares):
    """It gives products with 𝒜 without forming it. The lists have one entry per trajectory."""

    terms: Sequence[Term]
    operands: Sequence[Operands]
    responses: Sequence[Matrix]  # (K, r): the rates Ż, or in discrete time the next states
    coefficients: Sequence[Coefficients]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.targets), len(self.weights)

    @cached_property
    def targets(self) -> Matrix:
        return np.vstack(self.responses)

    @cached_property
    def weights(self) -> Vector:
        return np.concatenate([column_weights(t, self.operands[0]) for t in self.terms])[
            self._monomial
        ]

    @cached_property
    def blocks(self) -> list[slice]:
        """The columns of each term."""
        return _spans([_length(c) * _length(m) for c, m in self._places])

    def columns(self, which: Indices | slice = slice(None)) -> Matrix:
        columns = self._monomials[self._monomial[which]]
        scales = self._mixing[self._coefficient[which]].T * self.weights[which]
        for rows, scale in zip(self._rows, scales, strict=True):
            columns[:, rows] *= scale[:, None]
        return columns.T

    def column_norms_squared(self) -> Vector:
        parts = (self._monomials[:, rows] for rows in self._rows)
        sums = np.array([np.vecdot(part, part) for part in parts])
        return self._mixed(sums, self._mixing**2) * self.weights**2

    def times(self, solution: Matrix) -> Matrix:
        operators = self.operators(solution)
        matrices = (np.hstack(list(at(operators, c).values())) for c in self.coefficients)
        pairs = zip(self._rows, matrices, strict=True)
        return np.vstack([self._monomials[:, rows].T @ matrix.T for rows, matrix in pairs])

    def transposed_times(self, rows: Matrix) -> Matrix:
        products = np.empty((len(self._rows), len(self._monomials), rows.shape[1]))
        for product, k in zip(products, self._rows, strict=True):
            np.matmul(self._monomials[:, k], rows[k], out=product)
        mixed = self._mixed(products, self._mixing)
        return np.multiply(mixed, self.weights[:, None], out=mixed)

    def gram(self) -> Matrix:
        """For the paper's model, it is γγᵀ + ααᵀ ∘ G + ηηᵀ ∘ G ∘ G, where G = ZZᵀ."""
        gram = np.zeros((self.shape[0],) * 2)
        used = {name for t in self.terms if t.degree for name in (t.operand, t.times) if name}
        parts = list(zip(self.operands, self.coefficients, self._rows, strict=True))
        for first, (one, a, rows) in enumerate(parts):
            for other, b, columns in parts[first:]:
                products = {name: getattr(one, name) @ getattr(other, name).T for name in used}
                for term in self.terms:
                    gram[rows, columns] += a[term.name] @ b[term.name] * term_gram(term, products)
        return gram

    def condensed(self) -> LeastSquares:
        """A problem with the same solutions and residuals, and no more rows than it needs."""
        rows, columns = self.shape
        if rows <= TALL * columns:
            return self
        triangle = np.zeros((0, columns + self.targets.shape[1]))
        for part in self._in_parts(max(BLOCK_VALUES // columns, columns)):
            triangle = extended_triangle(triangle, np.hstack([part.columns(), part.targets]))
        return Dense(triangle[:, :columns], triangle[:, columns:], self.weights)

    def averaged(self, most: int) -> Dense:
        """About so many rows, each the sum of a few consecutive ones over the root of their number.

        That projects the rows orthogonally. It keeps the size of what is smooth in time, so a λ
        acts as on all rows; and unlike a stride, it does not magnify noise.
        """
        rows, columns = self.shape
        group = math.ceil(rows / most)
        length = group * math.ceil(BLOCK_VALUES / (group * columns))
        sums = []
        for operands, responses, c in zip(
            self.operands, self.responses, self.coefficients, strict=True
        ):
            for (span,) in slabs((len(responses),), length):
                part = self._of([(operands.rows(span), responses[span], c)])
                block = np.hstack([part.columns(), part.targets])
                starts = np.arange(0, len(block), group)
                counts = np.diff(starts, append=len(block))
                sums.append(np.add.reduceat(block, starts) / np.sqrt(counts)[:, None])
        both = np.vstack(sums)
        return Dense(both[:, :columns], both[:, columns:], self.weights)

    def operators(self, solution: Matrix) -> Operators:
        """Unpack X, (columns, r)."""
        weighted = solution * self.weights[:, None]
        rank = solution.shape[1]
        counts = (len(self.coefficients[0][term.name]) for term in self.terms)
        return {
            term.name: np.ascontiguousarray(weighted[block].reshape(count, -1, rank).mT)
            for term, block, count in zip(self.terms, self.blocks, counts, strict=True)
        }

    def _in_parts(self, most: int) -> Iterator["Regression"]:
        """The same, about so many rows at a time."""
        pending: list[tuple[Operands, Matrix, Coefficients]] = []
        for operands, responses, c in zip(
            self.operands, self.responses, self.coefficients, strict=True
        ):
            for (rows,) in slabs((len(responses),), most):
                if sum(len(part[1]) for part in pending) >= most:
                    yield self._of(pending)
                    pending = []
                pending.append((operands.rows(rows), responses[rows], c))
        yield self._of(pending)

    def _of(self, parts: Sequence[tuple[Operands, Matrix, Coefficients]]) -> "Regression":
        operands, responses, coefficients = zip(*parts, strict=True)
        return replace(self, operands=operands, responses=responses, coefficients=coefficients)

    @cached_property
    def _monomials(self) -> Matrix:
        """Those of all terms, over the snapshots of all trajectories."""
        operands = Operands._make(map(np.vstack, zip(*self.operands, strict=True)))
        monomials = np.empty((self._places[-1][1].stop, len(self.targets)))
        for term, (_, rows) in zip(self.terms, self._places, strict=True):
            write_columns(term, operands, monomials[rows])
        return monomials

    @cached_property
    def _mixing(self) -> Matrix:
        """The coefficients of all terms, with a column per trajectory."""
        return np.array(
            [np.concatenate([c[t.name] for t in self.terms]) for c in self.coefficients]
        ).T

    @cached_property
    def _places(self) -> list[tuple[slice, slice]]:
        """Where each term lies among the coefficients, and among the monomials."""
        counts = [len(self.coefficients[0][term.name]) for term in self.terms]
        widths = [column_count(term, self.operands[0]) for term in self.terms]
        return list(zip(_spans(counts), _spans(widths), strict=True))

    @cached_property
    def _monomial(self) -> Indices:
        """Which monomial each column holds."""
        return np.concatenate(
            [np.tile(np.arange(m.start, m.stop), _length(c)) for c, m in self._places]
        )

    @cached_property
    def _coefficient(self) -> Indices:
        """Which coefficient each column holds."""
        return np.concatenate(
            [np.arange(c.start, c.stop).repeat(_length(m)) for c, m in self._places]
        )

    @cached_property
    def _rows(self) -> list[slice]:
        return _spans([len(rows) for rows in self.responses])

    def _mixed(self, values: Array, mixing: Matrix) -> Array:
        """From (trajectories, monomials, …) to (columns, …), summed with the coefficients."""
        blocks = [mixing[c] @ values[:, m].reshape(len(values), -1) for c, m in self._places]
        return np.concatenate(blocks, axis=None).reshape(self.shape[1], *values.shape[2:])


def _spans(lengths: Sequence[int]) -> list[slice]:
    return [slice(end - n, end) for n, end in zip(lengths, accumulate(lengths), strict=True)]


def _length(span: slice) -> int:
    return span.stop - span.start
