"""The terms of a reduced model, such as ż = Σ γᵢ ĉᵢ + Σ αᵢ Âᵢ z + Σ ηⱼ Ĥⱼ (z ⊗ z) (equation 9).

Each term has one operator per coefficient function of the parameters. Powers are stored
compressed: z ⊗ z holds one product zᵢzⱼ per pair j ≤ i, in the order (0,0), (1,0), (1,1), …
So the operators of a lower rank are the leading part of those of a higher one.
"""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import Array, Indices, Matrix, Vector

Coefficients: TypeAlias = Mapping[str, Vector]  # per term: its functions, at one parameter point
Operators: TypeAlias = Mapping[str, Array]  # per term: (functions, r, its monomials)
Matrices: TypeAlias = Mapping[str, Matrix]  # per term, at one parameter point: (r, its monomials)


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


class Term(NamedTuple):
    """The monomials of one degree in an operand, or its entries times those of another."""

    name: str
    degree: int
    operand: str = "state"
    times: str | None = None

    @property
    def is_linear(self) -> bool:
        """In the state and the input together. The constant counts as linear."""
        return self.degree + bool(self.times) <= 1

    def width(self, operands: Operands) -> int:
        count = math.comb(getattr(operands, self.operand).shape[1] + self.degree - 1, self.degree)
        return count * (getattr(operands, self.times).shape[1] if self.times else 1)

    def monomials(self, operands: Operands, out: Matrix) -> None:
        """Write its columns of the data matrix, each as a row: (width, K)."""
        z = np.ascontiguousarray(getattr(operands, self.operand).T)
        if self.times:
            out[:] = (getattr(operands, self.times).T[:, None] * z).reshape(out.shape)
        else:
            _powers(z, self.degree, out)

    def weights(self, operands: Operands) -> Vector:
        """√m for a monomial that stands for m of the Kronecker product's. See `regression`."""
        factors = monomial_factors(getattr(operands, self.operand).shape[1], self.degree)
        repeats = np.ones(factors.shape[1])  # the product of the exponents' factorials
        for k in range(1, self.degree):
            repeats *= 1 + np.sum(factors[:k] == factors[k], axis=0)
        return np.resize(np.sqrt(math.factorial(self.degree) / repeats), self.width(operands))

    def gram(self, products: Mapping[str, Matrix]) -> Matrix | float:
        """Its weighted columns' inner products between snapshots, from those of the operands."""
        gram = products[self.operand] ** self.degree if self.degree else 1.0
        return gram * products[self.times] if self.times else gram

    @lru_cache  # noqa: B019 (the terms live for ever)
    def factors(self, rank: int, inputs: int) -> Indices:
        """Which three entries of [1, z, u] make each monomial, (3, width). Without memory."""
        of_input = self.operand == "input"
        powers = monomial_factors(inputs if of_input else rank, self.degree) + 1 + rank * of_input
        if self.times:
            other = np.repeat(1 + rank + np.arange(inputs), powers.shape[1])
            powers = np.vstack([np.tile(powers, inputs), other])
        return np.pad(powers, ((0, 3 - len(powers)), (0, 0)))


TERMS = {
    term.name: term
    for term in (
        Term("constant", 0),
        Term("linear", 1),
        Term("quadratic", 2, "leading"),
        Term("cubic", 3, "leading"),
        Term("input", 1, "input"),
        Term("input_state", 1, "leading", times="present"),
    )
}


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    wanted = set(names)
    return tuple(name for name in TERMS if name in wanted)


def survives_a_shift(names: Iterable[str]) -> bool:
    """Whether a model of these terms still has just these when z or u is shifted."""
    lower = {"linear": "constant", "quadratic": "linear", "cubic": "quadratic"}
    lower |= {"input": "constant", "input_state": "linear input"}
    terms = set(names)
    return all(terms.issuperset(lower.get(name, "").split()) for name in terms)


def at(operators: Operators, coefficients: Coefficients) -> Matrices:
    """The operators at one parameter point."""
    return {
        name: (coefficients[name] @ each.reshape(len(each), -1)).reshape(each.shape[1:])
        for name, each in operators.items()
    }


def truncated(operators: Operators, rank: int) -> Operators:
    """Those of a lower rank. They must have no memory and no input."""
    operands = Operands.of(np.zeros((0, rank)))
    return {name: each[:, :rank, : TERMS[name].width(operands)] for name, each in operators.items()}


def as_tensor(matrix: Matrix, size: int, degree: int) -> Array:
    """An operator on compressed powers, as the symmetric one on z ⊗ … ⊗ z: (r, size, …, size)."""
    factors, shape = monomial_factors(size, degree), (size,) * degree
    column = np.zeros(shape, int)
    column[tuple(factors)] = np.arange(factors.shape[1])
    columns = column[tuple(-np.sort(-np.indices(shape), axis=0))]
    return (matrix / np.bincount(columns.ravel()))[:, columns]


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
    count, done = math.comb(len(z) + degree - 2, degree - 1), 0
    lower = _powers(z, degree - 1, np.empty((count, z.shape[1])))
    for i, row in enumerate(z):
        count = math.comb(i + degree - 1, degree - 1)
        np.multiply(row, lower[:count], out=out[done : (done := done + count)])
    return out


def has_nonlinear(terms: Iterable[str]) -> bool:
    return not all(TERMS[name].is_linear for name in terms)


def has_input(terms: Iterable[str]) -> bool:
    return any(TERMS[name].operand == "input" or TERMS[name].times for name in terms)
