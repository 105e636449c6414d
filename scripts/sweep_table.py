"""A sweep's table and its cube."""

from pathlib import Path
from typing import Any

from swerom.exceptions import warn
from swerom.storage.atomic import keep_only
from swerom.storage.cube import write_cube
from swerom.storage.errors import COLUMNS, at_every_rank, read_errors
from swerom.storage.tables import where, write_table


def main(errors: str, table: str, cube: str, settings: dict[str, Any], curves: list[str]) -> None:
    rows = read_errors(errors)
    write_table(table, list(COLUMNS), ({**row, "rank": row["rank"] or None} for row in rows))
    write_cube(cube, at_every_rank(rows), settings)
    if lost := where(rows, status="diverged"):
        models = sum(row["method"] != "projection" for row in rows)
        warn(f"{len(lost)} of {models} reduced models diverged. {table} says which, and when.")
    for row in rows:
        if row["status"].startswith("passed over"):
            warn(f"the {row['method']} form was {row['status']}.")
    keep_only(curves, Path(table).parent / "l_curves", "*_r*.p[nd][gf]")
