"""Equations as people write them."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from swerom.forms.local.equations import PLAIN, ComplexPair, Equations
from swerom.forms.local.grid import COAST
from swerom.forms.local.phase import ComplexTerm, complex_terms
from swerom.forms.local.schemes import Orders
from swerom.forms.local.terms import LocalTerm, Sum
from swerom.reduction.monomials import Coefficients

POWERS = ["", "", "²", "³", "⁴", "⁵", "⁶"]
RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
SAME_COEFFICIENT = 1e-9  # relative


def table(
    equations: Equations,
    fields: Sequence[str],
    axes: Sequence[str],
    coefficients: Coefficients = PLAIN,
) -> dict[str, dict[str, float]]:
    """For each real field, the coefficient of each term by its name. The constant's is "1".

    The names of the known fields follow those of the others.
    """
    along = [axes[axis] for axis in equations.grid.axes]
    return {
        field: {_name(term, fields, along): value for term, value in terms.items()}
        for field, terms in zip(fields, equations.at(coefficients), strict=False)
    }


def text(
    equations: Equations,
    fields: Sequence[str],
    axes: Sequence[str],
    coefficients: Coefficients = PLAIN,
    digits: int = 4,
) -> str:
    """A line for each field. The parts of a complex one share a line if they obey one equation."""
    along = [axes[axis] for axis in equations.grid.axes]
    sums = equations.at(coefficients)
    lines = {
        field: _line(fields[field], {_name(t, fields, along): c for t, c in terms.items()}, digits)
        for field, terms in enumerate(sums)
    }
    for field, (power, rate) in enumerate(equations.damping):
        if rate:
            shortest = f"{math.pi / max(abs(equations.grid.steps)):.{digits}g}"
            operator = f"(−Δ/{shortest}²){str(power).translate(RAISED)}"
            lines[field] += f" − {_number(rate, digits)} {operator} {fields[field]}"
    names = {pair: fields[pair[0]].removesuffix("_real") for pair in equations.pairs}
    for pair in equations.pairs:
        joined = _joined(sums[pair[0]], sums[pair[1]], equations.pairs)
        if joined and not equations.damping:
            named = {_complex_name(term, names, along): value for term, value in joined.items()}
            lines[pair[0]] = _line(names[pair], named, digits)
            lines.pop(pair[1], None)
    return "\n".join(lines.values())


def conditions(
    equations: Equations,
    fields: Sequence[str],
    axes: Sequence[str],
    digits: int = 4,
) -> str:
    """A line for each field's walls, or nothing on a grid without any.

    A condition that no term feels is left out.
    """
    grid = equations.grid
    lines = []
    if not grid.sides:
        return ""
    felt = {
        (factor.field, along)
        for rate in equations.rates
        for term, _ in rate
        for factor in term.factors
        for along in range(len(grid.axes))
        if term.orders[along] or factor.orders[along]
    }
    for field, walls in enumerate(equations.walls):
        places = defaultdict(list)
        for (along, direction), wall in zip(grid.sides, walls, strict=True):
            on_coast = (along, direction) == COAST
            is_held = wall[:2] == ("value", 0)
            if not is_held and not any(f == field and (on_coast or a == along) for f, a in felt):
                continue
            name = "n"
            sign = 1.0
            where = "the coast"
            if not on_coast:
                axis = grid.axes[along]
                name = axes[axis]
                step = grid.spacing[axis]
                index = (direction > 0) * (grid.shape[axis] - 1) + direction * wall.place / 2
                steps = round((grid.origin[axis] if grid.origin else 0) / step + index, 3)
                sign = math.copysign(1, direction * step)
                where = f"{name} = {_number(steps * step, digits + 2)}"
            left = _derivative(fields[field], (int(not wall.is_value),), [name])
            amount = wall.amount * (1 if wall.is_value else sign)
            places[f"{left} = {_number(amount, digits)}"].append(where)
        lines.append("; ".join(f"{what} at {_listed(at)}" for what, at in places.items()))
    periodic = [axes[axis] for axis in grid.axes if grid.edges[axis] != "walled"]
    if periodic:
        lines.append(f"periodic in {' and '.join(periodic)}")
    return "\n".join(filter(None, lines))


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _number(value: float, digits: int) -> str:
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def _joined(real: Sum, imaginary: Sum, pairs: Sequence[ComplexPair]) -> dict[ComplexTerm, complex]:
    """Two real sums as one complex one, or nothing if they are not."""
    given = {t: complex(real.get(t, 0), imaginary.get(t, 0)) for t in {**real, **imaginary}}
    joined = {}
    rebuilt = defaultdict[LocalTerm, complex](complex)
    for term in complex_terms(pairs, list(given)):
        parts = term.parts()
        first, count = next(iter(parts[0].items()))
        joined[term] = given[first] / count
        for unit, part in zip((1, 1j), parts, strict=True):
            for piece, count in part.items():
                rebuilt[piece] += unit * count * joined[term]
    same = all(
        abs(rebuilt[term] - value) <= SAME_COEFFICIENT * abs(value) for term, value in given.items()
    )
    return joined if same else {}


def _line(field: str, terms: Mapping[str, complex], digits: int) -> str:
    def number(value: float) -> str:
        return _number(value, digits)

    right = ""
    for name, value in terms.items():
        sign = math.copysign(1, value.real or value.imag)
        real = abs(value.real)
        imaginary = sign * value.imag
        if real and imaginary:
            size = f"({number(real)} {'+−'[imaginary < 0]} {number(abs(imaginary))}i)"
        else:
            size = f"{number(imaginary)}i" if imaginary else number(real)
            size = "i" if size == "1i" else size
        if right:
            right += " − " if sign < 0 else " + "
        elif sign < 0:
            right = "−"
        right += size if name == "1" else name if size == "1" else f"{size} {name}"
    return f"{_derivative(field, (1,), ['t'])} = {right or 0}"


def _name(term: LocalTerm, fields: Sequence[str], axes: Sequence[str]) -> str:
    # Slopes go last: u v_x, not v_x u.
    factors = sorted(term.factors, key=lambda factor: (not factor.induced, any(factor.orders)))
    names = [_derivative("Δ⁻¹" * f.induced + fields[f.field], f.orders, axes) for f in factors]
    product = " ".join(name + POWERS[len(list(same))] for name, same in itertools.groupby(names))
    return _derivative(product or "1", term.orders, axes)


def _complex_name(term: ComplexTerm, names: Mapping[ComplexPair, str], axes: Sequence[str]) -> str:
    powers = [(pair, 2 * len(list(same))) for pair, same in itertools.groupby(term.moduli)]
    moduli = [f"|{names[pair]}|{POWERS[power]}" for pair, power in powers]
    return _derivative(" ".join([*moduli, names[term.field]]), term.orders, axes)


def _derivative(inside: str, orders: Orders, axes: Sequence[str]) -> str:
    along = sorted(axis for axis, order in zip(axes, orders, strict=True) for _ in range(order))
    if not along:
        return inside
    if not inside.isalnum() or inside[-1] in POWERS:
        inside = f"({inside})"
    short = all(len(axis) == 1 for axis in along)
    return f"{inside}_{''.join(along)}" if short else f"{inside}_{{{' '.join(along)}}}"
