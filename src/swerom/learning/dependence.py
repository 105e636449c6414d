"""How a model depends on its parameter, in a form that a file can hold."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from swerom.angles import checked_latitude
from swerom.arrays import Vector
from swerom.exceptions import SweromError, warn
from swerom.reduction.quadratic import Coefficients
from swerom.shallow_water.latitude import latitude_coefficients

Function = Callable[[float], float]
Piece = tuple[float, float, list[list[float]]]  # an interval, and Chebyshev series on it


@dataclass(frozen=True)
class Dependence:
    """The coefficient functions of equation 9. Call it with the parameter."""

    kind: str = "none"  # or polynomial, latitude, functions
    constant: bool = False  # whether the model has a constant term
    bottom: bool = False  # for latitude: whether topography adds its terms
    span: Sequence[float] = ()  # for polynomial: the values mapped to -1 and 1
    degree: int = 0
    pieces: Sequence[Piece] = ()  # for functions

    def __call__(self, parameter: float) -> Coefficients:
        if self.kind == "latitude":
            terms = latitude_coefficients(parameter, self.bottom)
            with_bottom = latitude_coefficients(parameter, bottom=True)
            return terms._replace(constant=with_bottom.constant) if self.constant else terms
        values = self._values(parameter)
        return Coefficients(values if self.constant else values[:0], values, values)

    def is_determined_by(self, parameters: Sequence[float]) -> bool:
        """Whether data at these parameters can tell all the operators apart."""
        tables = map(np.array, zip(*map(self, parameters), strict=True))
        return all(np.linalg.matrix_rank(t) == t.shape[1] for t in tables if t.size)

    def _values(self, parameter: float) -> Vector:
        if self.kind == "none":
            return np.ones(1)
        if self.kind == "polynomial":
            return chebyshev.chebvander(_centred(parameter, *self.span), self.degree)[0]
        for low, high, series in self.pieces:
            if low <= parameter <= high:
                return chebyshev.chebval(_centred(parameter, low, high), np.array(series))
        raise SweromError(
            f"the model does not know its coefficient functions at {parameter:g}. It holds them"
            " where they are smooth, up to the width of the trained range beyond either end."
        )


def choose_dependence(
    values: Sequence[float], coefficients: str | Sequence[Function], degree: int | None
) -> Dependence:
    """For a user's trajectories, whose parameter values are NaN if they have none."""
    distinct = sorted({value for value in values if not math.isnan(value)})
    if len(distinct) < 2:
        if coefficients != "polynomial" or degree:
            raise SweromError("a parametric model needs two or more values of `parameters`.")
        return Dependence(constant=True)
    if coefficients == "latitude":
        for latitude in distinct:
            checked_latitude(latitude)
        dependence = Dependence("latitude", constant=True)
    elif coefficients == "polynomial":
        degree = min(2, len(distinct) - 1) if degree is None else degree
        if not 0 <= degree < len(distinct):
            raise SweromError(
                f"{len(distinct)} parameters allow `degree` 0 to {len(distinct) - 1}."
            )
        dependence = Dependence("polynomial", True, span=(distinct[0], distinct[-1]), degree=degree)
    elif coefficients and all(map(callable, coefficients)):
        dependence = _tabulated(coefficients, distinct)  # type: ignore[arg-type]
    else:
        raise SweromError("coefficients must be polynomial, latitude, or a list of functions.")
    if not dependence.is_determined_by(distinct):
        warn(f"{len(distinct)} parameter values are too few to determine the parametric model.")
    return dependence


def _tabulated(functions: Sequence[Function], parameters: Sequence[float]) -> Dependence:
    """The caller's functions as piecewise polynomials, so that a saved model needs no code."""
    low, high = min(parameters), max(parameters)
    edges = [2 * low - high, *sorted(set(parameters)), 2 * high - low]
    pieces = [p for a, b in itertools.pairwise(edges) for p in _pieces(functions, a, b, depth=16)]
    return Dependence("functions", constant=True, pieces=pieces)


def _pieces(functions: Sequence[Function], low: float, high: float, depth: int) -> list[Piece]:
    """Halve the interval until the series converge. Singular places are left out."""
    nodes = chebyshev.chebpts2(25)
    points = low + (high - low) * (nodes + 1) / 2
    values = np.array([[_evaluate(f, float(point)) for f in functions] for point in points])
    if np.isfinite(values).all():
        series = chebyshev.chebfit(nodes, values, len(nodes) - 1)
        if (np.abs(series[-4:]) <= 1e-11 * np.abs(values).max(axis=0)).all():
            return [(low, high, series.tolist())]
    if depth == 0 or not np.isfinite(values).all(axis=1).any():
        return []
    middle = (low + high) / 2
    halves = ((low, middle), (middle, high))
    return [piece for a, b in halves for piece in _pieces(functions, a, b, depth - 1)]


def _evaluate(function: Function, point: float) -> float:
    try:
        with np.errstate(all="ignore"):
            value = function(point)
            return np.nan if isinstance(value, complex) else float(value)
    except (ArithmeticError, ValueError):
        return np.nan


def _centred(value: float, low: float, high: float) -> float:
    return (2 * value - low - high) / (high - low)
