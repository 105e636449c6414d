"""Data for the forecasting race. Each function takes a random generator, and gives a `Case`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.integrate import solve_ivp

from swerom.arrays import Matrix, Vector


class Case(NamedTuple):
    times: Vector
    states: Matrix  # time first


def springs(rng: Generator) -> Case:
    """Three masses on springs, positions only"""
    stiffness = np.array([[2, -1, 0], [-1, 2, -1], [0, -1, 2]]) * rng.uniform(0.8, 1.2)
    squares, shapes = np.linalg.eigh(stiffness)
    times = _steps(400, 0.1)
    return Case(times, np.cos(np.outer(times, squares**0.5) + rng.uniform(0, 6, 3)) @ shapes.T)


def rod(rng: Generator) -> Case:
    """A rod that cools"""
    times, k, x = _steps(120, 2e-3), np.arange(1, 41), np.linspace(0, 1, 150)
    amplitudes = rng.normal(size=40) / k * np.exp(-np.outer(times, (np.pi * k) ** 2))
    return Case(times, 1 + x + amplitudes @ np.sin(np.pi * np.outer(k, x)))


def wake(rng: Generator) -> Case:
    """An oscillation that grows and saturates, with harmonics"""
    times = _steps(600, 0.2)
    radius = 1 / np.sqrt(1 + rng.uniform(50, 200) * np.exp(-0.15 * times))
    phase = times + 0.2 * 0.2 * np.cumsum(radius**2)
    waves = (radius * np.exp(1j * phase))[:, None] ** np.arange(1, 6) / np.arange(1, 6) ** 2
    return Case(times, np.c_[waves.real, waves.imag, radius**2] @ rng.normal(size=(11, 200)))


def relaxation(rng: Generator) -> Case:
    """Van der Pol's oscillator, one variable"""
    times, damping = _steps(500, 0.15, 20), rng.uniform(1, 2)
    states = _solved(lambda x, v: [v, damping * (1 - x * x) * v - x], [2, 0], times)
    return Case(times, states[:, :1])


def predators(rng: Generator) -> Case:
    """Predators and prey, two cycles"""
    times = _steps(200, 0.07)
    return Case(times, _solved(lambda x, y: [x - x * y, x * y - y], [rng.uniform(2, 3), 1], times))


def lorenz(rng: Generator) -> Case:
    """Lorenz's chaos"""
    times = _steps(1200, 0.01, 10)

    def rate(x: float, y: float, z: float) -> list[float]:
        return [10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z]

    return Case(times, _solved(rate, rng.normal(size=3) + np.array([1, 1, 20]), times))


def pulse(rng: Generator) -> Case:
    """A pulse that circles a ring, at scattered points, 2% noise"""
    times, x = _steps(240, rng.uniform(0.06, 0.09)), rng.uniform(0, 2 * np.pi, 300)
    return Case(times, _noisy(rng, np.exp(8 * np.cos(x - times[:, None]) - 8), 0.02))


def front(rng: Generator) -> Case:
    """A front that moves on to new ground, at scattered points"""
    times, x = np.linspace(0, 1, 100), rng.uniform(-0.3, 1.3, 300)
    return Case(times, np.tanh((x - times[:, None]) / rng.uniform(0.1, 0.2)))


def seasons(rng: Generator) -> Case:
    """Ten years of months: seasons, a trend and weather"""
    times = np.arange(120.0)
    angles = np.outer(times, [1, 2]) * np.pi / 6
    signals = np.c_[np.cos(angles) / [1, 3], np.sin(angles) / [1, 3], times / 100]
    signals = np.c_[signals, 0.2 * _red(rng, 120, 6, 0.7)]
    return Case(times, 280 + _noisy(rng, signals @ rng.normal(size=(11, 400)), 0.2))


def passengers(rng: Generator) -> Case:
    """One series that grows, with seasons and 3% noise"""
    times = np.arange(144.0)
    season = 1 + 0.15 * np.sin(times * np.pi / 6) + 0.07 * np.cos(times * np.pi / 3)
    return Case(times, ((100 + 2.5 * times) * season * rng.normal(1, 0.03, 144))[:, None])


