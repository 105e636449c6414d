"""A run of the full model in a file."""

from collections.abc import Iterator

import numpy as np

from swerom.arrays import BLOCK_VALUES, Array, Settings, Vector, next_rows, slabs
from swerom.data.snapshots import Coordinate, Field, Layout
from swerom.files.netcdf import Node, create, put, settings_of
from swerom.files.snapshots import write_snapshots
from swerom.paper.shallow_water.equations import VARIABLES, Physics


def write_simulation(
    path: str,
    states: Iterator[Array],
    count: int,
    points: Vector,
    physics: Physics,
    settings: Settings,
) -> None:
    """Stream `count` states to disk. The settings name the flow and the step."""
    shape = physics.bottom.shape
    layout = Layout(
        tuple(Field(n, ("y", "x"), shape, {"long_name": text}) for n, text in VARIABLES.items()),
        tuple(Coordinate(n, (n,), points, {"long_name": f"distance along {n}"}) for n in "xy"),
        {"long_name": "time"},
    )
    times = np.array([float(f"{k * settings['step']:.14g}") for k in range(count)])  # not 0.30…04
    parts = slabs((count,), BLOCK_VALUES // 4 // layout.size)  # few, large writes are faster
    batches = (next_rows(map(np.ravel, states), len(times[part]), layout.size) for part in parts)
    known = {key: getattr(physics, key) for key in ("latitude", "delta", "orientation")}
    with create(path, "simulation", {**settings, **known, "grid": len(points)}) as file:
        write_snapshots(file, layout, times, batches)
        if physics.bottom.any():
            put(file, "bottom", "y x", physics.bottom, "height of the bottom")


def physics_of(file: Node) -> Physics:
    """The equations that a simulation solved."""
    settings = settings_of(file)
    flat = np.zeros((settings["grid"],) * 2)
    bottom = file["bottom"][:] if "bottom" in file.variables else flat
    return Physics(settings["latitude"], settings["delta"], settings["orientation"], bottom)
