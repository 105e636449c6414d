"""A study's own check: its numbers, frozen in a file, and held to that later."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError, counted
from swerom.readers.openers.cells import number_in
from swerom.readers.openers.text import open_text
from swerom.storage.studies import ERRORS, MODEL, keys_in
from swerom.storage.tables import Row, read_table, write_table

ROUND_OFF = 1e-12  # errors that differ by less are the same, on any machine
SHOWN = 10


def freeze(table: str, reference: str, keys: Sequence[str]) -> str:
    """`keys` are the columns of the keys that the study varies."""
    rows = read_table(table)
    write_table(reference, [*keys, *MODEL, *ERRORS, "status"], rows)
    return f"Froze {counted(len(rows), 'row')} of {table} in {reference}."


def verify(table: str, reference: str, keys: Sequence[str], tolerance: float) -> str:
    """Fails, naming the numbers, if any is out, missing or newly diverged."""
    if not Path(reference).is_file():
        raise SweromError(f"{reference}: does not exist yet. The target freeze writes it.")
    frozen, needed = _read(reference), [*keys, *MODEL, *ERRORS]
    if lacking := [name for name in needed if not frozen or name not in frozen[0]]:
        raise SweromError(
            f"{reference}: has no rows with a column {lacking[0]}. Is it this study's reference?"
        )
    keys = keys_in(frozen[0])
    ours = {_name(row, keys): row for row in _read(table)}
    faults = [
        f"{_name(row, keys)}: {fault}"
        for row in frozen
        for fault in _faults(row, ours.get(_name(row, keys)), tolerance)
    ]
    if faults:
        rest = [f"and {len(faults) - SHOWN:,} more"] * (len(faults) > SHOWN)
        lead = f"{table} differs from {reference} in {counted(len(faults), 'place')}:"
        raise SweromError("\n  ".join([lead, *faults[:SHOWN], *rest]))
    count = sum(not _is_empty(row[name]) for row in frozen for name in ERRORS)
    new = f" It lacks {counted(len(ours) - len(frozen), 'row')} of the study." * (
        len(ours) > len(frozen)
    )
    return f"All {counted(count, 'number')} of {reference} hold, within {100 * tolerance:g}%.{new}"


def _read(path: str) -> list[Row]:
    """As `freeze` wrote it, or as a spreadsheet saved it again."""
    try:
        with open_text(Path(path)) as file:
            lines = [line for line in file if line.strip(",;\t \n") and not line.startswith("sep=")]
    except SweromError:
        raise SweromError(f"{path}: is not a table of text. Save it as CSV.") from None
    after_method = re.search(r'method"?([,;\t])', "".join(lines[:1]))
    rows = csv.DictReader(lines, delimiter=after_method[1] if after_method else ",", restval="")
    return [{key: _value(cell.strip()) for key, cell in row.items() if key} for row in rows]


def _value(cell: str) -> float | str:
    number = number_in(cell or "nan")
    return {"TRUE": "True", "FALSE": "False"}.get(cell, cell) if number is None else number


def _name(row: Row, keys: Sequence[str]) -> str:
    """A value that `auto` chose is a result, and so no part of it."""
    value = row["value"] if _is_empty(row["chosen_by"]) else row["chosen_by"]
    parts = [
        *((f"{key}=", row.get(key)) for key in keys),
        ("", row["method"]),
        ("", value),
        ("rank ", row["rank"]),
    ]
    return " ".join(
        f"{label}{f'{x:g}' if isinstance(x, int | float) else x}"
        for label, x in parts
        if not _is_empty(x)
    )


def _faults(frozen: Row, ours: Row | None, tolerance: float) -> Iterator[str]:
    if ours is None:
        yield "is missing."
        return
    if ours["status"] != frozen.get("status", ours["status"]):
        when = "" if _is_empty(ours["diverged_at"]) else f" at t = {ours['diverged_at']:g}"
        yield f"is now {ours['status']}{when}, and was {frozen['status']}."
        return
    for name in (name for name in ERRORS if not _is_empty(frozen[name])):
        was, now = frozen[name], ours[name]
        if isinstance(was, str):
            yield f"{name} is {was!r} in the reference, which is no number."
        elif _is_empty(now):
            yield f"{name} is missing, and was {was:.4g}."
        elif abs(now - was) > max(tolerance * abs(was), ROUND_OFF):
            yield f"{name} is {now:.4g}, and was {was:.4g}" + (
                f" ({now / was - 1:+.1%})." if was else "."
            )


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))
