"""CSV and other delimited text, as spreadsheets and scripts save it."""

import codecs
import csv
import io
import itertools
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.exceptions import SweromError
from swerom.readers.source import NAMELESS, SPACE_NAMES, TIME_NAMES, Options, Slab, Source, Stored

MISSING = {"", "na", "n/a", "#n/a", "null", "none", "--"}
COMMENT = re.compile(r"^(?!#[A-Z/0]+[!?]|#N/A)[#%]+")  # but not a spreadsheet's #REF!
SAMPLE = 40  # lines that decide the dialect and the header
MOST_VARIABLES = 10  # with more name stems than this, the columns are points of one variable


class Line(NamedTuple):
    number: int
    cells: list[str]


class Table(NamedTuple):
    header: list[str]  # empty if there is none
    key: int  # the column that may hold times or labels
    keys: list[str]  # its cells, as text
    body: Stored  # all columns, (rows, columns); NaN where the key is no number


def open_text(file: IO[bytes], options: Options, stack: ExitStack) -> Source:
    named = options.time if isinstance(options.time, str) else ""
    # Numbers go to a file, so that no table need fit in memory.
    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    table = _parse(_lines(file), TIME_NAMES | ({_bare(named)} - {""}), spool)
    if table.body.shape[0] == 1 or table.body.shape[1] == 1:
        times = _times(table.keys) if len(table.keys) > 1 else table.body
        return Source({NAMELESS: times})
    if _runs_across(table, options):
        return _across(table, named or "time")
    return _down(table, options)


def _lines(file: IO[bytes]) -> Iterator[Line]:
    """The lines that hold anything, cut into cells."""
    head = file.read(4096)
    file.seek(0)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in head[:2]:
        encoding = "utf-16-be" if head[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"  # a legacy code page can only garble labels, never digits
    if "\0" in head.decode(encoding, errors="ignore"):
        raise SweromError("is in no format that swerom reads: NetCDF, MATLAB, .npy, .npz or CSV.")
    text = enumerate(io.TextIOWrapper(file, encoding, errors="replace"), start=1)
    filled = ((n, line.strip("\n")) for n, line in text if line.strip(' \t\n,;|"\x1a\xa0'))
    sample = list(itertools.islice(filled, SAMPLE))
    rows = [line for _, line in sample if not COMMENT.match(line)][-3:]
    delimiter = next((d for d in ";\t|" if sum(d in row for row in rows) * 2 > len(rows)), None)
    spaced = all(re.search(r"\d +[-+]?\d", row) and not re.search(r"\d:\d", row) for row in rows)
    if delimiter is None and not spaced and any(re.search(r",|\d:\d", row) for row in rows):
        delimiter = ","
    for number, line in itertools.chain(sample, filled):
        comment, line = COMMENT.match(line), COMMENT.sub("", line)
        if comment and not re.search("[a-df-zA-DF-Z]", line):
            continue  # a row that was commented out; other comments may be the header
        cut = csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True)
        cells = [cell.strip() for cell in next(cut)]
        yield Line(-number if comment else number, cells if delimiter else [c for c in cells if c])


def _parse(lines: Iterator[Line], time_names: set[str], spool: IO[bytes]) -> Table:
    sample = list(itertools.islice(lines, SAMPLE))
    first = next((k for k, line in enumerate(sample) if _is_data(line)), None)
    if first is None:
        raise SweromError("holds no rows of numbers.")
    width = max(_filled(line.cells) for line in sample[first:] if line.number > 0)
    headers = [line.cells for line in sample[:first] if _filled(line.cells) >= max(2, width - 1)]
    # A header of numbers (positions or times) is told by its corner, above a column of numbers.
    corner, below = (line.cells[0] for line in [*sample[first:], sample[first]][:2])
    timed = [h for h in headers if time_names & set(map(_bare, h))]
    if not timed and not _is_value(corner) and _is_value(below):
        headers, first = [sample[first].cells], first + 1
    header = (timed or headers or [[]])[-1]
    width = max(width, _filled(header)) if len(header) == len(sample[first].cells) else width
    header = header[:width] if len(header) >= width else ["", *header] if header else []
    key = next((k for k, name in enumerate(header) if _bare(name) in time_names), 0)

    rows = [line.cells for line in sample[first:] if line.number > 0]
    kept = [k for k in range(width) if k == key or not _is_remarks(rows, k)]
    comma = any("," in cell and _is_value(cell) for cells in rows for cell in cells)
    keys = []
    for line in itertools.chain(sample[first:], lines):
        if line.number < 0:
            continue
        if len(line.cells) < width or _filled(line.cells) > width:
            raise SweromError(
                f"line {line.number} has {len(line.cells)} cells, but other rows have {width}."
                " Is the file truncated, or that line no data?"
            )
        keys.append(line.cells[key])
        spool.write(_numbers(line, kept, key, comma).tobytes())
    spool.seek(0)
    header = [header[k] for k in kept] if header else []
    return Table(header, kept.index(key), keys, Stored.raw(spool, (len(keys), len(kept)), float))


