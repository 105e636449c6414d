"""One window of one trajectory, seen from the basis."""

from functools import partial
from typing import Any

from swerom.learning.space import Window, get_space
from swerom.shallow_water.equations import flat_tendency
from swerom.stages.simulate import physics_of
from swerom.storage.grids import require_one_grid
from swerom.storage.netcdf import opened, settings_of
from swerom.storage.reduced import write_trajectory
from swerom.storage.snapshots import Snapshots


def project(
    outputs: list[str], basis: str, snapshots: str, tendency: bool, **settings: Any
) -> None:
    with opened(basis) as stored, opened(snapshots) as file:
        space, data, origin = get_space(stored), Snapshots(file), settings_of(file)
        if "source" in origin:
            names = ["the training files", origin["source"]]
            require_one_grid([Snapshots(stored["offset"]), data], names)
        exact = partial(flat_tendency, physics=physics_of(file)) if tendency else None
        window = Window.between(data, settings["after"], settings["until"])
        trajectory = space.project(window, exact)
    write_trajectory(outputs[0], trajectory, settings | {"snapshots": origin})
