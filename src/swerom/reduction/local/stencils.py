"""Evaluating sums of terms by finite differences, in one compiled pass along each axis.

The pass takes neighbours from the flat array, which is wrong only on the rim: next to a wall, or
where the grid wraps around. The rim's true neighbours are laid out as a small grid of their own,
and go through the same pass.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from swerom.arrays import Array, Indices, Matrix, Vector
from swerom.compiled import kernel
from swerom.reduction.local.schemes import Calculus, stencil
from swerom.reduction.local.terms import HIGHEST_ORDER, MOST_FACTORS, Factor, Sum, Term
from swerom.reduction.local.walls import Wall, Walls, held, neighbours, rim

CHUNK = 256  # points whose factors fit in the fastest cache


class Stencils:
    """The rates of the fields, from their values followed by those of `known` known fields."""

    def __init__(
        self, calculus: Calculus, sums: Sequence[Sum], walls: Walls = (), known: int = 0
    ) -> None:
        grid, self.fields = calculus.grid, len(sums)
        self.points, self.held = grid.points, held(grid, walls)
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

    def hold(self, values: Array) -> Array:
        """A copy that obeys the conditions at the points on a wall."""
        flat = values.reshape(len(values), -1).copy()
        for field, points, (sources, sign, shift) in self.held:
            flat[field, points] = sign * flat[field, sources] + shift
        return flat.reshape(values.shape)


def reach_of(calculus: Calculus, sums: Sequence[Sum]) -> int:
    """How many points to either side the widest stencil takes."""
    terms = [term for own in sums for term in own]
    orders = [o for t in terms for each in (t, *t.factors) for o in each.orders]
    return len(stencil(calculus.scheme, max([1, *orders]))) // 2


def _swept(passes: Sequence[tuple[Any, ...]], values: Matrix, count: int) -> Matrix:
    rates, values = np.zeros((count, values.shape[1])), np.ascontiguousarray(values)
    for tables in passes:
        _sweep(values, rates, *tables)
    return rates


def _unmixed(sums: Sequence[Sum], rows: int) -> tuple[list[Sum], list[Term]]:
    """With u_xy as the mean of (u_x)_y and (u_y)_x, which differ at a coast; and u_x and u_y."""
    inner: list[Term] = []
    plain: list[dict[Term, float]] = [{} for _ in sums]
    for own, terms in zip(plain, sums, strict=True):
        for term, weight in terms.items():
            if np.count_nonzero(term.orders) < 2:
                own[term] = weight
                continue
            halves = (term.orders[0], 0), (0, term.orders[1])
            for first, second in (halves, halves[::-1]):
                own[Term((Factor(rows + len(inner), (0, 0)),), second)] = weight / 2
                inner.append(Term(term.factors, first))
    return list(plain), inner


def _passes(
    calculus: Calculus, sums: Sequence[Sum], walls: Sequence[Sequence[Wall]], given: int
) -> list[tuple[Any, ...]]:
    """The arguments of `_sweep` for each axis. Terms without a derivative go with the first."""
    grid, reach, passes = calculus.grid, reach_of(calculus, sums), []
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
            stride, points = math.prod(grid.points[along + 1 :]), rim(grid, along, reach)
            tables = _tables(own, along, len(walls), given)
            sums_room = np.empty((len(tables[1]), max(grid.water.size, len(points) * 9)))
            passes.append((stride, points, *ghosts, (*tables, weights, sums_room)))
    return passes


def _tables(sums: Sequence[Sum], along: int, rows: int, given: int) -> tuple[Any, ...]:
    """Slopes (row, order); groups (field, order, first term, last); terms (factors); weights.

    A factor counts the rows, then the slopes. Short products are filled up with −1, which is 1.
    """
    slopes: dict[tuple[int, int], int] = {}

    def place(factor: Factor) -> int:
        row, order = factor.field + given * (factor.field < 0), factor.orders[along]
        return rows + slopes.setdefault((row, order), len(slopes)) if order else row

    groups, terms, weights = [], [], []
    for field, own in enumerate(sums):
        for order in sorted({term.orders[along] for term in own}):
            members = [term for term in own if term.orders[along] == order]
            groups.append((field, order, len(weights), len(weights) + len(members)))
            terms += [
                [*map(place, t.factors), *[-1] * MOST_FACTORS][:MOST_FACTORS] for t in members
            ]
            weights += [own[term] for term in members]
    whole = np.array(list(slopes), int).reshape(-1, 2), np.array(groups), np.array(terms)
    return *whole, np.array(weights, float)


@kernel
def _add_difference(source: Vector, stride: int, weights: Vector, odd: int, total: Vector) -> None:
    """Of the points from len(weights) − 1 strides into `source`."""
    reach, sign = len(weights) - 1, 1.0 - 2.0 * odd
    for m in range(odd, reach + 1):
        weight = weights[m] if m else weights[m] / 2
        ahead, behind = source[(reach + m) * stride :], source[(reach - m) * stride :]
        for p in range(len(total) if weight else 0):
            total[p] += weight * (ahead[p] + sign * behind[p])


@kernel
def _add_terms(values: Matrix, rates: Matrix, stride: int, tables: tuple[Any, ...]) -> None:
    """At all points but those whose stencils would leave the array."""
    slopes, groups, terms, weights, stencils, sums = tables
    rows, size = values.shape
    margin = (stencils.shape[1] - 1) * stride
    factors, product = np.empty((rows + len(slopes) + 1, CHUNK)), np.empty(CHUNK)
    for p in range(CHUNK):
        factors[-1, p] = 1
    for first in range(0, size, CHUNK):
        count = min(CHUNK, size - first)
        for row in range(rows):
            source, copy = values[row, first:], factors[row]
            for p in range(count):
                copy[p] = source[p]
        low, high = max(first, margin), min(first + count, size - margin)
        for s in range(len(slopes)):
            slope, order = factors[rows + s], slopes[s, 1]
            for p in range(count):
                slope[p] = 0
            if low < high:
                source, inside = (
                    values[slopes[s, 0], low - margin :],
                    slope[low - first : high - first],
                )
                _add_difference(source, stride, stencils[order], order % 2, inside)
        for g in range(len(groups)):
            total = sums[g, first:] if groups[g, 1] else rates[groups[g, 0], first:]
            for p in range(count if groups[g, 1] else 0):
                total[p] = 0
            for t in range(groups[g, 2], groups[g, 3]):
                a, b, weight = factors[terms[t, 0]], factors[terms[t, 1]], weights[t]
                for k in range(2, terms.shape[1]):
                    if terms[t, k] >= 0:
                        c = factors[terms[t, k]]
                        for p in range(count):
                            product[p] = b[p] * c[p]
                        b = product
                for p in range(count):
                    total[p] += weight * a[p] * b[p]
    for g in range(len(groups)):
        order = groups[g, 1]
        if order:
            inside = rates[groups[g, 0], margin : size - margin]
            _add_difference(sums[g], stride, stencils[order], order % 2, inside)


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
    patch, fixed = np.empty(signs.shape), np.zeros((len(rates), signs.shape[1]))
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
