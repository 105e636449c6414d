"""The terms that an equation may have."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import Array, Indices, Vector
from swerom.forms.local.schemes import Calculus, Orders

MOST_FACTORS = 6
HIGHEST_ORDER = 4
MOST_TERMS = 100  # beyond which the rarer families are left out. As many again have known fields


class FieldFactor(NamedTuple):
    """A field, or its derivative. Known fields follow the others, and are counted from the end."""

    field: int
    orders: Orders
    induced: bool = False  # whether it is that of the field's stream function, Δ⁻¹ of it

    def of(self, values: Array, calculus: Calculus) -> Array:
        operator = calculus.induced if self.induced else calculus.derivative
        return operator(values[self.field], self.orders)


class LocalTerm(NamedTuple):
    """A derivative of a product. Orders count along `grid.axes`, and factors are sorted.

    In one dimension (u²)_x is Term((Factor(0, (0,)), Factor(0, (0,))), (1,)).
    """

    factors: tuple[FieldFactor, ...]
    orders: Orders

    @property
    def kind(self) -> str:
        """Which of γ, α and η its coefficient follows."""
        degree = sum(factor.field >= 0 for factor in self.factors)
        return ("constant", "linear", "quadratic")[min(degree, 2)]

    @property
    def is_linear(self) -> bool:
        """Whether it is a plain derivative of one of the fields that evolve."""
        return len(self.factors) == 1 and self.factors[0].field >= 0 and not self.is_induced

    @property
    def is_induced(self) -> bool:
        return any(factor.induced for factor in self.factors)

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

    def unit(self, sizes: Vector, spacing: Vector, per: float) -> float:
        """Its size over `per`, if fields have these sizes and change by as much between points."""
        lengths = 1 / math.prod(spacing**self.total_orders)
        lengths *= abs(math.prod(spacing)) ** sum(factor.induced for factor in self.factors)
        first, *others = [float(sizes[factor.field]) for factor in self.factors] or [1.0]
        return math.prod([first / float(per), float(lengths), *others])


Sum: TypeAlias = Mapping[LocalTerm, float]


def library(fields: int, dimensions: int, most: int = MOST_TERMS) -> list[LocalTerm]:
    """The candidates: the common families, and as many of the rarer ones as there is room for."""
    none = (0,) * dimensions

    def pure(*orders: int) -> list[Orders]:
        axes = range(dimensions)
        return [tuple(order * (a == b) for b in axes) for order in orders for a in axes]

    def family(degree: int, derivatives: list[Orders]) -> list[LocalTerm]:
        plain = [FieldFactor(field, none) for field in range(fields)]
        products = itertools.combinations_with_replacement(plain, degree)
        return [LocalTerm(product, orders) for product in products for orders in derivatives]

    def carried(degree: int) -> list[LocalTerm]:
        carriers = (term.factors for term in family(degree, [none]))
        return [LocalTerm(tuple(sorted((*c, slope))), none) for c in carriers for slope in slopes]

    slopes = [FieldFactor(field, orders) for field in range(fields) for orders in pure(1)]
    mixed: list[Orders] = [(1, 1), (2, 2)] if dimensions == 2 else []
    terms = family(0, [none]) + family(1, [none, *pure(1, 2)]) + family(2, [none, *pure(1)])
    terms += carried(1) + family(3, [none])
    for rarer in (
        family(1, pure(3, 4) + mixed),
        family(3, pure(2)) + family(2, pure(2)) + family(3, pure(1)),
        [LocalTerm((slope, slope), none) for slope in slopes],
        family(4, [none]) + family(5, [none]),
        carried(2) + family(4, pure(1)),
        family(1, [(1, 2), (2, 1)] if dimensions == 2 else []),
        family(2, pure(3, 4)) + family(3, pure(3, 4)) if fields == dimensions == 1 else [],
    ):
        if len(terms) + len(rarer) > most:
            break
        terms += rarer
    return sorted(terms, key=lambda term: term.intricacy)


def known_terms(fields: int, dimensions: int, uniform: Sequence[bool]) -> list[LocalTerm]:
    """The candidates with a known field in them. One that is `uniform` has no derivative."""
    none = (0,) * dimensions
    count = len(uniform)
    known = [FieldFactor(field, none) for field in range(-count, 0)]

    def times(factor: FieldFactor, term: LocalTerm) -> list[LocalTerm]:
        """With the factor inside the term's derivative, and outside it."""
        inside = LocalTerm(tuple(sorted((factor, *term.factors))), term.orders)
        if len(term.factors) != 1 or np.count_nonzero(term.orders) != 1 or uniform[factor.field]:
            return [inside]
        slope = term.factors[0]._replace(orders=term.orders)
        return [inside, LocalTerm(tuple(sorted((factor, slope))), none)]

    def renumbered(term: LocalTerm) -> LocalTerm:
        factors = (f._replace(field=f.field - count) for f in term.factors)
        return term._replace(factors=tuple(factors))

    def is_new(term: LocalTerm) -> bool:
        flat = [f for f in term.factors if f.field < 0 and uniform[f.field]]
        if any(any(f.orders) for f in flat) or (
            len(flat) == len(term.factors) and any(term.orders)
        ):
            return False
        twice = flat and term.has_slopes and len(term.factors) == 2  # a u_x is (a u)_x
        return not twice and any(f.field < 0 for f in term.factors)

    # As further fields in the common families; then with diffusion; then in any other term.
    common = map(renumbered, library(fields + count, dimensions, 0))
    terms = [t for t in common if len(t.factors) < 3 or t.factors[1].field >= 0]
    own = library(fields, dimensions)
    for factor in known:
        for term in (t for t in own if t.is_linear and sum(t.orders) == max(t.orders) == 2):
            (field,) = term.factors
            first = tuple(order // 2 for order in term.orders)
            terms += times(factor, term)
            terms.append(LocalTerm((factor._replace(orders=term.orders), field), none))
            terms.append(
                LocalTerm((factor._replace(orders=first), field._replace(orders=first)), none)
            )
    chosen = dict.fromkeys(filter(is_new, terms))
    for _, alike in itertools.groupby(own, lambda term: term.intricacy):
        products = [new for term in alike for factor in known for new in times(factor, term)]
        wider = chosen | dict.fromkeys(filter(is_new, products))
        if len(wider) > MOST_TERMS:
            break
        chosen = wider
    return sorted(chosen, key=lambda term: term.intricacy)


def induced_terms(fields: int) -> list[LocalTerm]:
    """Each field's induced velocity; and each field carried by it, as a slope and as a flux."""
    none = (0, 0)
    terms = []
    for source, (along, across) in itertools.product(
        range(fields), [((0, 1), (1, 0)), ((1, 0), (0, 1))]
    ):
        velocity = FieldFactor(source, across, induced=True)
        terms.append(LocalTerm((velocity,), none))
        for field in range(fields):
            terms.append(LocalTerm(tuple(sorted((velocity, FieldFactor(field, along)))), none))
            terms.append(LocalTerm(tuple(sorted((velocity, FieldFactor(field, none)))), along))
    return terms


def families(terms: Sequence[LocalTerm]) -> list[Indices]:
    """Where the terms of reaction and diffusion are, and those of transport.

    Among all terms, many wrong ones together can hide the few right ones. In a family, fewer do.
    """
    reacting = [term.kind != "quadratic" or not any(term.total_orders) for term in terms]
    moving = [
        term.kind != "quadratic"
        or term.is_induced
        or (len(term.factors), sum(term.total_orders)) == (2, 1)
        for term in terms
    ]
    return [np.flatnonzero(reacting), np.flatnonzero(moving)]


def about(equation: Sum, centre: Vector) -> Sum:
    """The same sum, written in the fields' departures from uniform values."""
    shifted: dict[LocalTerm, float] = defaultdict(float)
    for term, coefficient in equation.items():
        for factors, weight in _expansion(term.factors, centre):
            if len(factors) == 1 and not factors[0].induced:  # its two derivatives merge
                alone = FieldFactor(factors[0].field, (0,) * len(term.orders))
                shifted[LocalTerm((alone,), term.total_orders)] += coefficient * weight
            elif factors or not any(term.orders):
                shifted[LocalTerm(factors, term.orders)] += coefficient * weight
    return shifted


def _expansion(
    factors: tuple[FieldFactor, ...], centre: Vector
) -> Iterator[tuple[tuple[FieldFactor, ...], float]]:
    choices = [(True,) if any(factor.orders) else (True, False) for factor in factors]
    for kept in itertools.product(*choices):
        weight = math.prod(centre[f.field] for f, k in zip(factors, kept, strict=True) if not k)
        yield tuple(itertools.compress(factors, kept)), weight
