"""A cached model with its basis, as the one file that `swerom predict` needs."""

import numpy as np

from swerom.exceptions import SweromError, warn
from swerom.learning.model import Model
from swerom.learning.space import get_space
from swerom.reduction.integration import Scales
from swerom.stages.models import at_rank, projected, read_fitted
from swerom.stages.simulate import physics_of
from swerom.storage.errors import read_score
from swerom.storage.netcdf import opened, settings_of


def export(
    outputs: list[str],
    model: str,
    run: str,
    basis: str,
    projections: list[str],
    simulation: str | None,
) -> None:
    fitted, row = read_fitted(model), read_score(run).row()
    if np.isnan(row["train_error"]):
        raise SweromError(f"{outputs[0]}: this model diverges in training. Choose another value.")
    if row["status"] != "ok":
        warn(f"{outputs[0]}: this model diverges before t = {row['diverged_at']:g}.")
    training = at_rank(projections, row["rank"])
    with opened(basis) as file:
        space = get_space(file, row["rank"])
    flow = bottom = None
    if simulation:
        with opened(simulation) as file:
            flow, bottom = settings_of(file)["flow"], physics_of(file).bottom
    Model(
        space=space,
        operators=fitted.operators,
        dependence=fitted.dependence,
        scales=Scales.of(training),
        times=tuple(t.times for t in training),
        starts=np.array([t.states[0] for t in training]),
        parameters=np.array([projected(path)[1] for path in projections]),
        summary={
            "method": row["method"],
            "value": row["value"],
            "training_error": row["train_error"],
        },
        flow=flow,
        bottom=bottom,
    ).save(outputs[0])
