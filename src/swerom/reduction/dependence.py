"""How a model depends on its parameters: the coefficient functions of equation 9, as plain data."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from swerom.arrays import Vector
from swerom.reduction.monomials import Coefficients
from swerom.reduction.points import ParameterValue, Point, varying
from swerom.reduction.tabulation import Table, centred
from swerom.reduction.terms import TERMS


class Factor(NamedTuple):
    """A power of a parameter, of its sine or of its cosine; or a Chebyshev polynomial in it.

    That of a choice is 1 at the label whose number is `order`, and 0 at any other.
    """

    kind: str  # power, sin, cos, chebyshev or choice
    name: str
    order: int = 1


Product: TypeAlias = tuple[Factor, ...]
Function: TypeAlias = Product | Table

ONE: Product = ()
HIGHEST_DEGREE = 4  # that a criterion tries


@dataclass(frozen=True)
class Dependence:
    """Call it with a parameter point, for each term's coefficients."""

    shared: tuple[Function, ...] = (ONE,)  # the functions of each term that has none of its own
    own: Mapping[str, tuple[Function, ...]] = field(default_factory=dict)  # none: no such term
    # The ends of each polynomial's interval, and the labels of each choice.
    spans: Mapping[str, Sequence[ParameterValue]] = field(default_factory=dict)
    is_default: bool = False  # nobody asked for it, so a criterion may choose another degree

    def __call__(self, point: Point) -> Coefficients:
        shared = self.values(self.shared, point)
        return {t: self.values(self.own[t], point) if t in self.own else shared for t in TERMS}

    def values(self, functions: Iterable[Function], point: Point) -> Vector:
        return np.array([self._value(function, point) for function in functions], float)

    @property
    def functions(self) -> list[Function]:
        """Each once."""
        every = [*self.shared, *itertools.chain(*self.own.values())]
        return [function for k, function in enumerate(every) if function not in every[:k]]

    @property
    def factors(self) -> set[Factor]:
        return {factor for f in self.functions if not isinstance(f, Table) for factor in f}

    @property
    def names(self) -> set[str]:
        """Of the parameters that it varies with."""
        tabulated = {name for f in self.functions if isinstance(f, Table) for name in f.names}
        return tabulated | {factor.name for factor in self.factors}

    def united(self) -> "Dependence":
        """All of its functions for every term, led by 1. A shift of the state then mixes none."""
        return replace(self, shared=(ONE, *(f for f in self.functions if f != ONE)), own={})

    def is_determined_by(self, points: Sequence[Point]) -> bool:
        """Whether data at these points can tell all the operators apart."""
        lists = (self.shared, *self.own.values())
        tables = (
            np.array([self.values(each, point) for point in points]) for each in lists if each
        )
        return all(np.linalg.matrix_rank(table) == table.shape[1] for table in tables)

    def degrees(self, points: Sequence[Point]) -> Sequence[int | None]:
        """Those that a criterion may choose from. None stands for the functions as they are."""
        return range(1, highest_degree(points, HIGHEST_DEGREE) + 1) if self.is_default else [None]

    def of_degree(self, degree: int | None, points: Sequence[Point]) -> "Dependence":
        """For data at these points, which may be fewer than it was made for."""
        too_few = self.is_default and not degree and not self.is_determined_by(points)
        return polynomial(points, degree or 1) if degree or too_few else self

    def to_data(self) -> dict[str, Any]:
        def data(functions: Iterable[Function]) -> list[Any]:
            return [f._asdict() if isinstance(f, Table) else f for f in functions]

        own = {term: data(functions) for term, functions in self.own.items()}
        return {"shared": data(self.shared), "own": own, "spans": dict(self.spans)}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Dependence":
        def functions(items: Iterable[Any]) -> tuple[Function, ...]:
            return tuple(
                Table(**item) if isinstance(item, dict) else tuple(map(Factor._make, item))
                for item in items
            )

        own = {term: functions(items) for term, items in data["own"].items()}
        return cls(functions(data["shared"]), own, data["spans"])

    def _value(self, function: Function, point: Point) -> float:
        if isinstance(function, Table):
            return function.at(point)
        return math.prod(self._factor(factor, point[factor.name]) for factor in function)

    def _factor(self, factor: Factor, value: ParameterValue) -> float:
        kind, name, order = factor
        if kind == "choice":
            return float(value == self.spans[name][order])
        number = float(value)
        if kind == "chebyshev":
            place = centred(number, *map(float, self.spans[name]))
            return float(chebyshev.chebval(place, [0] * order + [1]))
        return float({"power": float, "sin": math.sin, "cos": math.cos}[kind](number) ** order)


def polynomial(points: Sequence[Point], degree: int) -> Dependence:
    """Of this total degree, and in each parameter of a lower one than it has values.

    Each label of a choice but the first counts as a variable of its own, of degree 1.
    """
    values = {name: sorted({point[name] for point in points}) for name in varying(points)}
    labelled = [name for name, own in values.items() if isinstance(own[0], str)]

    def factors(name: str, power: int) -> list[Factor]:
        count = len(values[name])
        if name in labelled:
            return [Factor("choice", name, k) for k in range(1, count) if power == 1]
        return [Factor("chebyshev", name, power)] if power < count else []

    functions = [
        product
        for total in range(degree + 1)
        for names in itertools.combinations_with_replacement(values, total)
        for product in itertools.product(*itertools.starmap(factors, Counter(names).items()))
    ]
    spans = {name: own if name in labelled else (own[0], own[-1]) for name, own in values.items()}
    return Dependence(tuple(functions), spans=spans)


def highest_degree(points: Sequence[Point], most: int) -> int:
    """Of a polynomial that data at these points determine, but at least 1."""
    degrees = (d for d in range(most, 1, -1) if polynomial(points, d).is_determined_by(points))
    sizes = [len(polynomial(points, d).shared) for d in range(next(degrees, 1) + 1)]
    return max(1, sizes.index(sizes[-1]))
