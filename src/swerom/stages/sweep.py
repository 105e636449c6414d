"""A sweep's table and its cube."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from swerom.exceptions import warn
from swerom.storage.errors import COLUMNS, ERRORS, put_trajectories, read_errors
from swerom.storage.netcdf import create, put
from swerom.storage.tables import Row, where, write_table


def sweep_table(
    outputs: list[str], errors: str, settings: dict[str, Any], curves: list[str]
) -> None:
    rows = read_errors(errors)
    write_table(outputs[0], list(COLUMNS), rows)
    _write_cube(outputs[1], rows, settings)
    if lost := where(rows, status="diverged"):
        models = sum(row["method"] != "projection" for row in rows)
        warn(f"{len(lost)} of {models} reduced models diverged. {outputs[0]} says which, and when.")
    folder = Path(outputs[0]).parent / "l_curves"  # it must show this sweep, not earlier ones
    for path in [*folder.glob("*_r*.png"), *folder.glob("*_r*.pdf")]:
        if str(path) not in curves:
            path.unlink()
    if not curves:
        with suppress(OSError):
            folder.rmdir()


def _write_cube(path: str, rows: list[Row], settings: dict[str, Any]) -> None:
    """Method × value × rank. POD, the projection and each `auto` stand at the value NaN."""
    places = [_place(row) for row in rows]
    methods = list(dict.fromkeys(method for method, _, _ in places))
    values, ranks = sorted({place[1] for place in places}), sorted({place[2] for place in places})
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

    with create(path, "sweep", settings) as file:
        put(file, "method", "method", methods, "method")
        put(file, "value", "value", [v if v < math.inf else math.nan for v in values], "λ or tol")
        put(file, "rank", "rank", ranks, "rank")
        put_trajectories(file, rows[0]["parameter"], rows[0]["test"])
        dims = "method value rank"
        for name in (*ERRORS, "diverged_at"):
            put(file, name, dims, cube(name, math.nan), COLUMNS[name])
        put(file, "status", dims, cube("status", ""), "ok, diverged, or empty if not asked for")
        put(file, "value_used", dims, cube("value", math.nan), "λ or tol, also where auto chose it")
        each = cube("trajectory_error", math.nan)
        put(file, "trajectory_error", f"{dims} trajectory", each, "error in the training window")


def _place(row: Row) -> tuple[str, float, int]:
    given = not row["chosen_by"] and not math.isnan(row["value"])
    method = f"{row['method']}_auto" if row["chosen_by"] else row["method"]
    return method, row["value"] if given else math.inf, row["rank"]