def tides(rng: Generator) -> Case:
    """Five tides at four gauges, 10% noise"""
    times = np.arange(1000.0)
    angles = 2 * np.pi * times[:, None] / [12.42, 12, 12.66, 23.93, 25.82]
    waves = np.c_[np.cos(angles), np.sin(angles)] * np.tile([1, 0.4, 0.2, 0.5, 0.3], 2)
    return Case(times, _noisy(rng, waves @ rng.normal(size=(10, 4)), 0.1))


def ringing(rng: Generator) -> Case:
    """Damped waves, 24 snapshots, 0.1% noise"""
    times = np.arange(24.0)
    waves = np.exp(np.outer(times, -rng.uniform(0.01, 0.05, 3) + 1j * rng.uniform(0.2, 1.2, 3)))
    return Case(times, _noisy(rng, np.c_[waves.real, waves.imag] @ rng.normal(size=(6, 80)), 1e-3))


def walk(rng: Generator) -> Case:
    """Random walks"""
    return Case(np.arange(300.0), rng.normal(size=(300, 10)).cumsum(axis=0))


def weather(rng: Generator) -> Case:
    """Red noise"""
    return Case(np.arange(400.0), _red(rng, 400, 8, 0.8) @ rng.normal(size=(8, 50)))


def white(rng: Generator) -> Case:
    """White noise"""
    return Case(np.arange(200.0), rng.normal(size=(200, 30)))


def waves(rng: Generator, count: int, size: int) -> Case:
    """For the timings: twelve waves and 1% noise."""
    times = _steps(count, 0.1)
    angles = np.outer(times, rng.uniform(0.3, 3, 12))
    amplitudes = np.c_[np.cos(angles), np.sin(angles)] / np.tile(np.arange(1, 13), 2)
    return Case(times, _noisy(rng, amplitudes @ rng.normal(size=(24, size)), 0.01))


def ripples(rng: Generator, count: int, shape: tuple[int, int]) -> Case:
    """For the timings: five waves on a periodic grid, and 1% noise."""
    times, (y, x) = (
        _steps(count, 0.1),
        np.indices(shape).reshape(2, -1) * 2 * np.pi / np.c_[list(shape)],
    )
    speeds = enumerate(rng.uniform(0.3, 3, 5), 1)
    states = [np.sin(k * x + k % 3 * y - speed * times[:, None]) / k for k, speed in speeds]
    return Case(times, _noisy(rng, np.sum(states, axis=0), 0.01))


def climate(rng: Generator) -> Case:
    """A century of yearly maps: warming under weather"""
    times, pattern = _steps(120, 1), 1 + rng.normal(0, 0.3, 300)
    weather = _red(rng, 120, 25, 0.3) @ rng.normal(size=(25, 300)) / 5
    return Case(times, np.outer(2 * (times / 90) ** 1.5, pattern) + weather)


CASES = [springs, rod, wake, relaxation, predators, lorenz, pulse, front]
CASES += [seasons, passengers, tides, ringing, walk, weather, white, climate]


def _steps(count: int, step: float, first: float = 0) -> Vector:
    return np.arange(count, dtype=float) * step + first


def _solved(rate: Callable[..., Any], start: Any, times: Vector) -> Matrix:
    span = (0, times[-1])
    return solve_ivp(
        lambda _, z: rate(*z), span, start, "DOP853", times, rtol=1e-11, atol=1e-12
    ).y.T


def _noisy(rng: Generator, states: Matrix, share: float) -> Matrix:
    return states + rng.normal(0, share * np.sqrt(states.var(axis=0).mean()), states.shape)


def _red(rng: Generator, count: int, size: int, memory: float) -> Matrix:
    values = rng.normal(size=(count, size))
    for k in range(1, count):
        values[k] = memory * values[k - 1] + np.sqrt(1 - memory**2) * values[k]
    return values
