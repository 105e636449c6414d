"""The errors of one model, and the table of an experiment's."""

from collections.abc import Iterable, Sequence
from itertools import chain, groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Array, Matrix, Settings, Vector
from swerom.files.netcdf import Node, create, opened, put, put_all, read, settings_of
from swerom.files.studies import ERRORS
from swerom.files.tables import Row
from swerom.reduction.points import Point
from swerom.reduction.projection import relative_error

# The public columns of errors.csv, with their long names.
COLUMNS = {
    "method": "method",
    "value": "λ or tol",
    "rank": "rank, or 0 for a form without a basis",
    "train_error": "relative error of the training trajectories in the training window",
    "test_error": "relative error of the test trajectories in the training window",
    "forecast_error": "relative error of the training trajectories past the training window",
    "status": "ok, diverged, failed, or why a form was passed over",
    "chosen_by": "auto, where the value was chosen automatically",
    "diverged_at": "first time that the model did not reach",
    "left_out_error": "relative error of training runs that were left out to choose the model",
    "cost": "multiplications in one run, at one step or one rate per snapshot",
    "train_error_of_variation": "train_error, but relative to the variation about the mean state",
    "test_error_of_variation": "test_error, likewise",
    "forecast_error_of_variation": "forecast_error, likewise",
    "choice": "what a form chose besides its value",
    "message": "why a user's code failed",
}
BY_TRAJECTORY = {
    "trajectory_error": "relative error in the training window",
    "trajectory_forecast_error": "relative error past the training window",
    "trajectory_diverged_at": "first time that the model did not reach",
}


class Score(NamedTuple):
    settings: Settings  # of the model
    value: float
    points: Sequence[Point]  # per trajectory, like all below
    test: Any
    # ‖S − V S_rom‖², (trajectories, 2, 1 + variables): in the training and the forecast window,
    # of the whole state and then of each variable, where those were measured.
    misfits: Array
    norms: Array  # ‖S‖², likewise
    diverged_at: Vector

    def row(self, variation: Matrix | None = None) -> Row:
        """`variation` is ‖S − S̄‖², (trajectories, 2). It may go on past this model's."""
        lost = np.fmin.reduce(self.diverged_at)
        status = "ok" if np.isnan(lost) else "diverged"
        if self.settings.get("failure"):
            status = "failed"
        elif reason := self.settings.get("passed_over"):
            status = f"passed over: {reason}"
        if status != "diverged" or self.settings.get("is_absent"):  # then no model was run
            lost = np.nan
        whole, *variables = (
            self._errors(self.misfits[..., k], self.norms[..., k])
            for k in range(self.norms.shape[-1])
        )
        row = {
            "method": self.settings["method"],
            "value": self.value,
            "rank": self.settings["rank"],
            **dict(zip(ERRORS, whole, strict=True)),
            "status": status,
            "chosen_by": "auto" if self.settings["value"] == "auto" else "",
            "diverged_at": float(lost),
            "left_out_error": self.settings.get("left_out_error", np.nan),
            "cost": self.settings.get("cost", 0),
            "choice": self.settings.get("choice", ""),
            "message": self.settings.get("failure", ""),
            **dict(zip(BY_TRAJECTORY, self._by_trajectory(), strict=True)),
            "variable_error": np.reshape(variables, (-1, len(ERRORS))),
            "points": self.points,
            "test": self.test,
        }
        if variation is not None:
            errors = self._errors(self.misfits[..., 0], variation[: len(self.test)])
            row |= {f"{name}_of_variation": e for name, e in zip(ERRORS, errors, strict=True)}
        return row

    def _errors(self, misfits: Matrix, norms: Matrix) -> list[float]:
        """In the order of ERRORS."""
        places = (~self.test, 0), (self.test, 0), (~self.test, 1)
        return [relative_error(misfits[place], norms[place]) for place in places]

    def _by_trajectory(self) -> Matrix:
        with np.errstate(invalid="ignore"):
            return np.vstack([np.sqrt(self.misfits / self.norms)[..., 0].T, self.diverged_at])


