"""A study's own check: its numbers, frozen in a file, and held to that later."""

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from swerom.exceptions import SweromError, counted
from swerom.files.readers.openers.cells import number_in
from swerom.files.readers.openers.text import Line, sheet_of
from swerom.files.studies import ERRORS, MODEL, keys_in
from swerom.files.tables import read_table, write_table
from swerom.files.versions import changes_since, versions

ROUND_OFF = 1e-12  # errors that differ by less are the same, on any machine
NAME_DIGITS = 12  # of a fraction in a row's name: a spreadsheet does not save all 17
SHOWN = 10
LACKS = "It lacks"  # in a verdict that leaves some rows unchecked
FROZEN = (*MODEL, *ERRORS, "status", "versions")  # the columns after the varied keys

TextRow = dict[str, str]  # of one row, by column
NumberedRows = dict[int, TextRow]  # by line number


def freeze(table: str, reference: str, keys: Sequence[str]) -> str:
    """`keys` are the columns of the keys that the study varies."""
    _by_name(table, _own(table), keys)  # refuses rows that `verify` could not tell apart
    if not _may_be_replaced(reference):
        raise SweromError(
            f"{reference}: is no reference, and freeze would replace it. Give `reference` another"
            " name, or delete that file."
        )
    rows = [{**row, "versions": versions()} for row in read_table(table)]
    write_table(reference, [*keys, *FROZEN], rows)
    return f"Froze {counted(len(rows), 'row')} of {table} in {reference}."


def verify(table: str, reference: str, keys: Sequence[str], tolerance: float) -> str:
    """Fails, naming the numbers, if any is out, missing or newly diverged."""
    if not Path(reference).is_file():
        raise SweromError(f"{reference}: does not exist yet. The target freeze writes it.")
    rows = _read(reference)
    first = next(iter(rows.values()), {})
    if lacking := [name for name in (*keys, *MODEL, *ERRORS) if name not in first]:
        raise SweromError(
            f"{reference}: has no rows with a column {lacking[0]}. Is it this study's reference?"
        )
    once_varied = [key for key in keys_in(first) if key not in (*keys, *FROZEN)]
    keys = [*keys, *once_varied]
    frozen = _by_name(reference, rows, keys)
    ours = _by_name(table, _own(table), keys)
    faults = [
        f"{name}: {fault}"
        for name, row in frozen.items()
        for fault in _faults(row, ours.get(name), tolerance)
    ]
    if faults:
        lines = [f"{table} differs from {reference} in {counted(len(faults), 'place')}:"]
        lines += faults[:SHOWN]
        if len(faults) > SHOWN:
            lines.append(f"and {len(faults) - SHOWN:,} more")
        recorded = dict.fromkeys(row.get("versions", "") for row in rows.values())
        if changes := dict.fromkeys(each for text in recorded for each in changes_since(text)):
            lines.append(f"It was frozen with other versions: {', '.join(changes)}.")
        raise SweromError("\n  ".join(lines))
    count = sum(bool(row[name]) for row in frozen.values() for name in ERRORS)
    verdict = f"All {counted(count, 'number')} of {reference} hold, within {100 * tolerance:g}%."
    if unchecked := ours.keys() - frozen.keys():
        verdict += f" {LACKS} {counted(len(unchecked), 'row')} of the study."
    return verdict


def copy_with(reference: str, target: str, cells: Mapping[tuple[str, str], str]) -> None:
    """Write a copy in which some values of varied keys, each given with its key, are others."""
    rows = [
        {key: cells.get((key, cell), cell) for key, cell in row.items()}
        for row in _read(reference).values()
    ]
    write_table(target, list(rows[0]), rows)


def _may_be_replaced(path: str) -> bool:
    if not Path(path).is_file() or not Path(path).stat().st_size:
        return True
    try:
        return any({*MODEL} <= {*line.cells} for line in _lines(path))
    except SweromError:
        return False


