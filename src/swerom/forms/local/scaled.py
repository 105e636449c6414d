"""Equations free of units: fields in their sizes, space in steps and time in typical intervals."""

import numpy as np

from swerom.arrays import Vector
from swerom.forms.local.equations import Equations
from swerom.forms.local.terms import Sum, about
from swerom.forms.local.walls import Walls
from swerom.reduction.monomials import Coefficients


def scaled_sums(equations: Equations, coefficients: Coefficients, centre: Vector) -> list[Sum]:
    """In the departures of the scaled fields, and then of the known ones, from `centre`."""
    scales = equations.scales
    steps = equations.grid.steps
    sums = (
        {t: w * t.unit(scales, steps, size) * equations.interval for t, w in terms.items()}
        for terms, size in zip(equations.at(coefficients), equations.sizes, strict=True)
    )
    return [about(terms, centre) for terms in sums]


def scaled_walls(walls: Walls, sizes: Vector, centre: Vector | None = None) -> Walls:
    centre = np.zeros(len(walls)) if centre is None else centre
    return tuple(
        tuple(w._replace(amount=float(w.amount / size - w.is_value * mean)) for w in own)
        for own, size, mean in zip(walls, sizes, centre, strict=False)
    )
