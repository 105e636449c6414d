"""The coordinates of the inputs: each is standardised, and a whole field is reduced."""

from collections.abc import Mapping, Sequence

import numpy as np

from swerom.data.scaling import standardisation
from swerom.data.space import Space, space_of
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError
from swerom.reduction.conditions import Signal
from swerom.storage.snapshots import in_memory

MOST_MODES = 16  # an input with more values than this is reduced
TOLERANCE = 1e-3  # the projection error at which fewer modes will do


def input_spaces(runs: Sequence[Trajectory], centred: bool) -> dict[str, Space]:
    return {name: _space(name, runs, centred) for name in runs[0].conditions.inputs}


def _space(name: str, runs: Sequence[Trajectory], centred: bool) -> Space:
    layout, sampled = runs[0].conditions.inputs[name].layout, []
    for run in runs:
        signal = run.conditions.inputs[name]
        times = run.times[:1] if signal.is_fixed else run.times
        sampled.append(Trajectory(in_memory(layout, times, signal.at(times))))
    scaling = standardisation(sampled)
    if not any(scaling.varying):  # nothing can be learned of its effect
        return Space(layout, scaling, np.zeros((0, layout.size)))
    scaling = scaling if centred else scaling.uncentred()
    if layout.size <= MOST_MODES:
        return Space(layout, scaling, np.eye(layout.size))
    return space_of(sampled, scaling, MOST_MODES, TOLERANCE)


def require_alike(runs: Sequence[Mapping[str, Signal]], names: Sequence[str]) -> None:
    def described(inputs: Mapping[str, Signal]) -> str:
        shapes = ((name, signal.layout.fields[0].shape) for name, signal in inputs.items())
        return ", ".join(f"{name} {shape or ''}".strip() for name, shape in shapes) or "none"

    for inputs, name in zip(runs, names, strict=True):
        if described(inputs) != described(runs[0]):
            raise SweromError(
                f"{name} has the inputs {described(inputs)}, but {names[0]} has"
                f" {described(runs[0])}. All trajectories need the same."
            )
