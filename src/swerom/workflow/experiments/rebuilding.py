"""A cached model, run along its experiment's trajectories."""

from collections.abc import Iterator, Sequence

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.space import Space
from swerom.data.trajectory import Trajectory
from swerom.files.netcdf import Node, put
from swerom.workflow.experiments.cases import Case
from swerom.workflow.experiments.fits import Fit
from swerom.workflow.experiments.trajectories import grid_space


def rebuilt(
    fit: Fit, case: Case, space: Space, data: Trajectory, rows: Sequence[int]
) -> Iterator[Matrix]:
    """The model's full states at these rows of the trajectory, which increase."""
    space, wanted = (
        space.truncated(fit.rank),
        np.isin(np.arange(rows[-1] + 1), rows),
    )
    run = case.whole if space.rank else grid_space(space, data).project(data)
    for batch in fit.along(run[: len(wanted)], len(case.trained.times)):
        yield from space.decoded([batch[wanted[: len(batch)]]])
        wanted = wanted[len(batch) :]


def put_models(file: Node, times: Vector, fits: Sequence[Fit]) -> None:
    """The axes `time` and `model`, the full model first."""
    put(file, "time", "time", times, "time")
    put(file, "method", "model", ["full", *(fit.settings["method"] for fit in fits)], "method")
    put(file, "value", "model", [np.nan, *(fit.value for fit in fits)], "λ or tol")
    chosen_by = ["auto" if fit.settings["value"] == "auto" else "" for fit in fits]
    put(file, "chosen_by", "model", ["", *chosen_by], "auto, or empty")
