"""The bound that keeps a model from blowing up.

After every step, a state outside the ball is moved back to the nearest point of it. So no state
ever lies outside, whatever the operators are; and a run that stays inside is not changed at all.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Matrix, Vector
from swerom.reduction.compiled import kernel

ON_SURFACE = 1 - 1e-9  # of the radius: a state that was moved back lies there, but for round-off


class Ball(NamedTuple):
    centre: Vector
    radius: float
    growth: float = 0  # during a run the radius grows as exp(growth · t), where the data do
    strength: float = 0  # of the inputs that it was made for. Under stronger ones it is larger

    @classmethod
    def around(cls, runs: Sequence[Matrix]) -> "Ball":
        """The smallest about their mean that holds these states."""
        states = np.vstack(runs)
        centre = states.mean(axis=0)
        return cls(centre, float(np.linalg.norm(states - centre, axis=1).max()))

    @classmethod
    def endless(cls, rank: int) -> "Ball":
        return cls(np.zeros(rank), math.inf)

    def reach(self, states: Matrix) -> float:
        """How far the furthest of these states lies from the centre. NaN if one is lost."""
        return float(np.linalg.norm(states - self.centre, axis=1).max())

    def for_run(self, past: Matrix, strength: float) -> "Ball":
        """Large enough for the states that a run starts from, and for its inputs."""
        excess = max(1, strength / self.strength) if self.strength else 1
        return self._replace(radius=max(excess * self.radius, self.reach(past)))

    def confined(self, states: Matrix, leads: Vector | float = 0) -> Matrix:
        """The nearest points of the ball, as it is so long after the start."""
        distances = np.linalg.norm(states - self.centre, axis=1)
        with np.errstate(all="ignore"):
            shares = np.fmin(1, self.radius * np.exp(self.growth * leads) / distances)
        return states + (shares[:, None] - 1) * (states - self.centre)

    def holds_back(self, states: Matrix, leads: Vector) -> NDArray[np.bool_]:
        """Which of these states lie on its surface."""
        with np.errstate(over="ignore"):
            radii = self.radius * np.exp(self.growth * leads)
        return np.linalg.norm(states - self.centre, axis=1) >= ON_SURFACE * radii

    def to_data(self) -> dict[str, Any]:
        return self._asdict() | {"centre": self.centre.tolist()}

    @classmethod
    def from_data(cls, data: Mapping[str, Any] | None) -> "Ball | None":
        return cls(**{**data, "centre": np.array(data["centre"])}) if data else None

    def in_steps(self, step: float) -> tuple[Vector, float, float]:
        """For a kernel, whose clock counts steps."""
        return self.centre, float(self.radius), float(self.growth * step)


@kernel
def confine(z: Vector, time: float, centre: Vector, radius: float, growth: float) -> float:
    """Move z into the ball, in place. Returns ‖z‖²."""
    radius *= np.exp(growth * time)
    distance = 0.0
    for i in range(len(z)):
        distance += (z[i] - centre[i]) ** 2
    share = radius / np.sqrt(distance)
    square = 0.0
    for i in range(len(z)):
        if share < 1:
            z[i] = centre[i] + share * (z[i] - centre[i])
        square += z[i] * z[i]
    return square
