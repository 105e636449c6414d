"""The full model at one parameter point, streamed to disk."""

from dataclasses import replace

import numpy as np

from swerom.exceptions import SweromError
from swerom.files.bottom import read_bottom
from swerom.files.users_code import code_named
from swerom.paper.shallow_water.equations import Physics
from swerom.paper.shallow_water.flows import initial_state
from swerom.paper.shallow_water.grid import axis
from swerom.workflow.experiments.simulation import write_simulation


def main(
    snapshots: str,
    flow: str,
    start: tuple[str, float],
    grid: int,
    parameters: dict[str, float],
    bottom: tuple[str, str | None] | None,
    step: float,
    length: int,
    solver: str,
    refinement: int = 1,
) -> None:
    """With a refinement, it runs on a grid that many times as fine, and keeps the usual points."""
    function, origin = start
    points = axis(grid, origin)
    fine = axis(refinement * grid, origin)
    height = read_bottom(*bottom, points) if bottom else np.zeros((grid, grid))
    physics = Physics(
        parameters["latitude"], parameters["delta"], parameters["orientation"], height
    )
    solved = replace(physics, bottom=height.repeat(refinement, 0).repeat(refinement, 1))
    try:
        state = initial_state(code_named(function), fine, parameters, solved.bottom)
    except SweromError as error:
        raise SweromError(f"{bottom[0] if bottom else function}: {error}") from error
    states = code_named(solver)(state, solved, step, length)
    kept = (state[:, ::refinement, ::refinement] for state in states)
    write_simulation(
        snapshots, kept, length, points, physics, {**parameters, "flow": flow, "step": step}
    )
