"""Terms of a complex equation that hold at any phase, such as u_xx and |u|² u, as real terms."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from swerom.forms.local.equations import ComplexPair
from swerom.forms.local.schemes import Orders
from swerom.forms.local.terms import FieldFactor, LocalTerm, Sum


class ComplexTerm(NamedTuple):
    """A derivative of one complex field times the squared moduli of others, or its own."""

    field: ComplexPair
    moduli: tuple[ComplexPair, ...]
    orders: Orders

    def parts(self) -> tuple[Sum, Sum]:
        """Its real and its imaginary part."""
        none = (0,) * len(self.orders)
        real, imaginary = (
            Counter(
                LocalTerm(
                    tuple(FieldFactor(f, none) for f in sorted((part, *squares * 2))), self.orders
                )
                for squares in itertools.product(*self.moduli)
            )
            for part in self.field
        )
        return real, imaginary


def complex_terms(pairs: Sequence[ComplexPair], terms: Sequence[LocalTerm]) -> list[ComplexTerm]:
    """Those that can be made of these real terms."""
    known = set(terms)
    candidates = (
        ComplexTerm(field, moduli, orders)
        for count in range(3)
        for moduli in itertools.combinations_with_replacement(pairs, count)
        for field in pairs
        for orders in sorted({term.orders for term in terms})
    )
    return [term for term in candidates if all(known >= part.keys() for part in term.parts())]
