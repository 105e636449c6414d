"""The errors of one model, and the table of an experiment's."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.reduction.trajectory import relative_error
from swerom.storage.netcdf import Node, Settings, create, put, read
from swerom.storage.tables import Row

# The public columns of errors.csv, with their long names.
COLUMNS = {
    "method": "method",
    "value": "λ or tol",
    "rank": "rank, or 0 for a form without a basis",
    "train_error": "relative error of the training trajectories in the training window",
    "test_error": "relative error of the test trajectories in the training window",
    "forecast_error": "relative error of the training trajectories past the training window",
    "status": "ok, diverged, or why a form was passed over",
    "chosen_by": "auto, where the value was chosen automatically",
    "diverged_at": "first time that the model did not reach",
}
ERRORS = ("train_error", "test_error", "forecast_error")


class Score(NamedTuple):
    settings: Settings  # of the model
    value: float
    parameters: Vector  # per trajectory, like all below
    test: Any
    misfits: Matrix  # (trajectories, 2): ‖S − V S_rom‖² in the training and the forecast window
    norms: Matrix  # ‖S‖², likewise
    diverged_at: Vector
    times: Vector  # of the first trajectory
    history: Vector  # its relative error at each

    def row(self) -> Row:
        def error(which: Any, window: int) -> float:
            which = which & (self.norms[:, window] > 0)
            return relative_error(self.misfits[which, window], self.norms[which, window])

        lost = np.fmin.reduce(self.diverged_at)
        status = "ok" if np.isnan(lost) else "diverged"
        if reason := self.settings.get("facts", {}).get("passed_over"):
            status, lost = f"passed over: {reason}", np.nan
        return {
            "method": self.settings["method"],
            "value": self.value,
            "rank": self.settings["rank"],
            "train_error": error(~self.test, 0),
            "test_error": error(self.test, 0),
            "forecast_error": error(~self.test, 1),
            "status": status,
            "chosen_by": "auto" if self.settings["value"] == "auto" else "",
            "diverged_at": float(lost),
            "trajectory_error": np.sqrt(self.misfits[:, 0] / self.norms[:, 0]),
            "parameter": self.parameters,
            "test": self.test,
        }


def write_score(path: str | Path, score: Score) -> None:
    with create(path, "run", score.settings) as file:
        put_trajectories(file, score.parameters, score.test)
        put(file, "window", "window", ["train", "forecast"], "time window")
        put(file, "value", "", score.value, COLUMNS["value"])
        put(file, "misfit", "trajectory window", score.misfits, "squared norm of the error")
        put(file, "norm", "trajectory window", score.norms, "squared norm of the snapshots")
        put(file, "diverged_at", "trajectory", score.diverged_at, COLUMNS["diverged_at"])
        put(file, "time", "time", score.times, "time")
        put(file, "error", "time", score.history, "relative error of the first trajectory")


def read_score(path: str | Path) -> Score:
    file = read(path)
    arrays = (file[name] for name in ("misfit", "norm", "diverged_at", "time", "error"))
    return Score(
        file["settings"], float(file["value"]), file["parameter"], file["test"] > 0, *arrays
    )


def write_errors(path: str | Path, rows: Sequence[Row], settings: Settings) -> None:
    with create(path, "errors", settings) as file:
        put_trajectories(file, rows[0]["parameter"], rows[0]["test"])
        for name, long_name in COLUMNS.items():
            put(file, name, "model", [row[name] for row in rows], long_name)
        each = [row["trajectory_error"] for row in rows]
        put(file, "trajectory_error", "model trajectory", each, "relative error in training window")


def read_errors(path: str | Path) -> list[Row]:
    """One row per model: the columns above, the settings, and arrays over the trajectories."""
    file = read(path)
    shared = file["settings"] | {"parameter": file["parameter"], "test": file["test"] > 0}
    columns = zip(*(file[name].tolist() for name in COLUMNS), strict=True)
    return [
        dict(zip(COLUMNS, cells, strict=True), trajectory_error=each, **shared)
        for cells, each in zip(columns, file["trajectory_error"], strict=True)
    ]


def at_every_rank(rows: Sequence[Row]) -> list[Row]:
    """For an axis of ranks: a form without a basis is the same at each."""
    ranks = sorted({row["rank"] for row in rows} - {0})
    return [{**row, "rank": r} for row in rows for r in ([row["rank"]] if row["rank"] else ranks)]


def put_trajectories(file: Node, parameters: Vector, test: Any) -> None:
    put(file, "trajectory", "trajectory", np.arange(1, len(test) + 1), "index of the trajectory")
    put(file, "parameter", "trajectory", parameters, "latitude, or a file's parameter")
    put(file, "test", "trajectory", test.astype("i1"), "1 for a test trajectory, 0 for training")
