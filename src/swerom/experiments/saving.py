"""What a saved model says of the experiment that made it."""

import math
from typing import Any

from swerom.arrays import Matrix
from swerom.exceptions import SweromError, warn
from swerom.experiments.simulation import physics_of
from swerom.storage.errors import Score
from swerom.storage.netcdf import opened, settings_of


def summary_of(score: Score, name: str) -> dict[str, Any]:
    row = score.row()
    if row["status"].startswith("passed over"):
        raise SweromError(f"{name}: this form was {row['status']}. Turn it off.")
    if math.isnan(row["train_error"]):
        raise SweromError(f"{name}: this model diverges in training. Choose another rank or value.")
    if row["status"] != "ok":
        warn(f"{name}: this model diverges before t = {row['diverged_at']:g}.")
    return {"method": row["method"], "value": row["value"], "training_error": row["train_error"]}


def origin_of(snapshots: str) -> tuple[str | None, Matrix | None]:
    """The flow and the bottom of a simulation, from which a model can start at any latitude."""
    with opened(snapshots) as file:
        flow = settings_of(file).get("flow")
        return flow, physics_of(file).bottom if flow else None
