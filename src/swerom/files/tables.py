"""CSV tables, as lists of rows."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from swerom.files.atomic import write_text

Row: TypeAlias = Mapping[str, Any]


def write_table(path: str | Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Floats keep all their digits, and NaN is left empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    for row in rows:
        cells = (as_text(c) if isinstance(c, str) else c for c in map(row.get, columns))
        writer.writerow("" if isinstance(c, float) and math.isnan(c) else c for c in cells)
    write_text(path, text.getvalue())


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def read_table(path: str | Path) -> list[Row]:
    """Cells that are numbers come back as numbers, and empty ones as NaN."""
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return [{key: _parse(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def where(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def column(rows: Iterable[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def _parse(cell: str | None) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(cell or "nan")
        except ValueError:
            continue
    return str(cell)
