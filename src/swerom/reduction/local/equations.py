"""What inference takes and what it gives, and the plain data in which equations are stored."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import Array, Vector
from swerom.exceptions import SweromError
from swerom.reduction.local.grid import EDGES, FEWEST_POINTS, MOST_FIELDS, Grid, require_whole
from swerom.reduction.local.schemes import SCHEMES, Orders
from swerom.reduction.local.terms import HIGHEST_DEGREE, HIGHEST_ORDER, Factor, Sum, Term
from swerom.reduction.terms import Coefficients

PLAIN = {kind: np.ones(1) for kind in ("constant", "linear", "quadratic")}

Pair: TypeAlias = tuple[int, int]  # the real and imaginary parts of a complex field
Rate: TypeAlias = tuple[tuple[Term, tuple[float, ...]], ...]  # terms, with weights on γ, α or η


class Run(NamedTuple):
    """One trajectory. `read` gives a slice of its snapshots, (count, fields, *grid.shape)."""

    times: Vector
    read: Callable[[slice], Array]
    coefficients: Coefficients = PLAIN

    def snapshot(self, index: int) -> Array:
        return np.array(self.read(slice(index, index + 1))[0], dtype=float)

    def on(self, grid: Grid, start: int, stop: int) -> Array:
        """Some snapshots, at the grid's distinct points."""
        snapshots = grid.distinct(self.read(slice(start, stop)))
        require_whole(snapshots)
        return snapshots


@dataclass(frozen=True)
class Equations:
    """A rate for each field, in the units of the data, and the scales of the training data."""

    grid: Grid
    scheme: str
    rates: tuple[Rate, ...]
    pairs: tuple[Pair, ...]
    sizes: tuple[float, ...]  # each field's standard deviation
    noise: tuple[float, ...]  # and that of its noise, or 0 if it is clean
    interval: float  # the typical time between snapshots
    misfit: float  # the share of the rates that neither the terms nor noise explain

    def at(self, coefficients: Coefficients = PLAIN) -> list[Sum]:
        """Each field's terms with their coefficients, at one value of the parameter."""

        def value(term: Term, weights: tuple[float, ...]) -> float:
            functions = coefficients[term.kind]
            if len(functions) != len(weights):
                raise SweromError(
                    f"the local equations need {len(weights)} coefficient functions for their"
                    f" {term.kind} terms, and got {len(functions)}."
                )
            return float(functions @ np.array(weights))

        return [{term: value(term, weights) for term, weights in rate} for rate in self.rates]

    def to_data(self) -> dict[str, Any]:
        """Only strings, numbers, sequences and dictionaries, as JSON holds them."""
        return dataclasses.asdict(self)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Equations":
        try:
            return _parsed(data)
        except (KeyError, TypeError, ValueError, OverflowError) as fault:
            cause = f"{fault} is missing" if isinstance(fault, KeyError) else fault
            raise SweromError(
                f"the stored local equations are damaged ({cause}). Fit the model again."
            ) from None


def _parsed(data: Mapping[str, Any]) -> Equations:
    grid = Grid(
        tuple(_whole(length, 1, 2**31) for length in data["grid"]["shape"]),
        tuple(map(_real, data["grid"]["spacing"])),
        tuple(data["grid"]["edges"]),
    )
    _require(len(grid.shape) == len(grid.spacing) == len(grid.edges), "the axes do not match")
    _require(all(grid.spacing) and set(grid.edges) <= set(EDGES), "an axis is not valid")
    _require(len(grid.axes) in (1, 2), "the grid must have 1 or 2 dimensions")
    _require(min(grid.points) >= FEWEST_POINTS - 1, "the grid has too few points")
    _require(data["scheme"] in SCHEMES, "the scheme is unknown")
    fields = _whole(len(data["rates"]), 1, MOST_FIELDS)

    def field(value: Any) -> int:
        return _whole(value, 0, fields - 1)

    def orders(values: Any) -> Orders:
        _require(len(values) == len(grid.axes), "a derivative does not match the grid")
        return tuple(_whole(order, 0, HIGHEST_ORDER) for order in values)

    def term(factors: Any, outer: Any) -> Term:
        _whole(len(factors), 0, HIGHEST_DEGREE)
        return Term(tuple(sorted(Factor(field(f), orders(o)) for f, o in factors)), orders(outer))

    equations = Equations(
        grid,
        data["scheme"],
        tuple(tuple((term(*t), tuple(map(_real, w))) for t, w in rate) for rate in data["rates"]),
        tuple((field(real), field(imaginary)) for real, imaginary in data["pairs"]),
        tuple(map(_real, data["sizes"])),
        tuple(map(_real, data["noise"])),
        _real(data["interval"]),
        _real(data["misfit"]),
    )
    _require(len(equations.sizes) == len(equations.noise) == fields, "the fields do not match")
    _require(min(*equations.sizes, equations.interval) > 0, "a scale is not positive")
    _require(min(*equations.noise, equations.misfit) >= 0, "an error is negative")
    return equations


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _whole(value: Any, low: int, high: int) -> int:
    _require(type(value) is int and low <= value <= high, f"{value!r:.20} is not {low} to {high}")
    return value


def _real(value: Any) -> float:
    _require(type(value) in (int, float) and math.isfinite(value), f"{value!r:.20} is no number")
    return float(value)
