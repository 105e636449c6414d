"""The columns that each term gives the data matrix, and the operators that multiply them.

Each term has one operator per coefficient function of the parameters. Powers are stored
compressed: z ⊗ z holds one product zᵢzⱼ per pair j ≤ i, in the order (0,0), (1,0), (1,1), …
So the operators of a lower rank are the leading part of those of a higher one.
"""

import itertools
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import Array, Indices, Matrix, Vector
from swerom.reduction.terms import TERMS, Operand, Term

Coefficients: TypeAlias = Mapping[str, Vector]  # per term: its functions, at one parameter point
Operators: TypeAlias = Mapping[str, Array]  # per term: (functions, r, its monomials)
Matrices: TypeAlias = Mapping[str, Matrix]  # per term, at one parameter point: (r, its monomials)

# Of the highest monomial. The kernels give lower ones as many, by factors of 1.
FACTORS = max(sum(term.degrees) for term in TERMS.values())


class Operands(NamedTuple):
    """What the terms multiply, with a row per snapshot."""

    state: Matrix  # z, or with memory the last d states
    leading: Matrix  # z, or a few leading directions. Nonlinear terms act on these
    input: Matrix  # u, or with memory the inputs over the same steps
    present: Matrix  # u

    @classmethod
    def of(cls, states: Matrix, inputs: Matrix | None = None) -> "Operands":
        """For a model without memory."""
        inputs = states[:, :0] if inputs is None else inputs
        return cls(states, states, inputs, inputs)

    def rows(self, which: slice) -> "Operands":
        return Operands._make(operand[which] for operand in self)


def column_count(term: Term, operands: Operands) -> int:
    count = math.comb(getattr(operands, term.operand).shape[1] + term.degree - 1, term.degree)
    return count * (getattr(operands, term.times).shape[1] if term.times else 1)


def write_columns(term: Term, operands: Operands, out: Matrix) -> None:
    """Write its columns of the data matrix, each as a row: (width, K)."""
    z = np.ascontiguousarray(getattr(operands, term.operand).T)
    if term.times:
        out[:] = (getattr(operands, term.times).T[:, None] * z).reshape(out.shape)
    else:
        _powers(z, term.degree, out)


def column_weights(term: Term, operands: Operands) -> Vector:
    """√m for a monomial that stands for m of the Kronecker product's. See `regression`."""
    factors = monomial_factors(getattr(operands, term.operand).shape[1], term.degree)
    repeats = np.ones(factors.shape[1])  # the product of the exponents' factorials
    for k in range(1, term.degree):
        repeats *= 1 + np.sum(factors[:k] == factors[k], axis=0)
    return np.resize(np.sqrt(math.factorial(term.degree) / repeats), column_count(term, operands))


def term_gram(term: Term, products: Mapping[Operand, Matrix]) -> Matrix | float:
    """Its weighted columns' inner products between snapshots, from those of the operands."""
    gram = products[term.operand] ** term.degree if term.degree else 1.0
    return gram * products[term.times] if term.times else gram


@lru_cache
def term_factors(term: Term, rank: int, inputs: int) -> Indices:
    """Which entries of [1, z, u] make each monomial, (FACTORS, width). Without memory."""
    if term.is_of_input:
        powers = monomial_factors(inputs, term.degree) + 1 + rank
    else:
        powers = monomial_factors(rank, term.degree) + 1
    if term.times:
        other = np.repeat(1 + rank + np.arange(inputs), powers.shape[1])
        powers = np.vstack([np.tile(powers, inputs), other])
    return np.pad(powers, ((0, FACTORS - len(powers)), (0, 0)))


def at(operators: Operators, coefficients: Coefficients) -> Matrices:
    """The operators at one parameter point."""
    return {
        name: (coefficients[name] @ each.reshape(len(each), -1)).reshape(each.shape[1:])
        for name, each in operators.items()
    }


def truncated(operators: Operators, rank: int) -> Operators:
    """Those of a lower rank. They must have no memory and no input."""
    operands = Operands.of(np.zeros((0, rank)))
    return {
        name: each[:, :rank, : column_count(TERMS[name], operands)]
        for name, each in operators.items()
    }


def as_tensor(matrix: Matrix, degree: int) -> Array:
    """An operator on compressed powers, as the symmetric one on z ⊗ … ⊗ z: (r, size, …, size)."""
    size = next(
        n for n in itertools.count() if math.comb(n + degree - 1, degree) == matrix.shape[1]
    )
    columns = _columns_of_entries(size, degree)
    return (matrix / np.bincount(columns.ravel()))[:, columns]


def compressed(tensor: Array) -> Matrix:
    """The reverse, of a tensor that need not be symmetric."""
    rank, *sizes = tensor.shape
    if not sizes:
        return tensor[:, None]
    columns = _columns_of_entries(sizes[0], len(sizes)).ravel()
    return np.array([np.bincount(columns, row) for row in tensor.reshape(rank, -1)])


def _columns_of_entries(size: int, degree: int) -> Indices:
    """For each entry of z ⊗ … ⊗ z, the monomial that it is."""
    factors = monomial_factors(size, degree)
    shape = (size,) * degree
    column = np.zeros(shape, int)
    column[tuple(factors)] = np.arange(factors.shape[1])
    return column[tuple(-np.sort(-np.indices(shape), axis=0))]


@lru_cache(maxsize=16)  # a job asks many times, for one rank
def monomial_factors(size: int, degree: int) -> Indices:
    """Which entries of a vector make each of its monomials, (degree, width), the highest first."""
    if not degree:
        return np.zeros((0, 1), int)
    lower = monomial_factors(size, degree - 1)
    counts = [math.comb(i + degree - 1, degree - 1) for i in range(size)]
    rest = np.hstack([lower[:, :0], *(lower[:, :count] for count in counts)])
    return np.vstack([np.repeat(np.arange(size), counts), rest])


def _powers(z: Matrix, degree: int, out: Matrix) -> Matrix:
    """The monomials of the rows of z, in the order of `monomial_factors`."""
    if degree <= 1:
        out[:] = z if degree else 1
        return out
    count = math.comb(len(z) + degree - 2, degree - 1)
    done = 0
    lower = _powers(z, degree - 1, np.empty((count, z.shape[1])))
    for i, row in enumerate(z):
        count = math.comb(i + degree - 1, degree - 1)
        np.multiply(row, lower[:count], out=out[done : done + count])
        done += count
    return out
