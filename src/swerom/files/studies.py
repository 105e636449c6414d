"""The tables of a study: a column for each key that it varies, and a row for each run."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from swerom.files.tables import Row

VariedKeys = Sequence[Sequence[Any]]  # of one variant: each key that is varied, with its value

MODEL = ("method", "value", "chosen_by", "rank")  # the columns that tell models apart
ERRORS = ("train_error", "test_error", "forecast_error")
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
    """The columns and rows of a table with a row for each model and trajectory."""
    own = [*keys, *MODEL, "run", "set"]
    taken = {*own, *RUN_COLUMNS.values()}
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
    return [*own, *names.values(), *RUN_COLUMNS.values()], runs


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False).replace('"', "")
    try:
        return int(value) if str(value).lstrip("-").isdigit() else float(value)
    except (TypeError, ValueError):
        return value