def _is_remarks(rows: list[list[str]], column: int) -> bool:
    """Words, and never a number."""
    cells = [
        row[column] for row in rows if column < len(row) and row[column].lower() not in MISSING
    ]
    return bool(cells) and not any(re.match(r"[-+−.,\s]*\d|(?i:nan|[-+]?inf)", c) for c in cells)


def _numbers(line: Line, columns: list[int], key: int, comma: bool) -> NDArray[np.float64]:
    values = []
    for column in columns:
        value = _number(cell := line.cells[column])
        if value is None and column != key and cell.lower() not in MISSING:
            raise SweromError(f"line {line.number}, column {column + 1}: {cell!r} is no number.")
        if comma and value is not None and "." in cell:
            raise SweromError(
                f"line {line.number}, column {column + 1}: {cell!r} has a point, but other"
                " numbers have commas. Use one decimal mark, and no thousands separator."
            )
        values.append(np.nan if value is None else value)
    return np.array(values)


def _runs_across(table: Table, options: Options) -> bool:
    """Whether each column, not each row, is a snapshot."""
    corner = _bare(table.header[0]) if table.header else None
    if options.time_axis is not None:
        return options.time_axis not in ("first", 0)
    if not any(map(_is_value, table.keys)):
        if re.match(r"\d+[./-]\d+[./-]\d+", table.keys[0]):
            raise SweromError(f"the date {table.keys[0]!r} is ambiguous. Write it as YYYY-MM-DD.")
        return True  # the rows have labels
    if corner is not None and all(map(_is_value, table.header[1:])) and corner not in TIME_NAMES:
        if corner not in SPACE_NAMES:
            raise SweromError(_which_axis("both its first row and its first column could be times"))
        return True
    if corner is None and options.dt is not None:
        raise SweromError(_which_axis("its rows or its columns could be the snapshots"))
    return False


def _down(table: Table, options: Options) -> Source:
    """One snapshot per row."""
    header, (_, width) = table.header, table.body.shape
    name = options.time if isinstance(options.time, str) else "time"
    labelled = bool(header) and _bare(header[table.key]) in TIME_NAMES | {_bare(name)}
    if not header and options.dt is None and options.time is not None:
        return Source({NAMELESS: table.body})  # the length of the times tells the axis
    arrays = {}
    if labelled or (options.dt is None and options.time is None):
        times = _times(table.keys)
        if not labelled and times.dtype.kind == "f" and not _is_even(times.values()):
            raise SweromError(
                "has no column named time, and its first column is not evenly spaced. Name the"
                " time column in a header, or give --time NAME, --time FILE or --dt STEP."
            )
        unit = re.search(r"[(\[](.+)[)\]]", header[table.key]) if header else None
        arrays[name] = replace(times, attrs={"units": unit[1]} if unit else {})
    skipped = {table.key} if arrays else set()
    skipped |= {0} if header and _bare(header[0]) in ("", "index", "step", "unnamed: 0") else set()
    groups = _variables({k: header[k] if header else "" for k in range(width) if k not in skipped})
    for variable, columns in groups.items():
        arrays[variable] = _part(table.body, columns, 1, ("time", _points(variable, groups)))
    if header and len(groups) == 1:
        arrays["point"] = _labels([header[k] for k in groups[NAMELESS]])
    return Source(arrays, whole=True)


