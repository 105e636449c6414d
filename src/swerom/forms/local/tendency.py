"""Evaluating sums of terms where Fourier modes are needed. `stencils` serves the other cases."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg.blas import daxpy

from swerom.arrays import Array
from swerom.forms.local.schemes import Calculus, Orders
from swerom.forms.local.terms import Sum


class Tendency:
    """The rates of the fields, from them and the known ones. A derivative is taken of a sum."""

    def __init__(self, calculus: Calculus, sums: Sequence[Sum]) -> None:
        self.calculus = calculus
        self.fields = len(sums)
        self.factors = sorted({f for terms in sums for term in terms for f in term.factors})
        self.groups: dict[tuple[int, Orders], list[tuple[list[int], float]]] = defaultdict(list)
        for field, terms in enumerate(sums):
            for term, weight in terms.items():
                places = [self.factors.index(factor) for factor in term.factors]
                self.groups[field, term.orders].append((places, weight))

    def sums(self, state: Array) -> Iterator[Array]:
        """For each group of terms, what its derivative is taken of."""
        values = [factor.of(state, self.calculus).ravel() for factor in self.factors]
        for group in self.groups.values():
            total = np.zeros(state[0].size)
            for places, weight in group:
                if places:
                    product = functools.reduce(np.multiply, [values[place] for place in places])
                    total = daxpy(product, total, a=weight)  # in place, and in one pass
                else:
                    total += weight
            yield total.reshape(state.shape[1:])

    def __call__(self, state: Array) -> Array:
        rates = np.zeros((self.fields, *state.shape[1:]))
        for (field, orders), values in zip(self.groups, self.sums(state), strict=True):
            rates[field] += self.calculus.derivative(values, orders)
        return rates
