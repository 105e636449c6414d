"""The full model at one latitude, streamed to disk."""

import pkgutil
from typing import Any

import numpy as np

from swerom.arrays import BLOCK_VALUES, slabs
from swerom.exceptions import SweromError
from swerom.shallow_water import simulation
from swerom.shallow_water.equations import VARIABLES, Physics
from swerom.shallow_water.flows import initial_state
from swerom.shallow_water.grid import axis
from swerom.storage.bottom import read_bottom
from swerom.storage.netcdf import Node, create, put, settings_of
from swerom.storage.snapshots import Coordinate, Field, Layout, write_snapshots


def simulate(
    outputs: list[str], start: str, origin: float, bottom: Any, count: int, **settings: Any
) -> None:
    points, step, latitude = axis(settings["grid"], origin), settings["step"], settings["latitude"]
    height = read_bottom(bottom[0], bottom[1], points) if bottom else np.zeros((len(points),) * 2)
    try:
        state = initial_state(pkgutil.resolve_name(start), points, latitude, height)
    except SweromError as error:
        raise SweromError(f"{bottom[0] if bottom else start}: {error}") from error
    physics = Physics(latitude, settings["delta"], settings["orientation"], height)
    layout = Layout(
        tuple(Field(n, ("y", "x"), height.shape, {"long_name": t}) for n, t in VARIABLES.items()),
        tuple(Coordinate(n, (n,), points, {"long_name": f"distance along {n}"}) for n in "xy"),
        {"long_name": "time"},
    )
    times = np.array([float(f"{k * step:.14g}") for k in range(count)])  # 0.3, not 0.30…04
    states = simulation.simulate(state, physics, step, count)
    parts = slabs((count,), BLOCK_VALUES // 4 // layout.size)  # few, large writes are faster
    batches = (np.array([next(states).ravel() for _ in times[part]]) for part in parts)
    with create(outputs[0], "simulation", settings) as file:
        write_snapshots(file, layout, times, batches)
        if bottom:
            put(file, "bottom", "y x", height, "height of the bottom")


def physics_of(file: Node) -> Physics:
    """The equations that a simulation solved."""
    settings = settings_of(file)
    flat = np.zeros((settings["grid"],) * 2)
    bottom = file["bottom"][:] if "bottom" in file.variables else flat
    return Physics(settings["latitude"], settings["delta"], settings["orientation"], bottom)
