"""The full model at one latitude, streamed to disk."""

import pkgutil

import numpy as np

from swerom.exceptions import SweromError
from swerom.experiments.simulation import write_simulation
from swerom.shallow_water.equations import Physics
from swerom.shallow_water.flows import initial_state
from swerom.shallow_water.grid import axis
from swerom.storage.bottom import read_bottom


def main(
    snapshots: str,
    flow: str,
    start: tuple[str, float],
    grid: int,
    theta: float,
    delta: float,
    orientation: float,
    bottom: tuple[str, str | None] | None,
    step: float,
    length: int,
    solver: str,
) -> None:
    function, origin = start
    points = axis(grid, origin)
    height = read_bottom(*bottom, points) if bottom else np.zeros((grid, grid))
    try:
        state = initial_state(pkgutil.resolve_name(function), points, theta, height)
    except SweromError as error:
        raise SweromError(f"{bottom[0] if bottom else function}: {error}") from error
    physics = Physics(theta, delta, orientation, height)
    states = pkgutil.resolve_name(solver)(state, physics, step, length)
    write_simulation(snapshots, states, length, points, physics, {"flow": flow, "step": step})
