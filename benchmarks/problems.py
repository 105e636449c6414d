"""Cheap solvers with parameters, on which studies are tried. Each gives its run as one vector."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.integrate
import scipy.sparse
import scipy.sparse.linalg
from numpy.typing import ArrayLike

from swerom.arrays import Matrix, Vector
from swerom.paper.catalogue import FLOWS
from swerom.paper.shallow_water import flows, grid
from swerom.paper.shallow_water.equations import Physics
from swerom.paper.shallow_water.simulation import simulate
from swerom.reduction.halton import halton
from swerom.reduction.points import Point
from swerom.reduction.ranges import Interval

X = np.linspace(0, 1, 100)
T = np.linspace(0, 1, 20)[:, None]


class Problem(NamedTuple):
    solve: Callable[..., Vector]
    ranges: list[tuple[float, float]]
    is_logarithmic: bool = False  # all of its ranges

    @property
    def stated(self) -> dict[str, Interval]:
        """Its ranges, as a config gives them."""
        ends = enumerate(self.ranges)
        return {f"p{k}": Interval(low, high, self.is_logarithmic) for k, (low, high) in ends}

    def halton(self, seed: str, count: int) -> list[Point]:
        return list(itertools.islice(halton(self.stated, seed), count))

    def states(self, points: Sequence[Point]) -> Matrix:
        return np.array([self.solve(*(point[name] for name in self.stated)) for point in points])


def onset(forcing: float, skew: float) -> Vector:
    """A pattern that sets in past a threshold, as convection does."""
    amplitude = np.sqrt(np.logaddexp(0, 25 * (forcing - 0.6 - 0.15 * skew)) / 25)
    return 1 - X + 0.2 * skew * X * (1 - X) + amplitude * np.sin(2 * np.pi * X ** (1 + skew / 2))


def layers(*weights: float) -> Vector:
    """−(k u′)′ = 1, where log k is a sum of cosines."""
    orders = np.arange(1, len(weights) + 1)
    resistance = np.exp(-np.cos(np.pi * np.outer(X, orders)) @ (np.array(weights) / orders))
    flux = resistance @ X / resistance.sum() - X
    return np.cumsum(resistance * flux) / len(X)


def thermal_block(*conductivities: float, side: int = 24) -> Vector:
    """−∇·(k ∇u) = 1 on a square of four blocks, by finite volumes."""
    k = np.kron(np.reshape(conductivities, (2, 2)), np.ones((side // 2, side // 2)))
    jumps = scipy.sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(side + 1, side))
    same = scipy.sparse.eye_array(side)
    matrix = 0
    for axis, factors in enumerate([(jumps, same), (same, jumps)]):
        gradient = scipy.sparse.kron(*factors)
        faces = 2 / (np.insert(1 / k, 0, 0, axis) + np.insert(1 / k, side, 0, axis))
        matrix = matrix + gradient.T @ scipy.sparse.diags_array(faces.ravel()) @ gradient
    return scipy.sparse.linalg.spsolve(scipy.sparse.csc_array(matrix), np.ones(side**2) / side**2)


def front(speed: float, width: float, height: float) -> Vector:
    return np.ravel(height * (1 - np.tanh((X - 0.2 - speed * T) / width)) / 2)


def shear(latitude: float, delta: float, amplitude: float, side: int = 16) -> Vector:
    point = {"latitude": latitude, "delta": delta, "amplitude": amplitude}
    bottom = np.zeros((side, side))
    first = flows.initial_state(flows.shear, grid.axis(side, FLOWS["shear"].origin), point, bottom)
    return np.ravel(list(simulate(first, Physics(latitude, delta, 0, bottom), 0.5, 31)))


def boundary_layer(diffusivity: float, source: float) -> Vector:
    """u′ = κ u″ + source, from 0 to 1."""
    layer = np.exp((X - 1) / diffusivity) * np.expm1(-X / diffusivity) / np.expm1(-1 / diffusivity)
    return source * X + (1 - source) * layer


def resonance(frequency: float, damping: float) -> Vector:
    """The amplitude of a damped string that is shaken at one end."""
    wavenumber = frequency * (1 + 1j * damping)
    return np.abs(np.sin(wavenumber * X) / np.sin(wavenumber))


def oscillator(frequency: float, damping: float, phase: float) -> Vector:
    return np.exp(-damping * X) * np.cos(frequency * X + phase)


def plume(diffusivity: float, wind: float, decay: float) -> Vector:
    width = 0.005 + 2 * diffusivity * T
    return np.ravel(np.exp(-decay * T - (X - 0.3 - wind * T) ** 2 / (2 * width)) / np.sqrt(width))


def beam(length: float, depth: float, taper: float, load: float, place: float) -> Vector:
    """Just two numbers: the deflection of a cantilever's tip, and its slope."""
    bending = load * length * np.maximum(place - X, 0) / (depth * (1 - taper * X)) ** 3
    return np.array([length**2 * np.mean(bending * (1 - X)), length * np.mean(bending)])


def fin(biot: float, taper: float, tip: float) -> Vector:
    """(A θ′)′ = Bi θ along a cooling fin, which also loses heat at its tip."""

    def slopes(x: float, state: Vector) -> list[float]:
        return [state[1] / (1 - taper * x), biot * state[0]]

    theta = _solved(slopes, [1, -tip * (1 - taper)], X[::-1])[0, ::-1]
    return theta / theta[0]


