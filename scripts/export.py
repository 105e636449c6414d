"""A cached model with its basis, as the one file that `swerom predict` needs."""

import math

from swerom.exceptions import SweromError, warn
from swerom.experiments.basis import read_basis
from swerom.experiments.cases import read_cases
from swerom.experiments.fitted import read_fitted
from swerom.experiments.simulation import physics_of
from swerom.learning.model import quadratic_model
from swerom.storage.errors import read_score
from swerom.storage.netcdf import opened, settings_of


def main(
    operators: str, errors: str, basis: str, training: list[str], snapshots: str, saved: str
) -> None:
    fitted, row = read_fitted(operators), read_score(errors).row()
    if math.isnan(row["train_error"]):
        raise SweromError(f"{saved}: this model diverges in training. Choose another value.")
    if row["status"] != "ok":
        warn(f"{saved}: this model diverges before t = {row['diverged_at']:g}.")
    cases = read_cases(row["rank"], training)
    with opened(basis) as stored, opened(snapshots) as file:
        space, flow = read_basis(stored, row["rank"]), settings_of(file).get("flow")
        bottom = physics_of(file).bottom if flow else None
    summary = {"method": row["method"], "value": row["value"], "training_error": row["train_error"]}
    trained, parameters = [case.trained for case in cases], [case.parameter for case in cases]
    quadratic_model(
        space, fitted.operators, fitted.dependence, trained, parameters, summary, flow, bottom
    ).save(saved)
