"""Driven systems, each solved under one input to learn from and another to be tested on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.integrate import solve_ivp

from benchmarks import plain
from benchmarks.plain import Array


class Record(NamedTuple):
    times: Array
    states: Array  # (times, values)
    inputs: Array  # (times,)


def heat(boundary: Callable[[Array], Array], diffusivity: float = 1, points: int = 511) -> Record:
    """The setting of opinf's tutorials: a rod whose two ends follow the input."""
    x, times = np.linspace(0, 1, points + 2)[1:-1], np.linspace(0, 1, 1001)
    matrix = scipy.sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(points, points))
    matrix, ends = diffusivity * matrix.tocsc() / x[0] ** 2, np.zeros(points)
    ends[[0, -1]] = diffusivity / x[0] ** 2
    first = boundary(times[0]) * (np.exp(100 * (x - 1)) + np.exp(-100 * x) - np.exp(-100))
    solved = solve_ivp(
        lambda t, q: matrix @ q + ends * boundary(t),
        (0, 1),
        first,
        "BDF",
        times,
        jac=matrix,
        rtol=1e-7,
        atol=1e-9,
    )
    return Record(times, solved.y.T, boundary(times))


def fitzhugh_nagumo(current: Callable[[Array], Array], points: int = 64) -> Record:
    """A nerve fibre, with a current into one end. It fires, and its equations are cubic."""
    times, spacing, eps = np.linspace(0, 8, 1601), 1 / points, 0.03

    def rate(t: float, state: Array) -> Array:
        v, w = np.split(state, 2)
        padded = np.r_[v[0] + spacing * current(np.asarray(t)), v, v[-1]]
        dv = eps * np.diff(padded, 2) / spacing**2 + (v * (v - 0.1) * (1 - v) - w + 0.05) / eps
        return np.r_[dv, 0.5 * v - 2 * w + 0.05]

    solved = solve_ivp(rate, (0, 8), np.zeros(2 * points), "LSODA", times, rtol=1e-8, atol=1e-10)
    return Record(times, solved.y.T, current(times))


def windy_sea(wind: Callable[[Array], Array], grid: int = 24) -> Record:
    """The paper's equations from rest, with one pattern of wind stress and a little friction."""
    times, axis = np.linspace(0, 120, 601), np.arange(grid) * 2 * np.pi / grid
    x, y = np.meshgrid(axis, axis)
    stress = 0.05 * np.r_[(np.sin(y) * (1 + np.cos(x) / 2)).ravel(), np.zeros(2 * grid**2)]
    rest = np.r_[np.zeros(2 * grid**2), np.ones(grid**2)]

    def rate(t: float, w: Array) -> Array:
        return plain.tendency(w, np.pi / 4) + wind(np.asarray(t)) * stress - 0.1 * (w - rest)

    solved = solve_ivp(rate, (0, 120), rest, "DOP853", times, rtol=1e-7, atol=1e-9)
    return Record(times, solved.y.T, wind(times))


def irregular(seed: int, slowest: float, fastest: float) -> Callable[[Array], Array]:
    """A sum of eight sines of random frequency and phase, with a standard deviation of 1."""
    random = np.random.default_rng(seed)
    frequencies, phases = random.uniform(slowest, fastest, 8), random.uniform(0, 2 * np.pi, 8)
    return lambda t: np.sin(np.multiply.outer(t, frequencies) + phases).sum(axis=-1) / 2


SYSTEMS: dict[str, Callable[[], tuple[Record, Record]]] = {
    "Heat, under a new boundary value": lambda: (
        heat(lambda t: 1 + np.sin(4 * np.pi * t) / 4),
        heat(lambda t: 1 + 25 * (t * (t - 1)) ** 3),
    ),
    "Shallow water, under a new wind": lambda: (
        windy_sea(irregular(0, 0.1, 1.5)),
        windy_sea(irregular(1, 0.1, 1.5)),
    ),
    "FitzHugh–Nagumo, under a new current": lambda: (
        fitzhugh_nagumo(lambda t: 0.5 * irregular(2, 1, 12)(t)),
        fitzhugh_nagumo(lambda t: 0.4 * irregular(3, 1, 12)(t)),
    ),
    "The same, under a new pulse": lambda: (
        fitzhugh_nagumo(lambda t: 500 * t**3 * np.exp(-15 * t)),
        fitzhugh_nagumo(lambda t: 400 * t**3 * np.exp(-13 * t)),
    ),
}
