"""A study's tables and its cube."""

import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from swerom.exceptions import counted, warn
from swerom.files.atomic import keep_only, write_text
from swerom.files.cube import write_cube
from swerom.files.errors import COLUMNS, at_every_rank, read_errors, variable_columns
from swerom.files.latex import error_table
from swerom.files.studies import by_run, failed_runs, keys_of, shown
from swerom.files.tables import Row, where, write_table
from swerom.workflow.pruning import OUTDATED


def main(
    errors: list[str],
    table: str,
    runs: str,
    cube: str,
    latex: str,
    versions: str,
    labels: dict[str, str],
    axes: list[str],
    variants: list[tuple[str, list[Any]]],
    settings: dict[str, Any],
    curves: list[str],
) -> None:
    names, given = zip(*variants, strict=True)
    each = [
        [shown(keys) | {**row, "failed_runs": failed_runs(row)} for row in read_errors(path)]
        for keys, path in zip(given, errors, strict=True)
    ]
    rows = [row for part in each for row in part]
    keys = keys_of(given)
    variables = dict.fromkeys(name for part in each for name in part[0]["variables"])
    columns = [*keys, *COLUMNS, *variable_columns(variables)]
    if any("failures" in row for row in rows):
        columns.append("failed_runs")
    write_table(table, columns, _without_zeros(rows))
    write_table(runs, *by_run(list(_without_zeros(rows)), keys))
    write_text(latex, error_table(rows, keys, labels))
    write_cube(cube, dict(zip(names, map(at_every_rank, each), strict=True)), settings, versions)
    if lost := where(rows, status="diverged"):
        models = sum(row["method"] != "projection" for row in rows)
        warn(f"{len(lost)} of {models} reduced models diverged. {table} says which.")
    for row in rows:
        if row["status"].startswith("passed over"):
            warn(f"the {row['method']} form was {row['status']}.")
    failed = [row for row in where(rows, status="failed") if row["method"] != "projection"]
    failures = Counter((row["method"], row["message"]) for row in failed)
    for (method, message), count in failures.items():
        warn(f"{counted(count, 'row')} of {method} failed: {message}")
    plots = [f"error_vs_{axis}.{kind}" for axis in axes for kind in ("png", "pdf", "csv")]
    keep_only(plots, Path(table).parent, "error_vs_*.*")
    shutil.rmtree(Path(table).parent / OUTDATED, ignore_errors=True)
    keep_only([], Path(table).parent / "panels", "*.*")
    keep_only(curves, Path(table).parent / "l_curves", "*_r*.*")


def _without_zeros(rows: list[dict[str, Any]]) -> Iterator[Row]:
    return ({**row, "rank": row["rank"] or None, "cost": row["cost"] or None} for row in rows)
