"""Excel and OpenDocument workbooks, through calamine; and the tables of pandas."""

import tempfile
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError
from swerom.readers.openers.tables import open_sheet, open_table
from swerom.readers.openers.text import Line, Sheet
from swerom.readers.source import Options, Source


def open_workbook(path: Path, options: Options, stack: ExitStack) -> Source:
    """Of several sheets that hold a table, each is a group: its variables are `sheet/name`."""
    import python_calamine as calamine  # noqa: PLC0415

    try:
        book = calamine.CalamineWorkbook.from_filelike(stack.enter_context(path.open("rb")))
    except calamine.PasswordError as error:
        raise SweromError("is protected by a password. Save a copy without one.") from error
    sheets = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    named = [s for s in sheets if any(name.startswith(f"{s}/") for name in options.variables)]
    sources, faults = {}, []
    for sheet in named or sheets:
        rows = book.get_sheet_by_name(sheet).to_python()
        own = tuple(name.removeprefix(f"{sheet}/") for name in options.variables)
        try:
            sources[sheet] = open_sheet(sheet_from(rows), replace(options, variables=own), stack)
        except SweromError as error:
            faults.append((len(rows), f"in the sheet {sheet}, {error}"))
    longest = {
        s: max(a.shape[0] for a in source.arrays.values() if a.shape)
        for s, source in sources.items()
    }
    if faults and max(faults)[0] >= max(longest.values(), default=0):  # it was no sheet of notes
        raise SweromError(max(faults)[1])
    tables = [s for s, source in sources.items() if source.clock] or list(sources)
    if len(tables) == 1 and not named:
        return sources[tables[0]]
    arrays = {f"{s}/{name}": array for s in tables for name, array in sources[s].arrays.items()}
    clocks = [f"{s}/{sources[s].clock}" for s in tables if sources[s].clock]
    repairs = [repair for s in tables for repair in sources[s].repairs]
    if len(tables) > 1 and not named:
        holding = [
            s for s in tables if options.variables and all(map(sources[s].find, options.variables))
        ]
        if len(holding) == 1:
            return sources[holding[0]]
        names = [name for name, array in arrays.items() if not array.coordinate]
        raise SweromError(
            f"has tables in several sheets: {Source(arrays).listed(names)}. Choose with"
            " `variables=SHEET/NAME…`"
        )
    return Source(
        arrays, whole=True, repairs=repairs, clock=clocks[0] if len(clocks) == 1 else None
    )


def open_frame(frame: Any, options: Options, stack: ExitStack) -> Source:
    """A table of pandas means what its file would."""
    path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table.csv")
    timed = frame.index.dtype.kind in "Mm"
    named = frame.rename_axis("time") if timed and frame.index.name is None else frame
    named.to_csv(path, index=any(named.index.names) or named.index.dtype.kind != "i")
    return open_table(path, options, stack)


def sheet_from(rows: Any) -> Sheet:
    """Cells of any type, as the text that a table of text would have."""
    lines = [Line(number, list(map(_text, row))) for number, row in enumerate(rows, start=1)]
    return Sheet(lambda: (line for line in lines if any(line.cells)))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    if isinstance(cell, datetime):  # a workbook counts in days, and so is a little off
        return (cell + timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    return " ".join(str(cell).split())