def ignition(heat: float, activation: float) -> Vector:
    """The conversion in a reactor that runs away."""
    return _solved(lambda _, c: (1 - c) * heat * np.exp(activation * c), [0], X)[0]


def source(x: float, y: float, depth: float) -> Vector:
    """The potential of a buried charge, on a square."""
    return np.ravel(((X[::4] - x) ** 2 + (X[::4, None] - y) ** 2 + depth**2) ** -0.5)


def pendulum(angle: float, friction: float) -> Vector:
    return _solved(lambda _, s: [s[1], -np.sin(s[0]) - friction * s[1]], [angle, 0], 10 * X)[0]


def epidemic(contact: float, recovery: float, first: float) -> Vector:
    def rates(_: float, state: Vector) -> list[float]:
        infected = contact * state[0] * state[1]
        return [-infected, infected - recovery * state[1]]

    return np.ravel(_solved(rates, [1 - first, first], 40 * X))


def dam_break(depth: float, ratio: float) -> Vector:
    """Ritter's fan, which ends at a smoothed bore."""
    speed = np.sqrt(depth)
    fan = np.clip((2 * speed - (X - 0.4) / 0.2) / 3, 0, speed) ** 2
    return np.logaddexp(40 * fan, 40 * ratio * depth) / 40


def aerofoil(attack: float, thickness: float, camber: float) -> Vector:
    """The pressure around Joukowski's."""
    centre = complex(-thickness, camber)
    radius = 1 - centre
    z = radius * np.exp(2j * np.pi * (0.02 + 0.96 * X))
    swirl = 2j * abs(radius) * np.sin(attack - np.angle(radius)) / z
    velocity = np.exp(-1j * attack) - np.exp(1j * attack) * (abs(radius) / z) ** 2 + swirl
    return 1 - np.abs(velocity / (1 - (z + centre) ** -2)) ** 2


def ekman(viscosity: float, coriolis: float, stress: float) -> Vector:
    rate = np.sqrt(1j * coriolis / viscosity)
    current = stress / (viscosity * rate) * np.sinh(rate * X) / np.cosh(rate)
    return np.r_[current.real, current.imag]


def predators(birth: float, death: float, prey: float, hunters: float) -> Vector:
    def rates(_: float, state: Vector) -> list[float]:
        return [state[0] * (birth - state[1]), state[1] * (state[0] - death)]

    return np.ravel(_solved(rates, [prey, hunters], 5 * X))


def pipe(power: float, plug: float) -> Vector:
    """The profile of a Herschel–Bulkley fluid."""
    return 1 - (np.maximum(X - plug, 0) / (1 - plug)) ** (1 + 1 / power)


def _solved(rates: Callable[..., ArrayLike], first: list[float], at: Vector) -> Matrix:
    return scipy.integrate.solve_ivp(
        rates, at[[0, -1]], first, "LSODA", at, rtol=1e-9, atol=1e-12
    ).y


# The error bars and the choice of the next runs were developed on these,
FIVE = {
    "a sharp onset": Problem(onset, [(0, 1), (0, 1)]),
    "8 layers": Problem(layers, [(-1, 1)] * 8),
    "a thermal block": Problem(thermal_block, [(0.1, 1)] * 4),
    "a front": Problem(front, [(0.2, 0.6), (0.03, 0.15), (0.5, 1.5)]),
    "`shear`": Problem(shear, [(np.pi / 6, np.pi / 3), (0, 0.3), (0.5, 1.2)]),
}
# and on these,
FURTHER = {
    "a boundary layer": Problem(boundary_layer, [(0.01, 1), (0.2, 2)], is_logarithmic=True),
    "a resonance": Problem(resonance, [(2, 5), (0.05, 0.2)]),
    "an oscillator": Problem(oscillator, [(5, 15), (0, 3), (0, 1)]),
    "a plume": Problem(plume, [(0.002, 0.05), (0.1, 0.5), (0.1, 2)], is_logarithmic=True),
    "a beam": Problem(beam, [(1, 2), (0.1, 0.2), (0, 0.5), (1, 3), (0.5, 1)]),
    "a fin": Problem(fin, [(0.1, 30), (0.05, 0.8), (0.01, 2)], is_logarithmic=True),
    "an ignition": Problem(ignition, [(0.2, 1), (1, 4)]),
    "a buried charge": Problem(source, [(0.2, 0.8), (0.2, 0.8), (0.2, 0.5)]),
    "a pendulum": Problem(pendulum, [(0.2, 2.8), (0, 0.4)]),
    "an epidemic": Problem(epidemic, [(0.3, 1), (0.1, 0.3), (0.001, 0.05)]),
}
# but not on these.
FRESH = {
    "a dam break": Problem(dam_break, [(0.5, 1.5), (0.1, 0.6)]),
    "an aerofoil": Problem(aerofoil, [(-0.1, 0.2), (0.08, 0.2), (0, 0.1)]),
    "an Ekman layer": Problem(ekman, [(0.01, 1), (0.5, 2), (0.5, 2)], is_logarithmic=True),
    "predators and prey": Problem(predators, [(0.7, 1.3), (0.7, 1.3), (1, 2), (0.5, 1)]),
    "a pipe": Problem(pipe, [(0.3, 1.5), (0, 0.7)]),
}
