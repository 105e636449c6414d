"""The terms that an equation may have."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import Indices, Vector
from swerom.reduction.local.schemes import Orders

HIGHEST_DEGREE, HIGHEST_ORDER = 5, 4
MOST_TERMS = 100  # beyond which the rarer families are left out


class Factor(NamedTuple):
    """A field, or its derivative."""

    field: int
    orders: Orders


class Term(NamedTuple):
    """A derivative of a product. Orders count along `grid.axes`, and factors are sorted.

    In one dimension (u²)_x is Term((Factor(0, (0,)), Factor(0, (0,))), (1,)).
    """

    factors: tuple[Factor, ...]
    orders: Orders

    @property
    def kind(self) -> str:
        """Which of γ, α and η its coefficient follows."""
        return ("constant", "linear", "quadratic")[min(len(self.factors), 2)]

    @property
    def has_slopes(self) -> bool:
        """Whether there is a derivative inside the product."""
        return any(any(factor.orders) for factor in self.factors)

    @property
    def total_orders(self) -> Orders:
        return tuple(map(sum, zip(self.orders, *(f.orders for f in self.factors), strict=True)))

    @property
    def intricacy(self) -> float:
        """Of two terms that explain the same, the one with less of this is kept."""
        return 2 * len(self.factors) + sum(self.total_orders) + self.has_slopes / 2

    def unit(self, sizes: Vector, spacing: Vector) -> float:
        """Its size if fields have these sizes, and change by as much from point to point."""
        size = math.prod(sizes[factor.field] for factor in self.factors)
        return float(size / math.prod(spacing**self.total_orders))


Sum: TypeAlias = Mapping[Term, float]


def library(fields: int, dimensions: int) -> list[Term]:
    """The candidates: the common families, and as many of the rarer ones as there is room for."""
    none = (0,) * dimensions

    def pure(*orders: int) -> list[Orders]:
        axes = range(dimensions)
        return [tuple(order * (a == b) for b in axes) for order in orders for a in axes]

    def family(degree: int, derivatives: list[Orders]) -> list[Term]:
        plain = [Factor(field, none) for field in range(fields)]
        products = itertools.combinations_with_replacement(plain, degree)
        return [Term(product, orders) for product in products for orders in derivatives]

    def carried(degree: int) -> list[Term]:
        carriers = (term.factors for term in family(degree, [none]))
        return [Term(tuple(sorted((*c, slope))), none) for c in carriers for slope in slopes]

    slopes = [Factor(field, orders) for field in range(fields) for orders in pure(1)]
    mixed: list[Orders] = [(1, 1), (2, 2)] if dimensions == 2 else []
    terms = family(0, [none]) + family(1, [none, *pure(1, 2)]) + family(2, [none, *pure(1)])
    terms += carried(1) + family(3, [none])
    for rarer in (
        family(1, pure(3, 4) + mixed),
        family(3, pure(2)) + family(2, pure(2)) + family(3, pure(1)),
        [Term((slope, slope), none) for slope in slopes],
        family(4, [none]) + family(5, [none]),
        carried(2) + family(4, pure(1)),
        family(1, [(1, 2), (2, 1)] if dimensions == 2 else []),
        family(2, pure(3, 4)) + family(3, pure(3, 4)) if fields == dimensions == 1 else [],
    ):
        if len(terms) + len(rarer) > MOST_TERMS:
            break
        terms += rarer
    return sorted(terms, key=lambda term: term.intricacy)


def families(terms: Sequence[Term]) -> list[Indices]:
    """Where the terms of reaction and diffusion are, and those of transport.

    Among all terms, many wrong ones together can hide the few right ones. In a family, fewer do.
    """
    reacting = [term.kind != "quadratic" or not any(term.total_orders) for term in terms]
    moving = [
        term.kind != "quadratic" or (len(term.factors), sum(term.total_orders)) == (2, 1)
        for term in terms
    ]
    return [np.flatnonzero(reacting), np.flatnonzero(moving)]


def about(equation: Sum, centre: Vector) -> Sum:
    """The same sum, written in the fields' departures from uniform values."""
    shifted: dict[Term, float] = defaultdict(float)
    for term, coefficient in equation.items():
        for factors, weight in _expansion(term.factors, centre):
            if len(factors) == 1:  # its two derivatives merge
                alone = Factor(factors[0].field, (0,) * len(term.orders))
                shifted[Term((alone,), term.total_orders)] += coefficient * weight
            elif factors or not any(term.orders):
                shifted[Term(factors, term.orders)] += coefficient * weight
    return shifted


def _expansion(
    factors: tuple[Factor, ...], centre: Vector
) -> Iterator[tuple[tuple[Factor, ...], float]]:
    choices = [(True,) if any(factor.orders) else (True, False) for factor in factors]
    for kept in itertools.product(*choices):
        weight = math.prod(centre[f.field] for f, k in zip(factors, kept, strict=True) if not k)
        yield tuple(itertools.compress(factors, kept)), weight