def _own(table: str) -> NumberedRows:
    """A sweep's table, of which nothing need be guessed."""
    with Path(table).open(encoding="utf-8", newline="") as file:
        return dict(enumerate(csv.DictReader(file), start=2))


def _read(path: str) -> NumberedRows:
    """As `freeze` wrote it, or as a spreadsheet saved it again."""
    lines = _lines(path)
    heading = next((line for line in lines if "method" in line.cells), None)
    if heading is None:
        return {}
    header = heading.cells
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise SweromError(f"{path}: has two columns {twice[0]}. Keep one.")
    width = max(k for k, name in enumerate(header, start=1) if name)
    rows = {}
    for line in lines:
        is_note = line.number < 0 or line.cells[0].startswith("sep=")
        if line is heading or (is_note and len(line.cells) < width):
            continue
        if len(line.cells) < width:
            raise SweromError(
                f"{path}, line {line.number}: has {counted(len(line.cells), 'cell')}, but the"
                f" header has {width}. Mend that line, or run the target freeze again."
            )
        cells = ["" if cell.lower() == "nan" else cell for cell in line.cells]
        rows[abs(line.number)] = dict(zip(header, cells, strict=False))
    return rows


def _lines(path: str) -> list[Line]:
    try:
        sheet = sheet_of(Path(path))
        lines = list(sheet.lines())
    except SweromError:
        raise SweromError(f"{path}: is not a table of text. Save it as CSV.") from None
    if lines and sheet.delimiter != "," and "method,value," in "".join(lines[0].cells):
        # A command or a message holds what the readers took for the delimiter.
        return list(sheet_of(Path(path), ",").lines())
    return lines


def _by_name(path: str, rows: NumberedRows, keys: Sequence[str]) -> dict[str, TextRow]:
    lines: dict[str, int] = {}
    for number, row in rows.items():
        name = _name(row, keys)
        if name in lines:
            raise SweromError(
                f"{path}: lines {lines[name]} and {number} are both {name}. Keep one of them, or"
                " one of the values in the config that gave them."
            )
        lines[name] = number
    return {name: rows[number] for name, number in lines.items()}


def _name(row: TextRow, keys: Sequence[str]) -> str:
    """A value that `auto` chose is a result, and so no part of it."""
    parts = [
        *((f"{key}=", row.get(key)) for key in keys),
        ("", row["method"]),
        ("", row["chosen_by"] or row["value"]),
        ("rank ", row["rank"]),
    ]
    return " ".join(label + _spelled(cell) for label, cell in parts if cell)


def _spelled(cell: str) -> str:
    """One spelling for each value, whatever a spreadsheet made of it."""
    if cell.isdecimal():
        return str(int(cell))
    if cell.lower() in ("true", "false"):
        return cell.lower()
    number = number_in(cell)
    if number is None:
        return cell
    if number.is_integer():
        return str(int(number))
    return f"{number:.{NAME_DIGITS}g}"


def _faults(frozen: TextRow, ours: TextRow | None, tolerance: float) -> Iterator[str]:
    if ours is None:
        yield "is missing."
    elif ours["status"] != frozen.get("status", ours["status"]):
        when = f" at t = {float(ours['diverged_at']):g}" if ours["diverged_at"] else ""
        why = f" {ours['message']}" if ours.get("message") else ""
        yield f"is now {ours['status']}{when}, and was {frozen['status']}.{why}"
    else:
        for name in ERRORS:
            if frozen[name] and (fault := _difference(frozen[name], ours[name], tolerance)):
                yield f"{name} {fault}"


def _difference(frozen: str, ours: str, tolerance: float) -> str:
    was = number_in(frozen)
    if was is None:
        return f"is {frozen!r} in the reference, which is no number."
    if not ours:
        return f"is missing, and was {was:.4g}."
    now = float(ours)
    allowed = max(tolerance * abs(was), ROUND_OFF)
    if now == was or (math.isfinite(was) and abs(now - was) <= allowed):
        return ""
    change = f" ({now / was - 1:+.1%})" if was else ""
    return f"is {now:.4g}, and was {was:.4g}{change}."
