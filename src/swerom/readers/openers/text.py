"""Delimited text as spreadsheets and scripts save it, cut into a header and columns."""

import codecs
import csv
import itertools
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.exceptions import SweromError
from swerom.readers.dates import MONTH, is_date, read_spelled
from swerom.readers.openers.stamps import date_parts, find_stamp
from swerom.readers.source import Stored

MISSING = {"", "na", "n/a", "#n/a", "null", "none", "--"}
COMMENT = re.compile(r"^(?!#[A-Z/0]+[!?]|#N/A)[#%]+")  # but not a spreadsheet's #REF!
SENTINELS = (-999, -999.9, -9999, -9999.9, -99999)  # a table cannot declare its fill value
SAMPLE = 40  # lines that decide the dialect and the header


class Line(NamedTuple):
    number: int
    cells: list[str]


class Table(NamedTuple):
    header: list[str]  # empty if there is none
    key: int  # the column that may hold times or labels
    keys: list[str]  # its cells, as text
    body: Stored  # all columns, (rows, columns); NaN where the key is no number
    words: dict[str, list[str]]  # the named columns of words, which are not in the body
    blank: set[int]  # the columns of the body without any number
    sentinels: int  # how many of its numbers look like marks for a missing one


def read_table(path: Path, time_names: set[str], spool: IO[bytes]) -> Table:
    """The numbers go to `spool`, so that no table need fit in memory."""
    with path.open(encoding=_encoding(path), errors="replace") as file:
        return _parse(_lines(file), time_names, spool)


def times_in(cells: Sequence[str]) -> NDArray[Any]:
    """All numbers, or all dates. NaN where a cell is empty."""
    cells = ["" if cell.lower() in MISSING else cell for cell in cells]
    numbers = [number_in(cell or "nan") for cell in cells]
    if None not in numbers:
        return np.array(numbers)
    if not any(is_date(cell) for cell, n in zip(cells, numbers, strict=True) if n is None):
        row = numbers.index(None)
        raise SweromError(
            f"time {row + 1} is {cells[row]!r}. Use all numbers, or all YYYY-MM-DD dates."
        )
    return read_spelled(cells)


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in head[:2]:
        encoding = "utf-16-be" if head[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"  # a legacy code page can only garble labels, never digits
    if re.search(r"\0|\A\W*<(\?xml|!DOCTYPE)", head.decode(encoding, errors="ignore")):
        raise SweromError(
            "is in no format that swerom reads: NetCDF, HDF5, Zarr, GRIB, VTK, MATLAB, NumPy or"
            " CSV."
        )
    return encoding


def _lines(file: IO[str]) -> Iterator[Line]:
    """The lines that hold anything, cut into cells."""
    text = enumerate(file, start=1)
    filled = ((n, line.strip("\n")) for n, line in text if line.strip(' \t\n,;|"\x1a\xa0'))
    sample = list(itertools.islice(filled, SAMPLE))
    rows = [line for _, line in sample if not COMMENT.match(line)][-3:]
    delimiter = next((d for d in ";\t|" if sum(d in row for row in rows) * 2 > len(rows)), None)
    dated = any(re.search(r"\d:\d", row) or MONTH.search(row) for row in rows)
    spaced = not dated and all(re.search(r"\d +[-+]?\d", row) for row in rows)
    if delimiter is None and not spaced and any("," in row or is_date(row) for row in rows):
        delimiter = ","
    for number, line in itertools.chain(sample, filled):
        comment, line = COMMENT.match(line), COMMENT.sub("", line)
        if comment and not re.search("[a-df-zA-DF-Z]", line):
            continue  # a row that was commented out; other comments may be the header
        cut = csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True)
        cells = [cell.strip() for cell in next(cut)]
        yield Line(-number if comment else number, cells if delimiter else [c for c in cells if c])


def _top(sample: list[Line], time_names: set[str]) -> tuple[list[str], int, int]:
    """The header if there is one, the number of lines above the data, and that of their columns."""
    starts = (k for k, line in enumerate(sample) if _is_data(line, sample[:k][-3:], time_names))
    first = next(starts, None)
    if first is None:
        seen = [f" Line {n} reads {' '.join(cells)[:60]!r}." for n, cells in sample[1:] if n > 0]
        raise SweromError("holds no rows of numbers." + "".join(seen[-1:]))
    width = max(_filled(line.cells) for line in sample[first:] if line.number > 0)
    headers = [line.cells for line in sample[:first] if _filled(line.cells) >= max(2, width - 1)]
    timed = [h for h in headers if time_names & set(map(bare, h)) or date_parts(list(map(bare, h)))]
    # Loggers put a line of units under the names, and that too may seem to name the time.
    if timed[1:] and len(timed[-2]) == len(timed[-1]) > 2 and not any(map(is_value, timed[-2])):
        timed.pop()
    # A header of numbers (positions or times) is told by its corner, above a column of numbers.
    corner, below = (line.cells[0] for line in [*sample[first:], sample[first]][:2])
    if not timed and not is_value(corner) and is_value(below):
        headers, first = [sample[first].cells], first + 1
    header = (timed or headers or [[]])[-1]
    width = max(width, _filled(header)) if len(header) == len(sample[first].cells) else width
    return header[:width] if len(header) >= width else ["", *header] if header else [], first, width


