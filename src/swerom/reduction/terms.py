"""The terms of a reduced model, such as ż = Σ γᵢ ĉᵢ + Σ αᵢ Âᵢ z + Σ ηⱼ Ĥⱼ (z ⊗ z) (equation 9).

A new term is a line in `TERMS`. The planner reads this file, so the arrays are in `monomials.py`.
"""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

from swerom.exceptions import SweromError

# z, or with memory the last d states; z, or with memory a few leading directions; and the same two
# of the input u.
Operand: TypeAlias = Literal["state", "leading", "input", "present"]


class Term(NamedTuple):
    """The monomials of one degree in an operand, and perhaps each of them times each input."""

    name: str
    degree: int
    operand: Operand = "state"  # a nonlinear term's is "leading" or "present"
    times: Literal["present"] | None = None

    @property
    def is_of_input(self) -> bool:
        return self.operand in ("input", "present")

    @property
    def degrees(self) -> tuple[int, int]:
        """In the state, and in the input."""
        if self.is_of_input:
            return 0, self.degree
        return self.degree, 1 if self.times else 0

    @property
    def is_linear(self) -> bool:
        """In the state and the input together. The constant counts as linear."""
        return sum(self.degrees) <= 1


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


def term_names(given: str | Iterable[object]) -> tuple[str, ...]:
    """In their usual order, from a list or from names separated by commas."""
    items = given.split(",") if isinstance(given, str) else given
    product = r"(input\W*[_x×*]?\W*state|state\W*[_x×*]?\W*input|bilinear)$"
    names = [re.sub(product, "input_state", str(item).strip().lower()) for item in items]
    if wrong := [name for name in names or [""] if name not in TERMS]:
        raise SweromError(f"`terms` must be some of {', '.join(TERMS)}, not {wrong[0]!r}.")
    return in_order(names)


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    wanted = set(names)
    return tuple(name for name in TERMS if name in wanted)


def has_nonlinear(terms: Iterable[str]) -> bool:
    return not all(TERMS[name].is_linear for name in terms)


def has_input(terms: Iterable[str]) -> bool:
    return any(TERMS[name].degrees[1] for name in terms)


def survives_a_shift(terms: Iterable[str]) -> bool:
    """Whether a model of these terms still has just these when z or u is shifted."""
    present = {TERMS[name].degrees for name in terms}
    lower = {(p - 1, q) for p, q in present if p} | {(p, q - 1) for p, q in present if q}
    return lower <= present