def write_score(path: str | Path, score: Score) -> None:
    """As one table, since each variable of a NetCDF file takes time to write."""
    about = "test, misfit and norm in either window, and the time of a divergence"
    columns = [np.reshape(each, (len(score.test), -1)) for each in score[3:]]
    with create(
        path,
        "run",
        {**score.settings, "value_used": score.value, "points": score.points},
        flat=True,
    ) as file:
        put_all(
            file,
            trajectory=("trajectory", np.arange(1, len(score.test) + 1), "its index"),
            score=("trajectory column", np.hstack(columns), about),
        )


def read_score(path: str | Path) -> Score:
    with opened(path) as file:
        settings = settings_of(file)
        table = file["score"][...]
    misfits, norms = table[:, 1:-1].reshape(len(table), 2, 2, -1).swapaxes(0, 1)
    columns = table[:, 0] > 0, misfits, norms, table[:, -1]
    return Score(settings, settings.pop("value_used"), settings.pop("points"), *columns)


def read_scores(paths: Sequence[str]) -> list[Score]:
    """One per model: consecutive runs of the same model are joined."""

    def model(score: Score) -> Settings:
        return {**score.settings, "cost": None, "failure": None}  # which depend on the run

    scores = []
    for _, runs in groupby(map(read_score, paths), key=model):
        settings, values, points, *columns = zip(*runs, strict=True)
        failure = next(filter(None, (each.get("failure") for each in settings)), "")
        joined = {**settings[0], "failure": failure}
        scores.append(Score(joined, values[0], [*chain(*points)], *map(np.concatenate, columns)))
    return scores


def write_errors(path: str | Path, rows: Sequence[Row], settings: Settings) -> None:
    """The first row has every trajectory. A model that was not run on the test ones has NaN."""
    with create(path, "errors", {**settings, "points": rows[0]["points"]}) as file:
        put_trajectories(file, rows[0]["points"], rows[0]["test"])
        for name, long_name in COLUMNS.items():
            put(file, name, "model", [row[name] for row in rows], long_name)
        for name, long_name in BY_TRAJECTORY.items():
            each = np.full((len(rows), len(rows[0]["test"])), np.nan)
            for values, row in zip(each, rows, strict=True):
                values[: len(row["test"])] = row[name]
            put(file, name, "model trajectory", each, long_name)
        if settings["variables"]:
            errors = [row["variable_error"] for row in rows]
            put(file, "variable_error", "model variable kind", errors, ", ".join(ERRORS))


def read_errors(path: str | Path) -> list[Row]:
    """One row per model: the columns above, the settings, and arrays over the trajectories."""
    file = read(path)
    shared = file["settings"] | {"parameter": file["parameter"], "test": file["test"] > 0}
    columns = [*(file[name].tolist() for name in COLUMNS), *(file[name] for name in BY_TRAJECTORY)]
    names = [*COLUMNS, *BY_TRAJECTORY]
    for k, variable in enumerate(shared["variables"]):
        names += variable_columns([variable])
        columns += file["variable_error"][:, k].T.tolist()
    return [dict(zip(names, cells, strict=True), **shared) for cells in zip(*columns, strict=True)]


def variable_columns(variables: Iterable[str]) -> list[str]:
    """Those of errors.csv that hold each variable's errors, relative to that variable."""
    return [f"{kind}_{variable}" for variable in variables for kind in ERRORS]


def at_every_rank(rows: Sequence[Row]) -> list[Row]:
    """For an axis of ranks: a form without a basis is the same at each."""
    ranks = sorted({row["rank"] for row in rows} - {0})
    return [{**row, "rank": r} for row in rows for r in ([row["rank"]] if row["rank"] else ranks)]


def put_trajectories(file: Node, points: Sequence[Point], test: Any) -> None:
    """`parameter` is NaN unless there is just one. Each of several has its own variable."""
    put(file, "trajectory", "trajectory", np.arange(1, len(test) + 1), "index of the trajectory")
    lone = [next(iter(point.values())) if len(point) == 1 else np.nan for point in points]
    put(file, "parameter", "trajectory", lone, "latitude, or a file's parameter")
    for name in points[0] if len(points[0]) > 1 else ():
        put(file, f"parameter_{name}", "trajectory", [point[name] for point in points], name)
    put(file, "test", "trajectory", test.astype("i1"), "1 for a test trajectory, 0 for training")