def _parse(lines: Iterator[Line], time_names: set[str], spool: IO[bytes]) -> Table:
    sample = list(itertools.islice(lines, SAMPLE))
    header, first, width = _top(sample, time_names)
    headers = [line.cells for line in sample[:first]]
    rows = [cells for number, cells in sample[first:] if number > 0 and cells not in headers]
    clocks = [k for k, name in enumerate(header) if bare(name) in time_names]
    clock = min(clocks, key=lambda k: is_temperature(header[k]), default=None)
    stamp = find_stamp(list(map(bare, header)), rows, clock)
    key = stamp.columns[0]
    header = ["time" if stamp.found and k == key else name for k, name in enumerate(header)]

    others = [k for k in range(width) if k not in stamp.columns]
    words: dict[int, list[str]] = {k: [] for k in others if _is_remarks(rows, k)}
    kept = sorted({key, *others} - set(words))
    comma = any("," in cell and number_in(cell) is not None for cells in rows for cell in cells)
    # Loggers keep columns for rare remarks, such as "Stopped".
    lenient = {key, *(k for k in kept if not any("".join(row[k : k + 1]) for row in rows))}
    keys, blank, sentinels = [], np.ones(len(kept), bool), 0
    for line in itertools.chain(sample[first:], lines):
        if line.number < 0 or line.cells in headers:  # a restart may write the header again
            continue
        if len(line.cells) < width or _filled(line.cells) > width:
            raise SweromError(
                f"line {line.number} has {len(line.cells)} cells, but other rows have {width}."
                " Is the file truncated, or that line no data?"
            )
        keys.append(sys.intern(stamp.text([line.cells[k] for k in stamp.columns])))
        for k, column in words.items():
            column.append(sys.intern(line.cells[k]))
        numbers = _numbers(line, kept, lenient, comma)
        blank &= np.isnan(numbers)
        sentinels += sum(low in SENTINELS for low in numbers[numbers <= -999].tolist())
        spool.write(numbers.tobytes())
    spool.seek(0)
    body = Stored.raw(spool, (len(keys), len(kept)), float)
    named = {header[k]: column for k, column in words.items() if header}
    header = [header[k] for k in kept if header]
    empty = set(np.flatnonzero(blank).tolist())
    return Table(header, kept.index(key), keys, body, named, empty, sentinels)


def _is_remarks(rows: list[list[str]], column: int) -> bool:
    """Words, and never a number."""
    cells = [
        row[column] for row in rows if column < len(row) and row[column].lower() not in MISSING
    ]
    return bool(cells) and not any(re.match(r"[-+−.,(\s]*\d|(?i:nan|[-+]?inf)", c) for c in cells)


def _numbers(line: Line, columns: list[int], lenient: set[int], comma: bool) -> NDArray[np.float64]:
    values = []
    for column in columns:
        value = number_in(cell := line.cells[column])
        if value is None and column not in lenient and cell.lower() not in MISSING:
            raise SweromError(f"line {line.number}, column {column + 1}: {cell!r} is no number.")
        if comma and value is not None and "." in cell:
            raise SweromError(
                f"line {line.number}, column {column + 1}: {cell!r} has a point, but other"
                " numbers have commas. Use one decimal mark, and no thousands separator."
            )
        values.append(np.nan if value is None else value)
    return np.array(values)


def number_in(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        tidy = cell.replace(",", ".").replace("−", "-").lower().replace("d", "e")  # Fortran's 1D-3
    try:
        return float(tidy)
    except ValueError:
        return None


def is_value(cell: str) -> bool:
    return number_in(cell) is not None or is_date(cell)


def _is_data(line: Line, above: list[Line], time_names: set[str]) -> bool:
    """Numbers, but for a label, a date or a few faults. A title with a number in it is not data."""
    cells = [cell for cell in line.cells if cell.lower() not in MISSING]
    words = sum(not is_value(cell) for cell in cells)
    dated = bool(cells) and bool(re.match(r"\d+[./-]\d+[./-]\d", cells[0]))
    timed = any(
        bare(name) in time_names and is_value(cell)
        for _, names in above
        if len(names) == len(line.cells) > 1
        for name, cell in zip(names, line.cells, strict=True)
    )
    mostly = 2 * words < len(cells) or (dated and words == 1) or timed
    return line.number > 0 and bool(cells) and mostly


def _filled(cells: list[str]) -> int:
    """The length without trailing empty cells."""
    return next((k for k in range(len(cells), 0, -1) if cells[k - 1]), 0)


def bare(label: str) -> str:
    """`Time (s)` is `time`."""
    bare = re.split(r"[(\[/]", label)[0].strip().lower()
    return "time" if re.fullmatch(r"time[_ ][a-z]+", bare) else bare


def is_temperature(label: str) -> bool:
    """Whether a name that passes for the time's may well be something else."""
    return bool(re.fullmatch(r"T *([(\[/].*)?", label))


def units_in(label: str) -> dict[str, str]:
    """The attributes that `Time (s)` gives."""
    unit = re.search(r"[(\[](.+)[)\]]", label)
    return {"units": unit[1]} if unit else {}