def _across(table: Table, name: str) -> Source:
    """One snapshot per column."""
    rows, width = table.body.shape
    labelled = not any(map(_is_value, table.keys))
    timed = bool(table.header) and all(map(_is_value, table.header[1:]))
    body = table.body
    if labelled or timed:
        body = _part(body, list(range(1, width)), 1, ("point", "time"))
    labels = {k: table.keys[k] if labelled else "" for k in range(rows)}
    arrays = {name: _times(table.header[1:])} if timed else {}
    for k in [k for k, label in labels.items() if _bare(label) in TIME_NAMES | {_bare(name)}]:
        row = body.read((slice(k, k + 1), slice(0, body.shape[1])))[0]
        arrays[name] = Stored.of(row, dims=("time",), coordinate=True)
        del labels[k]
    groups = _variables(labels)
    for variable, kept in groups.items():
        arrays[variable] = _part(body, kept, 0, (_points(variable, groups), "time"))
    if (labelled or timed) and len(groups) == 1:
        arrays["point"] = _labels([table.keys[k] for k in groups[NAMELESS]])
    return Source(arrays, whole=True)


def _variables(labels: dict[int, str]) -> dict[str, list[int]]:
    """u0, u1, …, p0, p1, … are two variables, which may need different scales."""
    groups: dict[str, list[int]] = {}
    for index, label in labels.items():
        stem = re.match(r"[^\W\d_]*", label)
        groups.setdefault(stem[0] if stem else "", []).append(index)
    several = 1 < len(groups) <= MOST_VARIABLES and "" not in groups
    return groups if several else {NAMELESS: list(labels)}


def _points(variable: str, groups: dict[str, list[int]]) -> str:
    return "point" if len(groups) == 1 else f"{variable}_point"


def _part(body: Stored, kept: list[int], axis: int, dims: tuple[str, str]) -> Stored:
    """Some rows or columns of the table."""

    def read(slab: Slab) -> NDArray[Any]:
        whole = slice(0, body.shape[1])
        if axis == 1:
            return body.read((slab[0], whole))[:, kept[slab[1]]]
        return np.vstack([body.read((slice(k, k + 1), whole))[:, slab[1]] for k in kept[slab[0]]])

    shape = (body.shape[0], len(kept)) if axis == 1 else (len(kept), body.shape[1])
    return Stored(shape, body.dtype, read, dims)


def _labels(cells: list[str]) -> Stored:
    numbers = list(map(_number, cells))
    values = np.array(cells if None in numbers else numbers)
    return Stored.of(values, dims=("point",), coordinate=True)


def _times(cells: Iterable[str]) -> Stored:
    values = [_date(cell) if _number(cell) is None else _number(cell) for cell in cells]
    for row, (cell, value) in enumerate(zip(cells, values, strict=True), start=1):
        if value is None or type(value) is not type(values[0]):
            raise SweromError(f"time {row} is {cell!r}. Use all numbers, or all YYYY-MM-DD dates.")
    return Stored.of(np.array(values), dims=("time",), coordinate=True)


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        tidy = cell.replace(",", ".").replace("−", "-").lower().replace("d", "e")  # Fortran's 1D-3
    try:
        return float(tidy)
    except ValueError:
        return None


def _date(cell: str) -> np.datetime64 | None:
    try:
        date = datetime.fromisoformat(cell.replace("/", "-"))
    except ValueError:
        return None
    return np.datetime64(date.astimezone(UTC).replace(tzinfo=None) if date.tzinfo else date)


def _is_value(cell: str) -> bool:
    return _number(cell) is not None or _date(cell) is not None


def _is_data(line: Line) -> bool:
    """Numbers, but for a label, a date or a few faults. A title with a number in it is not data."""
    cells = [cell for cell in line.cells if cell.lower() not in MISSING]
    words = sum(not _is_value(cell) for cell in cells)
    dated = bool(cells) and bool(re.match(r"\d+[./-]\d+[./-]\d", cells[0]))
    return line.number > 0 and bool(cells) and (2 * words < len(cells) or (dated and words == 1))


def _is_even(times: NDArray[Any]) -> bool:
    steps = np.diff(times)
    return bool(steps.min() > 0 and np.ptp(steps) <= 0.01 * steps.mean())


def _filled(cells: list[str]) -> int:
    """The length without trailing empty cells."""
    return next((k for k in range(len(cells), 0, -1) if cells[k - 1]), 0)


def _bare(label: str) -> str:
    """`Time (s)` is `time`."""
    bare = re.split(r"[(\[/]", label)[0].strip().lower()
    return "time" if re.fullmatch(r"time[_ ][a-z]+", bare) else bare


def _which_axis(cause: str) -> str:
    return f"{cause}. Give --time-axis first if each row is a snapshot, or --time-axis last."
