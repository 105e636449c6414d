"""The coordinates of the inputs: each is standardised, and a whole field is reduced."""

from collections.abc import Sequence

import numpy as np

from swerom.data.scaling import standardisation
from swerom.data.snapshots import in_memory
from swerom.data.space import Space, space_of
from swerom.data.trajectory import Trajectory

MOST_MODES = 16  # an input with more values than this is reduced
TOLERANCE = 1e-3  # the projection error at which fewer modes will do


def input_spaces(runs: Sequence[Trajectory], centred: bool) -> dict[str, Space]:
    return {name: _space(name, runs, centred) for name in runs[0].conditions.inputs}


def _space(name: str, runs: Sequence[Trajectory], centred: bool) -> Space:
    layout = runs[0].conditions.inputs[name].layout
    sampled = []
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
