"""A sweep's errors as a cube."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from swerom.arrays import Settings
from swerom.catalogue import FORMS
from swerom.files.errors import COLUMNS, put_trajectories
from swerom.files.netcdf import Node, create, put
from swerom.files.studies import ERRORS, failed_runs
from swerom.files.tables import Row


def write_cube(
    path: str, variants: Mapping[str, list[Row]], settings: Settings, versions: str
) -> None:
    """Several variants, whose axes may differ, each have a group."""
    with create(path, "sweep", settings) as file:
        file.versions = versions
        if len(variants) > 1:
            put(file, "variant", "variant", list(variants), "each has a group of this name")
        for name, rows in variants.items():
            _put_cube(file.createGroup(name) if len(variants) > 1 else file, rows)


def _put_cube(file: Node, rows: list[Row]) -> None:
    """Method × value × rank. Whatever was given no value stands at the value NaN."""
    places = [_place(row) for row in rows]
    methods = list(dict.fromkeys(method for method, _, _ in places))
    values = sorted({place[1] for place in places})
    ranks = sorted({place[2] for place in places})
    axes: list[list[Any]] = [methods, values, ranks]
    index = tuple(
        [positions[place[k]] for place in places]
        for k, positions in enumerate({label: n for n, label in enumerate(a)} for a in axes)
    )

    def cube(name: str, empty: Any) -> Any:
        cells = np.array([row[name] for row in rows])
        result = np.full((*map(len, axes), *cells.shape[1:]), empty, cells.dtype)
        result[index] = cells
        return result

    put(file, "method", "method", methods, "method")
    put(file, "value", "value", [v if v < math.inf else math.nan for v in values], "λ or tol")
    put(file, "rank", "rank", ranks, "rank")
    put_trajectories(file, rows[0]["points"], rows[0]["test"])
    if "failures" in rows[0]:
        file.failed_runs = failed_runs(rows[0])
    dims = "method value rank"
    for name in (*ERRORS, "diverged_at"):
        put(file, name, dims, cube(name, math.nan), COLUMNS[name])
    put(file, "status", dims, cube("status", ""), "ok, diverged, failed, or empty if not asked for")
    put(file, "value_used", dims, cube("value", math.nan), "λ or tol, also where auto chose it")
    each = cube("trajectory_error", math.nan)
    put(file, "trajectory_error", f"{dims} trajectory", each, "error in the training window")


def _place(row: Row) -> tuple[str, float, int]:
    given = not row["chosen_by"] and not math.isnan(row["value"])
    automatic = row["chosen_by"] and row["method"] not in FORMS
    method = f"{row['method']}_auto" if automatic else row["method"]
    return method, row["value"] if given else math.inf, row["rank"]
