"""Evaluating sums of terms by finite differences, in one compiled pass along each axis.

The pass takes neighbours from the flat array, which is wrong only on the rim: next to a wall, or
where the grid wraps around. The rim's true neighbours are laid out as a small grid of their own,
and go through the same pass.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from swerom.arrays import Array, Indices, Matrix, aligned
from swerom.forms.local.schemes import Calculus, stencil
from swerom.forms.local.terms import HIGHEST_ORDER, FieldFactor, LocalTerm, Sum
from swerom.forms.local.walls import Wall, Walls, held, neighbours, rim
from swerom.reduction.compiled import kernel

CHUNK = 400  # points whose factors fit in the fastest cache
TOGETHER = 3  # terms that are added in one loop


class Stencils:
    """The rates of the fields, from their values followed by those of `known` known fields."""

    def __init__(
        self, calculus: Calculus, sums: Sequence[Sum], walls: Walls = (), known: int = 0
    ) -> None:
        grid = calculus.grid
        self.fields = len(sums)
        self.points = grid.points
        self.held = held(grid, walls)
        self.dry = np.flatnonzero(~grid.water)
        rows = list(walls or [()] * self.fields)
        rows += [tuple(Wall("gradient", min(max(w.place, 0), 1)) for w in rows[0])] * known
        self.rows = len(rows)
        sums, inner = _unmixed(sums, self.rows)
        # The derivative of a field along a wall obeys the field's condition, with amount 0.
        derived = [tuple(w._replace(amount=0) for w in rows[t.factors[0].field]) for t in inner]
        self.inner = _passes(calculus, [{term: 1} for term in inner], rows, self.rows)
        self.passes = _passes(calculus, sums, rows + derived, self.rows)
        self.derived = len(derived)

    def __call__(self, values: Array) -> Array:
        values = values.reshape(self.rows, -1)
        if self.derived:
            values = np.vstack([values, _swept(self.inner, values, self.derived)])
        rates = _swept(self.passes, values, self.fields)
        for field, points, (sources, sign, _) in self.held:
            rates[field, points] = sign * rates[field, sources]
        if len(self.dry):
            rates[:, self.dry] = 0
        return rates.reshape(-1, *self.points)

    def held_rates(self, values: Array) -> Array:
        return self(self.hold(values))

    def hold(self, values: Array) -> Array:
        """A copy that obeys the conditions at the points on a wall."""
        flat = values.reshape(len(values), -1).copy()
        for field, points, (sources, sign, shift) in self.held:
            flat[field, points] = sign * flat[field, sources] + shift
        return flat.reshape(values.shape)


def reach_of(calculus: Calculus, sums: Sequence[Sum]) -> int:
    """How many points to either side the widest stencil takes."""
    terms = [term for own in sums for term in own]
    orders = [o for t in terms for o in sum((f.orders for f in t.factors), t.orders)]
    return len(stencil(calculus.scheme, max([1, *orders]))) // 2


def _swept(passes: Sequence[tuple[Any, ...]], values: Matrix, count: int) -> Matrix:
    rates = np.zeros((count, values.shape[1]))
    values = np.ascontiguousarray(values)
    for tables in passes:
        _sweep(values, rates, *tables)
    return rates


def _unmixed(sums: Sequence[Sum], rows: int) -> tuple[list[Sum], list[LocalTerm]]:
    """With u_xy as the mean of (u_x)_y and (u_y)_x, which differ at a coast; and u_x and u_y."""
    inner: list[LocalTerm] = []
    plain: list[dict[LocalTerm, float]] = [{} for _ in sums]
    for own, terms in zip(plain, sums, strict=True):
        for term, weight in terms.items():
            if np.count_nonzero(term.orders) < 2:
                own[term] = weight
                continue
            halves = (term.orders[0], 0), (0, term.orders[1])
            for first, second in (halves, halves[::-1]):
                own[LocalTerm((FieldFactor(rows + len(inner), (0, 0)),), second)] = weight / 2
                inner.append(LocalTerm(term.factors, first))
    return list(plain), inner


def _passes(
    calculus: Calculus, sums: Sequence[Sum], walls: Sequence[Sequence[Wall]], given: int
) -> list[tuple[Any, ...]]:
    """The arguments of `_sweep` for each axis. Terms without a derivative go with the first."""
    grid = calculus.grid
    reach = reach_of(calculus, sums)
    passes = []
    weights = np.zeros((HIGHEST_ORDER + 1, reach + 1))
    for order in range(1, HIGHEST_ORDER + 1):
        whole = stencil(calculus.scheme, order)
        half = whole[len(whole) // 2 :][: reach + 1]
        weights[order, : len(half)] = half
    for along in range(len(grid.points)):
        own = [{t: w for t, w in s.items() if np.argmax(t.total_orders) == along} for s in sums]
        if any(own):
            images = zip(*(neighbours(grid, each, along, reach) for each in walls), strict=True)
            ghosts = (np.reshape(each, (len(walls), -1)) for each in images)
            stride = math.prod(grid.points[along + 1 :])
            points = rim(grid, along, reach)
            tables = _tables(own, along, len(walls), given)
            slopes, products, groups, *_ = tables
            size = max(grid.water.size, len(points) * (2 * reach + 1))
            factors = aligned(len(walls) + 1 + len(slopes) + len(products), CHUNK)
            factors[:] = 1
            passes.append(
                (stride, points, *ghosts, (*tables, weights, factors, aligned(len(groups), size)))
            )
    return passes


def _tables(sums: Sequence[Sum], along: int, rows: int, given: int) -> tuple[Any, ...]:
    """The terms as tables for `_add_terms`.

    Slopes (row, order); products (a, b); groups (field, order, first, last); terms (a, b); weights.
    Factors a and b count the rows, then the number 1, then the slopes, and then the products.
    """

    def slope(factor: FieldFactor) -> tuple[int, int]:
        return factor.field + given * (factor.field < 0), factor.orders[along]

    used = sorted({slope(f) for own in sums for term in own for f in term.factors})
    slopes = [each for each in used if each[1]]
    products = list[tuple[int, int]]()

    def pair(factors: Sequence[FieldFactor]) -> tuple[int, int]:
        places = [rows + 1 + slopes.index(s) if s[1] else s[0] for s in map(slope, factors)]
        while len(places) > 2:
            if (product := (places.pop(), places.pop())) not in products:
                products.append(product)
            places.append(rows + 1 + len(slopes) + products.index(product))
        a, b, *_ = *places, rows, rows
        return a, b

    groups = []
    terms = list[tuple[int, int]]()
    weights = list[float]()
    for field, own in enumerate(sums):
        for order in sorted({term.orders[along] for term in own}):
            members = [term for term in own if term.orders[along] == order]
            first = len(terms)
            filling = -len(members) % TOGETHER
            terms += [pair(term.factors) for term in members] + [pair(())] * filling
            weights += [own[term] for term in members] + [0.0] * filling
            groups.append((field, order, first, len(terms)))
    pairs = (np.array(each, int).reshape(-1, 2) for each in (slopes, products))
    return *pairs, np.array(groups), np.array(terms), np.array(weights, float)


@kernel
def _add_difference(
    source: Matrix,
    row: int,
    stencils: Matrix,
    order: int,
    stride: int,
    span: tuple[int, int, int],
    total: Matrix,
    into: int,
) -> None:
    """That of source[row, low:high], to total[into, start:], where `span` is (low, high, start)."""
    low, high, start = span
    sign = 1.0 - 2.0 * (order % 2)
    at = np.uintp
    for m in range(order % 2, stencils.shape[1]):
        weight = stencils[order, m] / (1 if m else 2)
        ahead = at(low + m * stride)
        behind = at(low - m * stride)
        for p in range(at(max(high - low, 0) if weight else 0)):
            pair = source[row, ahead + p] + sign * source[row, behind + p]
            total[into, at(start) + p] += weight * pair


@kernel
def _add_terms(values: Matrix, rates: Matrix, stride: int, tables: tuple[Any, ...]) -> None:
    """At all points but those whose stencils would leave the array.

    Indices are unsigned and there are no slices, which lets the compiler vectorise every loop.
    """
    slopes, products, groups, terms, weights, stencils, factors, sums = tables
    rows, size = values.shape
    at = np.uintp
    margin = (stencils.shape[1] - 1) * stride

    for first in range(0, size, CHUNK):
        count = at(min(CHUNK, size - first))
        begin = at(first)
        for row in range(rows):
            for p in range(count):
                factors[row, p] = values[row, begin + p]
        low = max(first, margin)
        high = min(first + CHUNK, size - margin)
        for s in range(len(slopes)):
            row = rows + 1 + s
            source = slopes[s, 0]
            order = slopes[s, 1]
            for p in range(count):
                factors[row, p] = 0
            span = low, high, low - first
            _add_difference(values, source, stencils, order, stride, span, factors, row)
        for k in range(len(products)):
            row = rows + 1 + len(slopes) + k
            a = products[k, 0]
            b = products[k, 1]
            for p in range(count):
                factors[row, p] = factors[a, p] * factors[b, p]
        for g in range(len(groups)):
            total, row = (sums, g) if groups[g, 1] else (rates, groups[g, 0])
            for p in range(count if groups[g, 1] else at(0)):
                total[row, begin + p] = 0
            for t in range(groups[g, 2], groups[g, 3], TOGETHER):
                a = terms[t, 0]
                b = terms[t, 1]
                u = weights[t]
                c = terms[t + 1, 0]
                d = terms[t + 1, 1]
                v = weights[t + 1]
                e = terms[t + 2, 0]
                f = terms[t + 2, 1]
                w = weights[t + 2]
                for p in range(count):
                    two = u * factors[a, p] * factors[b, p] + v * factors[c, p] * factors[d, p]
                    total[row, begin + p] += two + w * factors[e, p] * factors[f, p]
    for g in range(len(groups)):
        if groups[g, 1]:
            span = margin, size - margin, margin
            _add_difference(sums, g, stencils, groups[g, 1], stride, span, rates, groups[g, 0])


@kernel
def _sweep(
    values: Matrix,
    rates: Matrix,
    stride: int,
    points: Indices,
    sources: Indices,
    signs: Matrix,
    shifts: Matrix,
    tables: tuple[Any, ...],
) -> None:
    """Add the terms along one axis to the rates."""
    patch = np.empty(signs.shape)
    fixed = np.zeros((len(rates), signs.shape[1]))
    middle = (signs.shape[1] - len(points)) // 2
    for row in range(len(values)):
        for p in range(signs.shape[1]):
            patch[row, p] = signs[row, p] * values[row, sources[row, p]] + shifts[row, p]
    for field in range(len(rates)):
        for p in range(len(points)):
            fixed[field, middle + p] = rates[field, points[p]]
    _add_terms(values, rates, stride, tables)
    _add_terms(patch, fixed, len(points), tables)
    for field in range(len(rates)):
        for p in range(len(points)):
            rates[field, points[p]] = fixed[field, middle + p]
