"""What inference takes and what it gives, and the plain data in which equations are stored."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import BLOCK_VALUES, Array, Vector
from swerom.exceptions import SweromError
from swerom.forms.local.edges import EDGES
from swerom.forms.local.grid import FEWEST_POINTS, MOST_FIELDS, Grid, NotLocal, require_whole
from swerom.forms.local.schemes import SCHEMES, Orders, offered
from swerom.forms.local.terms import HIGHEST_ORDER, MOST_FACTORS, FieldFactor, LocalTerm, Sum
from swerom.forms.local.walls import WALLS, Wall, Walls
from swerom.reduction.monomials import Coefficients

PLAIN = {kind: np.ones(1) for kind in ("constant", "linear", "quadratic")}

ComplexPair: TypeAlias = tuple[int, int]  # the real and imaginary parts of a complex field
# Terms, with their weights on γ, α or η.
Rate: TypeAlias = tuple[tuple[LocalTerm, tuple[float, ...]], ...]


class Known(NamedTuple):
    """A known field. `at` gives it at some times, (count, *grid.shape); or (count,) if uniform."""

    at: Callable[[Vector], Array]
    is_uniform: bool = False
    step: float = math.inf  # the time between its samples; infinite if it is fixed

    def on(self, grid: Grid, times: Vector) -> Array:
        if self.is_uniform:
            return np.broadcast_to(grid.each(self.at(times)), (len(times), *grid.points))
        values = grid.distinct(self.at(times))
        if not np.isfinite(values).all():
            raise NotLocal("an input has gaps where the fields have none")
        return values


class Damping(NamedTuple):
    """The term −rate (−Δ / k²)^power u, where k is the shortest wave along the coarser axis."""

    power: int
    rate: float


class GriddedRun(NamedTuple):
    """One trajectory. `read` gives a slice of its snapshots, (count, fields, *grid.shape)."""

    times: Vector
    read: Callable[[slice], Array]
    coefficients: Coefficients = PLAIN
    known: tuple[Known, ...] = ()

    def snapshot(self, index: int) -> Array:
        return np.array(self.read(slice(index, index + 1))[0], dtype=float)

    def on(self, grid: Grid, start: int, stop: int) -> Array:
        """Some snapshots, at the grid's distinct points."""
        snapshots = grid.distinct(self.read(slice(start, stop)))
        require_whole(snapshots)
        return snapshots

    def values(self, grid: Grid, start: int, stop: int) -> Array:
        """The same, with the known fields after the others."""
        fields = self.on(grid, start, stop)
        known = [each.on(grid, self.times[start:stop])[:, None] for each in self.known]
        return np.concatenate([fields, *known], axis=1) if known else fields

    def spread(self) -> Array:
        """Snapshots from all over it: more of small ones, since they show less of their edges."""
        count = min(len(self.times), max(6, min(BLOCK_VALUES // 32 // self.snapshot(0).size, 64)))
        rows = np.linspace(0, len(self.times) - 1, count, dtype=int)
        return np.array([self.snapshot(row) for row in rows])


@dataclass(frozen=True)
class Equations:
    """A rate for each field, in the units of the data, and the scales of the training data."""

    grid: Grid
    scheme: str
    rates: tuple[Rate, ...]
    pairs: tuple[ComplexPair, ...]
    sizes: tuple[float, ...]  # each field's standard deviation
    noise: tuple[float, ...]  # and that of its noise, or 0 if it is clean
    interval: float  # the typical time between snapshots
    misfit: float  # the share of the rates that neither the terms nor noise explain
    known: tuple[float, ...] = ()  # the size of each known field
    walls: Walls = ()
    damping: tuple[Damping, ...] = ()  # for each field, or for none

    @property
    def scales(self) -> Vector:
        return np.array(self.sizes + self.known)

    def at(self, coefficients: Coefficients = PLAIN) -> list[Sum]:
        """Each field's terms with their coefficients, at one value of the parameter."""

        def value(term: LocalTerm, weights: tuple[float, ...]) -> float:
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
        tuple(_whole(point, 0, 2**62) for point in data["grid"].get("land", ())),
        tuple(map(_real, data["grid"].get("origin", ()))),
    )
    _require(len(grid.shape) == len(grid.spacing) == len(grid.edges), "the axes do not match")
    _require(len(grid.origin) in (0, len(grid.shape)), "the origin does not match the axes")
    _require(all(grid.spacing) and set(grid.edges) <= set(EDGES), "an axis is not valid")
    _require(len(grid.axes) in (1, 2), "the grid must have 1 or 2 dimensions")
    _require(min(grid.points) >= FEWEST_POINTS - 1, "the grid has too few points")
    _require(list(grid.land) == sorted(set(grid.land)), "the land is not valid")
    _require(data["scheme"] in (offered(grid) if grid.sides else SCHEMES), "the scheme is unknown")
    known = tuple(map(_real, data.get("known", ())))
    fields = _whole(len(data["rates"]), 1, MOST_FIELDS)

    def field(value: Any) -> int:
        return _whole(value, 0, fields - 1)

    def orders(values: Any) -> Orders:
        _require(len(values) == len(grid.axes), "a derivative does not match the grid")
        return tuple(_whole(order, 0, HIGHEST_ORDER) for order in values)

    def factor(index: Any, inner: Any, induced: Any = False) -> FieldFactor:
        _require(not induced or grid.is_periodic_plane, "a stream function needs a periodic plane")
        return FieldFactor(_whole(index, -len(known), fields - 1), orders(inner), bool(induced))

    def term(factors: Any, outer: Any) -> LocalTerm:
        _whole(len(factors), 0, MOST_FACTORS)
        return LocalTerm(tuple(sorted(factor(*each) for each in factors)), orders(outer))

    def wall(kind: Any, place: Any, amount: Any) -> Wall:
        _require(Wall(kind, _whole(place, -1, 2)) in WALLS, "a wall is of no known kind")
        return Wall(kind, place, _real(amount))

    equations = Equations(
        grid,
        data["scheme"],
        tuple(tuple((term(*t), tuple(map(_real, w))) for t, w in rate) for rate in data["rates"]),
        tuple((field(real), field(imaginary)) for real, imaginary in data["pairs"]),
        tuple(map(_real, data["sizes"])),
        tuple(map(_real, data["noise"])),
        _real(data["interval"]),
        _real(data["misfit"]),
        known,
        tuple(tuple(wall(*each) for each in own) for own in data.get("walls", ())),
        tuple(Damping(_whole(n, 1, 64), _real(rate)) for n, rate in data.get("damping", ())),
    )
    sides = [len(grid.sides)] * fields * bool(grid.sides)
    _require(list(map(len, equations.walls)) == sides, "the walls do not match the grid")
    _require(len(equations.damping) in (0, fields * grid.is_periodic_plane), "the damping is amiss")
    _require(len(equations.sizes) == len(equations.noise) == fields, "the fields do not match")
    _require(min(*equations.scales, equations.interval) > 0, "a scale is not positive")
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
