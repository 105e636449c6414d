"""Projected trajectories and operators in NetCDF."""

from pathlib import Path

import numpy as np

from swerom.reduction.quadratic import Operators, pairs
from swerom.reduction.trajectory import Trajectory
from swerom.storage.netcdf import Node, Settings, create, opened, put, put_all, settings_of


def put_modes(node: Node, rank: int) -> None:
    put(node, "mode", "mode", np.arange(1, rank + 1), "index of the POD mode")


def write_trajectory(path: str | Path, trajectory: Trajectory, settings: Settings) -> None:
    with create(path, "projection", settings) as file:
        put(file, "time", "time", trajectory.times, "time")
        put_modes(file, trajectory.states.shape[1])
        put(file, "state", "time mode", trajectory.states, "snapshot in the basis")
        put(file, "outside", "time", trajectory.outside, "squared norm outside the basis")
        put(file, "norm", "time", trajectory.norms, "squared norm of the snapshot")
        if trajectory.derivatives is not None:
            put(file, "derivative", "time mode", trajectory.derivatives, "tendency in the basis")


def read_trajectory(path: str | Path) -> tuple[Trajectory, Settings]:
    with opened(path) as file:
        names = ("time", "state", "outside", "norm", "derivative")
        arrays = (file[name][...] for name in names if name in file.variables)
        return Trajectory(*arrays), settings_of(file)


def put_operators(node: Node, operators: Operators) -> None:
    """Into a file that has its modes already."""
    first, second = ((index + 1).astype("i4") for index in pairs(operators.rank))
    quadratic = {"long_name": "quadratic operators", "coordinates": "pair_first pair_second"}
    put_all(
        node,
        input_mode=("input_mode", np.arange(operators.rank) + 1, "mode that an operator acts on"),
        pair_first=("pair", first, "one of the two modes in a product"),
        pair_second=("pair", second, "one of the two modes in a product"),
        linear=("alpha mode input_mode", operators.linear, "linear operators"),
        quadratic=("eta mode pair", operators.quadratic, quadratic),
    )
    if len(operators.constant):
        put(node, "constant", "gamma mode", operators.constant[..., 0], "constant terms")


def get_operators(node: Node) -> Operators:
    linear = node["linear"][...]
    constant = node["constant"][...] if "constant" in node.variables else linear[:0, :, 0]
    return Operators(constant[..., None], linear, node["quadratic"][...])
