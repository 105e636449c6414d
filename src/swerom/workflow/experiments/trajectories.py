"""An experiment's cached snapshots and basis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from swerom import limits
from swerom.arrays import Settings
from swerom.data.calendars import in_units_of
from swerom.data.conditions import Conditions, Signal
from swerom.data.inputs import input_spaces
from swerom.data.manifold import Embedding
from swerom.data.peers import Signature, Usual, compared, without_padding
from swerom.data.snapshots import Field, Layout, Snapshots, in_memory
from swerom.data.space import Space
from swerom.data.together import inputs_like, layouts_of, on_one_grid
from swerom.data.trajectory import Trajectory
from swerom.files.netcdf import Node, opened, settings_of
from swerom.files.snapshots import snapshots_in
from swerom.files.spaces import get_inputs, get_space
from swerom.paper.shallow_water.equations import flat_tendency
from swerom.reduction.points import Point
from swerom.workflow.experiments.simulation import physics_of
from swerom.workflow.wildcards import Pairs


def read_trajectories(
    paths: Sequence[str], points: Sequence[Point | Pairs] = (), like: Space | None = None
) -> list[Trajectory]:
    """A user's runs must lie on one grid, that of `like` or the first, and get its unit of time."""
    runs = [
        _read(path, dict(point))
        for path, point in zip(paths, points or [{}] * len(paths), strict=True)
    ]
    if runs[0].tendency:  # our own simulations
        return runs
    names = [run.name for run in runs]
    files = [run.snapshots for run in runs]
    first = names[0]
    inputs = layouts_of(runs[0].conditions.inputs)
    if like:
        first = "the training files"
        mean = in_memory(like.layout, np.zeros(1), like.scaling.offset[None])
        files = on_one_grid([mean, *files], [first, *names])[1:]
        inputs = {name: space.layout for name, space in like.inputs.items()}
    else:
        files = on_one_grid(files, names)
    return [
        _with(run, snapshots, inputs_like(inputs, run.conditions.inputs, name, first))
        for run, snapshots, name in zip(runs, files, names, strict=True)
    ]


def read_for(
    basis: str, paths: Sequence[str], points: Sequence[Point | Pairs], warns: bool = False
) -> list[Trajectory]:
    """As the runs behind that basis were read: on their grid, and without padding."""
    known = origin_of(basis)
    if "usual" not in known:
        return read_trajectories(paths, points)
    runs = read_trajectories(paths, points, read_basis(basis, None))
    usual = Usual(*known["usual"])
    if not warns:
        return [without_padding(run, usual) for run in runs]
    return compared(runs, usual, [Signature(*each) for each in known["signatures"]])


def _with(run: Trajectory, snapshots: Snapshots, inputs: Mapping[str, Signal]) -> Trajectory:
    """The inputs follow the run's times into their new unit."""
    units = run.layout.time_attrs, snapshots.layout.time_attrs
    timed = {name: replace(s, times=in_units_of(s.times, *units)) for name, s in inputs.items()}
    return replace(run, snapshots=snapshots, conditions=replace(run.conditions, inputs=timed))


def without_inputs(run: Trajectory) -> Trajectory:
    """A flow's bottom is no input of a reduced model, whose constant term stands for it."""
    return replace(run, conditions=Conditions(run.conditions.parameters))


def grid_space(space: Space, run: Trajectory) -> Space:
    """The full state, with every input of the run: even a flow's bottom, which no basis takes."""
    inputs = space.inputs or input_spaces([run], centred=True)
    return replace(space.truncated(None), inputs=inputs)


def origin_of(snapshots: str) -> Settings:
    with opened(snapshots) as file:
        return settings_of(file)


def read_basis(path: str, rank: int | None = limits.RANK) -> Space:
    with opened(path) as file:
        return get_space(file, rank)


def read_space(basis: str, rank: int | None, embedding: Embedding | None) -> Space:
    """That of one model."""
    return read_basis(basis, limits.RANK if embedding else rank).reduced(rank, embedding)


def _read(path: str, point: Point) -> Trajectory:
    with opened(path) as file:
        snapshots = snapshots_in(file, path)
        settings = settings_of(file)
        if "flow" not in settings:
            return Trajectory(
                snapshots, Conditions(point, get_inputs(file)), name=settings["source"]
            )
        inputs = {"bottom": _fixed_field(file, "bottom")} if "bottom" in file.variables else {}
        tendency = partial(flat_tendency, physics=physics_of(file))
    return Trajectory(snapshots, Conditions(point, inputs), tendency=tendency)


def _fixed_field(file: Node, name: str) -> Signal:
    variable = file[name]
    field = Field(name, variable.dimensions, variable.shape, variable.__dict__)
    layout = Layout((field,), (), {"long_name": "time"})
    return Signal(np.zeros(0), variable[:].reshape(1, -1), layout)
