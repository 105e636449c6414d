"""Equations between walls and round land, and plain solvers that share no code with swerom."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

from benchmarks.known_equations import Terms, parse
from swerom.arrays import Array, Vector

Side = tuple[str, float]  # "value" or "gradient", and its amount. A gradient is outward
CLOSED, ZERO = ("gradient", 0.0), ("value", 0.0)


class Walled(NamedTuple):
    """On cell centres, or on nodes, of a box that begins at 0."""

    terms: Terms
    start: Callable[..., list[Array]]  # of x, or of x and y
    shape: tuple[int, ...]
    step: float
    end: float
    walls: dict[str, list[Side]]  # for each field: low and high along each axis of `shape`
    conditions: str  # as swerom should print them
    on_nodes: bool = False
    land: Callable[..., Any] | None = None
    coast: Side = CLOSED
    snapshots: int = 161

    @property
    def axes(self) -> str:
        return "yx"[-len(self.shape) :]

    @property
    def coordinates(self) -> list[Vector]:
        return [self.step * (np.arange(n) + 0.5 * (not self.on_nodes)) for n in self.shape]

    @property
    def times(self) -> Vector:
        return np.linspace(0, self.end, self.snapshots)


def solve(case: Walled, inputs: Callable[[float], dict[str, Any]] = lambda _: {}) -> Array:
    """Snapshots (count, fields, *shape), by differences of order 2. Land is NaN."""
    places = np.meshgrid(*case.coordinates[::-1])
    dry = case.land(*places) if case.land else np.zeros(case.shape, bool)

    def ghost(side: Side, last: Array, before: Array, on_nodes: bool) -> Array:
        mirror, gap = (before, 2) if on_nodes else (last, 1)
        return 2 * side[1] - mirror if side[0] == "value" else mirror + gap * case.step * side[1]

    def beside(name: str, values: Array, axis: int, end: int) -> Array:
        """Each point's neighbour towards the low end, 0, or the high one."""
        shift, wall = 1 - 2 * end, case.walls.get(name, [CLOSED] * 4)[2 * axis + end]
        shore = ghost(case.coast, values, values, False)
        found = np.where(np.roll(dry, shift, axis), shore, np.roll(values, shift, axis))
        lines = values.swapaxes(0, axis)[::shift]
        found.swapaxes(0, axis)[-end] = ghost(wall, lines[0], lines[1], case.on_nodes)
        return found

    def derivative(names: list[str], along: str, fields: dict[str, Array]) -> Any:
        here = math.prod(fields[name] for name in names)
        if not along:
            return here
        axis = case.axes.index(along[0])
        if len(along) == 4:  # of one field, whose second derivative obeys the same conditions
            return derivative(names, along[2:], {names[0]: derivative(names, along[2:], fields)})
        low, high = (math.prod(beside(n, fields[n], axis, end) for n in names) for end in (0, 1))
        if len(along) == 1:
            return (high - low) / (2 * case.step)
        return (high - 2 * here + low) / case.step**2

    start, free = np.array(case.start(*places)), np.array([~dry] * len(case.terms))
    for place, name in enumerate(case.terms) if case.on_nodes else ():
        for side, (kind, amount) in enumerate(case.walls[name]):
            if kind == "value":
                start[place].swapaxes(0, side // 2)[-(side % 2)] = amount
                free[place].swapaxes(0, side // 2)[-(side % 2)] = False
    parsed = functools.cache(parse)

    def rates(time: float, state: Vector) -> Vector:
        fields = dict(zip(case.terms, state.reshape(start.shape), strict=True)) | inputs(time)

        def term(name: str) -> Any:
            factors, along = parsed(name)
            if along:
                return derivative([field for field, _ in factors], along, fields)
            return math.prod(derivative([field], own, fields) for field, own in factors)

        sums = [sum(c * term(name) for name, c in own.items()) for own in case.terms.values()]
        return (free * sums).ravel()

    method = "LSODA" if len(case.shape) == 1 else "DOP853"
    run = solve_ivp(rates, (0, case.end), start.ravel(), method, case.times, rtol=1e-10, atol=1e-11)
    return np.where(dry, np.nan, run.y.T.reshape(-1, *start.shape))


def dataset(case: Walled, snapshots: Array) -> xr.Dataset:
    fields = {name: (("time", *case.axes), snapshots[:, k]) for k, name in enumerate(case.terms)}
    places = dict(zip(case.axes, case.coordinates, strict=True))
    return xr.Dataset(fields, {"time": case.times[: len(snapshots)], **places})


def wind(seed: int, case: Walled) -> Callable[[float], dict[str, Array]]:
    """A stress `w` whose two gyres wax and wane at random periods."""
    random, y = np.random.default_rng(seed), np.meshgrid(*case.coordinates[::-1])[1]
    rates, phases = random.uniform(0.3, 1.5, (2, 3)), random.uniform(0, 2 * np.pi, (2, 3))
    gyres = np.cos(np.pi * np.multiply.outer([1, 2], y) / (case.shape[0] * case.step))
    return lambda t: {"w": 0.02 * np.tensordot(np.sin(rates * t + phases).sum(axis=1), gyres, 1)}


def _island(x: Array, y: Array) -> Any:
    return ((x - 9) ** 2 + 2 * (y - 7) ** 2 < 8) | (x + y > 27)


def _bump(x: Array, y: Array) -> Array:
    return np.exp(-((x - 5) ** 2 + (y - 9) ** 2) / 6)


# fmt: off
WALLED = {
    "Allen–Cahn, fixed": Walled(
        {"u": {"u": 1, "u_xx": 0.2, "u_yy": 0.2, "u³": -1}},
        lambda x, y: [0.3 * np.sin(np.pi * x / 12) * np.sin(np.pi * y / 9.6) * np.sin(x + y)],
        (24, 30), 0.4, 6, {"u": [ZERO] * 4},
        "u = 0 at y = 0, y = 9.6, x = 0 and x = 12"),
    "Cahn–Hilliard, no flux": Walled(
        {"u": {"u_xx": -1, "u_xxxx": -1, "(u³)_xx": 1}},
        lambda x: [0.2 * np.cos(0.7 * x) + 0.2 * np.sin(0.45 * x + 1)],
        (120,), 0.25, 30, {"u": [CLOSED] * 2},
        "u_x = 0 at x = 0 and x = 30"),
    "Burgers, mixed, on nodes": Walled(
        {"u": {"u_xx": 0.1, "(u²)_x": -0.5}},
        lambda x: [0.8 * np.sin(1.5 * x) + 1], (81,), 0.1, 6,
        {"u": [("value", 1), ("gradient", -0.5)]},
        "u = 1 at x = 0; u_x = −0.5 at x = 8", on_nodes=True),
    "Klein–Gordon, mixed": Walled(
        {"u": {"v": 1}, "v": {"u_xx": 1, "u³": -1}},
        lambda x: [1.5 * np.exp(-((x - 5) ** 2)), 0 * x], (96,), 0.125, 16,
        {"u": [ZERO, CLOSED], "v": [ZERO, CLOSED]},
        "u = 0 at x = 0; u_x = 0 at x = 12", snapshots=241),
    "Fisher–KPP, island": Walled(
        {"u": {"u": 1, "u_xx": 0.5, "u_yy": 0.5, "u²": -1}},
        lambda x, y: [0.02 + 0.5 * _bump(x, y) + 0.01 * np.sin(x / 2 + y / 3)],
        (36, 44), 0.4, 6, {"u": [CLOSED] * 4},
        "u_y = 0 at y = 0 and y = 14.4; u_x = 0 at x = 0 and x = 17.6; u_n = 0 at the coast",
        land=_island),
    "Brusselator, absorbing island": Walled(
        {"u": {"1": 1, "u": -4, "u_xx": 0.3, "u_yy": 0.3, "u² v": 1},
         "v": {"u": 3, "v_xx": 0.1, "v_yy": 0.1, "u² v": -1}},
        lambda x, y: [1 + _bump(x, y), 3 + 0.5 * np.sin(0.6 * x + 1) * np.cos(0.9 * y)],
        (36, 44), 0.4, 8, {"u": [CLOSED] * 4, "v": [CLOSED] * 4},
        "\n".join(f"{f}_y = 0 at y = 0 and y = 14.4; {f}_x = 0 at x = 0 and x = 17.6;"
                  f" {f} = 0 at the coast" for f in "uv"),
        land=_island, coast=ZERO),
}

# Shallow water with rotation, drag and viscosity, between walls that it slips along.
BASIN = Walled(
    {"u": {"w": 1, "v": 1, "u": -0.05, "h_x": -1, "u u_x": -1, "v u_y": -1,
           "u_xx": 0.02, "u_yy": 0.02},
     "v": {"u": -1, "v": -0.05, "h_y": -1, "u v_x": -1, "v v_y": -1, "v_xx": 0.02, "v_yy": 0.02},
     "h": {"(u h)_x": -1, "(v h)_y": -1}},
    lambda x, y: [0 * x, 0 * x, 1 + 0 * x], (32, 32), 0.25, 40,
    {"u": [CLOSED, CLOSED, ZERO, ZERO], "v": [ZERO, ZERO, CLOSED, CLOSED], "h": [CLOSED] * 4},
    "u_y = 0 at y = 0 and y = 8; u = 0 at x = 0 and x = 8\n"
    "v = 0 at y = 0 and y = 8; v_x = 0 at x = 0 and x = 8\n"
    "h_y = 0 at y = 0 and y = 8; h_x = 0 at x = 0 and x = 8", snapshots=401)
# fmt: on
