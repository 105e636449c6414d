"""A cached model with its basis, as the one file that `swerom predict` needs."""

import numpy as np

from swerom.exceptions import SweromError, warn
from swerom.learning.model import quadratic_model
from swerom.learning.space import get_space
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
    summary = {"method": row["method"], "value": row["value"], "training_error": row["train_error"]}
    parameters = [projected(path)[1] for path in projections]
    quadratic_model(
        space, fitted.operators, fitted.dependence, training, parameters, summary, flow, bottom
    ).save(outputs[0])
