"""Excel and OpenDocument workbooks, through calamine; and the tables of pandas."""

import tempfile
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from swerom.exceptions import SweromError
from swerom.files.readers.openers.cells import is_time
from swerom.files.readers.openers.headings import claim, split
from swerom.files.readers.openers.long_tables import place_name
from swerom.files.readers.openers.tables import headings_of, open_sheet, open_table
from swerom.files.readers.openers.text import Line, Sheet
from swerom.files.readers.source import NAMELESS, Options, Source, Stored


def open_workbook(path: Path, options: Options, stack: ExitStack) -> Source:
    """The sheet that holds a table. Of several, variables named `sheet/name` choose one."""
    sheets = sheets_of(path)
    sources = {}
    faults = []
    named = [s for s in sheets if any(name.startswith(f"{s}/") for name in options.variables)]
    for sheet in named or sheets:
        own = tuple(name.removeprefix(f"{sheet}/") for name in options.variables)
        try:
            source = open_sheet(sheet_from(sheets[sheet]), replace(options, variables=own), stack)
            sources[sheet] = source
        except SweromError as error:
            faults.append((len(sheets[sheet]), f"in the sheet {sheet}, {error}"))
    # A sheet of notes is shorter than the table that it describes.
    if faults and max(faults)[0] >= max((len(sheets[sheet]) for sheet in sources), default=0):
        raise SweromError(max(faults)[1])
    holding = [s for s, source in sources.items() if all(map(source.find, options.variables))]
    tables = named or [s for s in holding if sources[s].clock] or holding or list(sources)
    if len(tables) == 1 and not named:
        return sources[tables[0]]
    arrays = {
        f"{s}/{name}": a for s in tables if s in sources for name, a in sources[s].arrays.items()
    }
    if len(named) != 1:
        names = [name for name, array in arrays.items() if not array.coordinate]
        raise SweromError(
            f"has tables in several sheets: {Source(arrays).listed(names)}. Choose from one of them"
            " with `variables=SHEET/NAME…`"
        )
    source = sources[named[0]]
    return replace(source, arrays=arrays, clock=source.clock and f"{named[0]}/{source.clock}")


def sheets_of(path: Path) -> dict[str, list[Any]]:
    import python_calamine as calamine  # noqa: PLC0415

    try:
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
    except calamine.PasswordError as error:
        raise SweromError("is protected by a password. Save a copy without one.") from error
    names = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    return {name: book.get_sheet_by_name(name).to_python() for name in names}


def open_frame(frame: Any, options: Options, stack: ExitStack) -> Source:
    """A table of pandas means what its file would; or with times from elsewhere, its array."""
    if _is_plain_array(frame, options):
        by_row = frame.ndim == 2 and all(isinstance(label, str) for label in frame.columns)
        dims = ("time", "") if by_row and options.dt and options.time_axis is None else None
        headings = headings_of(_names_of_points(frame, options))
        return Source({NAMELESS: Stored.of(frame.to_numpy(float), dims=dims), **headings})
    path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table.csv")
    timed = frame.index.dtype.kind in "Mm"
    named = frame.rename_axis("time") if timed and frame.index.name is None else frame
    named.to_csv(path, index=any(named.index.names) or named.index.dtype.kind != "i")
    return open_table(path, options, stack)


def over_points(item: Any, is_state: bool = False) -> Any:
    """One state, if pandas holds it with its points along the index. Anything else stays.

    Fractions in an index without a name are times, unless the caller knows that it `is_state`.
    """
    if not hasattr(item, "to_csv") or not len(item):
        return item
    index = item.index
    names = [name for name in index.names if isinstance(name, str)]
    if item.ndim == 1 and isinstance(index[0], str) and not is_time(index[0]):
        return item.to_frame().T.reset_index(drop=True).rename_axis(columns=None)  # a table's row
    if is_state and item.ndim == 1 and not names and index.dtype.kind == "f":
        return item.rename_axis("point").to_xarray()
    placed = bool(names) and index.dtype.kind not in "Mm" and all(map(place_name, names))
    if placed and item.ndim == 1:
        return item.to_xarray()
    if placed and isinstance(item.columns.name, str):
        return xr.DataArray(item)
    return item


def _names_of_points(frame: Any, options: Options) -> list[str]:
    """The words along the columns of a DataFrame; or along its index, if time runs across."""
    axes = [frame.columns, frame.index] if frame.ndim == 2 else []
    if options.time_axis in ("last", 1, -1):
        axes = axes[1:]
    words = (list(axis) for axis in axes if all(isinstance(label, str) for label in axis))
    return next((names for names in words if not any(map(is_time, names[:1]))), [])


def _is_plain_array(frame: Any, options: Options) -> bool:
    """Whether the times are given apart, and nothing asks that its columns be told apart."""
    by_name = isinstance(options.time, str) and not Path(options.time).exists()
    timed = options.dt is not None or (options.time is not None and not by_name)
    headings = list(map(str, getattr(frame, "columns", ())))
    alike = not any(map(claim, headings)) and len({split(text)[1] for text in headings}) < 2
    numeric = all(dtype.kind in "iuf" for dtype in np.ravel(frame.dtypes))
    named = options.headed or options.aside or set(options.variables) - {NAMELESS}
    return timed and alike and numeric and not named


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
