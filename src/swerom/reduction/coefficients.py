"""The coefficient functions that a recipe asks for: polynomials, named ones, or a user's own."""

import inspect
import itertools
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from swerom.catalogue import COEFFICIENTS, CoefficientFunctions
from swerom.exceptions import SweromError, warn
from swerom.reduction.dependence import Dependence, highest_degree, polynomial
from swerom.reduction.points import Point, count_distinct, varying
from swerom.reduction.tabulation import NODES, Box, Table
from swerom.reduction.terms import TERMS

NO_FUNCTIONS = "`coefficients` must be polynomial, latitude, or a list of functions."
NOT_PARAMETRIC = "a parametric model needs two or more values of `parameters`."
DEFAULT_DEGREE = 2
BEYOND = 0.1  # of the trained range: how far a function of several parameters is stored past it


def dependence_of(
    points: Sequence[Point],
    coefficients: CoefficientFunctions = "polynomial",
    degree: int | None = None,
) -> Dependence:
    """Of a model that is trained at these points."""
    if isinstance(coefficients, str) and coefficients in COEFFICIENTS:
        return pkgutil.resolve_name(COEFFICIENTS[coefficients])(points)
    if not varying(points):
        if coefficients != "polynomial" or degree:
            raise SweromError(NOT_PARAMETRIC)
        return Dependence()
    if coefficients == "polynomial":
        dependence = _polynomial(points, degree)
    elif isinstance(coefficients, Mapping):
        if unknown := sorted(coefficients.keys() - TERMS.keys()):
            raise SweromError(f"`coefficients`: {unknown[0]} is no term. Use {', '.join(TERMS)}.")
        dependence = Dependence(own={t: _tables(f, points) for t, f in coefficients.items()})
    else:
        dependence = Dependence(_tables(coefficients, points))
    warn_if_undetermined(dependence, points)
    return dependence


def warn_if_undetermined(dependence: Dependence, points: Sequence[Point]) -> None:
    if not dependence.is_determined_by(points):
        count = count_distinct(points)
        warn(f"{count} parameter values are too few to determine the parametric model.")


def _polynomial(points: Sequence[Point], degree: int | None) -> Dependence:
    if degree is None:
        return replace(polynomial(points, highest_degree(points, DEFAULT_DEGREE)), is_default=True)
    if not 0 <= degree < (count := count_distinct(points)):
        raise SweromError(f"{count} parameters allow `degree` 0 to {count - 1}.")
    return polynomial(points, degree)


def _tables(functions: object, points: Sequence[Point]) -> tuple[Table, ...]:
    functions = [functions] if callable(functions) else functions
    if not (isinstance(functions, list | tuple) and functions and all(map(callable, functions))):
        raise SweromError(NO_FUNCTIONS)
    return tuple(_table(function, points) for function in functions)


def _table(function: Callable[..., float], points: Sequence[Point]) -> Table:
    """A function gets the parameters that it names; or, if it names none, all of them."""
    first = points[0]
    varied = varying(points)
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except ValueError:  # a built-in one
        arguments = [inspect.Parameter("x", inspect.Parameter.POSITIONAL_ONLY)]
    wanted = [a.name for a in arguments if a.name in first or a.default is a.empty]
    by_name = set(wanted) <= first.keys()
    if not by_name and len(wanted) > 1:
        raise SweromError(
            f"`coefficients`: a function takes {', '.join(wanted)}, but the parameters are"
            f" {', '.join(first)}."
        )
    names = [name for name in varied if name in wanted or not by_name]
    if labelled := [name for name in names if isinstance(first[name], str)]:
        raise SweromError(
            f"`coefficients`: a function cannot take {labelled[0]}, whose values are labels. Give"
            " them as numbers."
        )
    if len(names) >= len(NODES):
        raise SweromError(
            f"`coefficients`: a function may name {len(NODES) - 1} parameters at most."
        )

    def call(*values: float) -> float:
        point = {**first, **dict(zip(names, values, strict=True))}
        if by_name:
            return function(**{name: point[name] for name in wanted})
        return function(point if len(point) > 1 else values[0])

    try:
        return Table.of(call, names, _boxes([sorted({float(p[n]) for p in points}) for n in names]))
    except (TypeError, LookupError) as error:
        raise SweromError(
            f"`coefficients`: a function fails ({error}). Name its arguments after the parameters,"
            f" {', '.join(first)}."
        ) from error


def _boxes(values: Sequence[Sequence[float]]) -> list[Box]:
    """One parameter is stored up to the width of its range beyond either end."""
    if len(values) == 1:
        low = values[0][0]
        high = values[0][-1]
        edges = [2 * low - high, low, high, 2 * high - low]
        return [[ends] for ends in itertools.pairwise(edges)]
    margins = [BEYOND * min(v[-1] - v[0], 5 * abs(v[0]) or v[-1]) for v in values]  # short of 0
    return [[(v[0] - m, v[-1] + m) for v, m in zip(values, margins, strict=True)]]
