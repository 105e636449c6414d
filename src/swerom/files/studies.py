"""The tables of a study: a column for each key that it varies, and a row for each run."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from swerom.files.tables import Row
from swerom.reduction.points import point_text

VariedKeys = Sequence[Sequence[Any]]  # of one variant: each key that is varied, with its value

MODEL = ("method", "value", "chosen_by", "rank")  # the columns that tell models apart
ERRORS = ("train_error", "test_error", "forecast_error")
FAILURE_COLUMNS = ("failure", "folder")  # where runs may fail
RUN_COLUMNS = {
    "trajectory_error": "error",
    "trajectory_forecast_error": "forecast_error",
    "trajectory_diverged_at": "diverged_at",
}


def keys_of(variants: Iterable[VariedKeys]) -> list[str]:
    return list(dict.fromkeys(key for keys in variants for key in shown(keys)))


def keys_in(row: Row) -> list[str]:
    """Those that its study varies, which come before a row's own columns."""
    return list(row)[: list(row).index("method")]


def shown(keys: VariedKeys) -> dict[str, Any]:
    """As the cells of a table."""
    return {key: _cell(value) for key, value in keys}


def brief(cell: object) -> str:
    """For a title. An absolute path loses its folders, which mean nothing to a reader."""
    return re.sub(r"(?<![\w.])[~/][^,]*/", "", str(cell))


def by_run(rows: Sequence[Row], keys: Sequence[str]) -> tuple[list[str], list[Row]]:
    """The columns and rows of a table with a row for each model and trajectory.

    A run that failed has one row, without a model.
    """
    own = [*keys, *MODEL, "run", "set"]
    taken = {*own, *RUN_COLUMNS.values(), *FAILURE_COLUMNS}
    names = {
        name: f"parameters.{name}" if name in taken else name
        for row in rows
        for name in row["points"][0]
    }
    runs: list[Row] = [
        {**row, "run": k + 1, "set": "test" if row["test"][k] else "train"}
        | {names[name]: value for name, value in point.items()}
        | {column: float(row[array][k]) for array, column in RUN_COLUMNS.items()}
        for row in rows
        for k, point in enumerate(row["points"])
    ]
    columns = [*own, *names.values(), *RUN_COLUMNS.values()]
    variants = {tuple(map(row.get, keys)): row for row in rows if "failures" in row}
    for row in variants.values():
        runs += [
            {key: row.get(key) for key in keys}
            | {names[name]: value for name, value in failure["point"].items()}
            | {"set": failure["window"], "failure": failure["fault"], "folder": failure["folder"]}
            for failure in row["failures"]
        ]
    return [*columns, *FAILURE_COLUMNS] if variants else columns, runs


def failed_runs(row: Row) -> str:
    """Their parameters, in one cell."""
    return "; ".join(point_text(failure["point"]) for failure in row.get("failures", ()))


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False).replace('"', "")
    try:
        return int(value) if str(value).lstrip("-").isdigit() else float(value)
    except (TypeError, ValueError):
        return value
