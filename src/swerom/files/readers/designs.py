"""Tables of parameters, with a column for each and a row for each run."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from swerom.exceptions import SweromError, counted, some_of, warn
from swerom.files.angles import are_choices, is_label, is_number, parse_parameter
from swerom.files.readers.access import zipped_kind
from swerom.files.readers.formats import reading
from swerom.files.readers.listing import files_for, kind_of
from swerom.files.readers.openers.cells import is_value, notation_of, plain
from swerom.files.readers.openers.headings import column_named, is_counter
from swerom.files.readers.openers.preamble import filled
from swerom.files.readers.openers.spreadsheets import sheet_from, sheets_of
from swerom.files.readers.openers.text import Line, Sheet, open_text, sheet_of
from swerom.files.readers.pairing import names_any, rows_for
from swerom.reduction.points import Point

FILE = "file"  # the column that says which run a row belongs to
FILE_HEADINGS = re.compile(r"file([ _]?name)?|path|folder", re.IGNORECASE)
LABEL = "(label)"  # a column that is no parameter, and may turn out to name the files
TOTAL = re.compile(r"(grand )?total|sum", re.IGNORECASE)  # but a run may be called min or mean

T = TypeVar("T")
Design = dict[str, list[float] | list[str]]


def table_in(given: object) -> tuple[Path, list[str]] | None:
    """The file that a text names, and the columns that it chooses, as in `design.csv:nu,wind`."""
    if not isinstance(given, str | Path):
        return None
    file, _, chosen = str(given).rpartition(":")
    if isinstance(given, Path) or Path(given).is_file():
        return Path(given), []
    if file and Path(file).is_file():
        return Path(file), [name.strip() for name in chosen.split(",")]
    return None


def read_design(path: Path, chosen: Sequence[str] = (), known: Collection[str] = ()) -> Design:
    """The `chosen` columns, or all. One that only counts the rows is left out, unless `known`."""
    with reading(path):
        sheet, skipped = _sheet(path)
        header, rows = _header_and_rows(list(sheet.lines()), sheet.delimiter)
        places = _places(header, chosen)
    rows = [row for row in rows if not TOTAL.fullmatch(row.cells[0])] or rows
    _warn_of_skipped(path, header, rows, skipped)
    texts = {k: [cells[k] for _, cells in rows] for k in range(filled(header.cells))}
    places = with_file_key(places, lambda k: not all(map(is_value, texts[k])))
    labelled = [
        k for name, k in places.items() if _holds_choices(name, texts[k], {*chosen, *known})
    ]
    numeric = [k for name, k in places.items() if name != FILE and k not in labelled]
    notation = notation_of(([cells[k] for k in numeric] for _, cells in rows), sheet.delimiter)
    if notation.doubt:
        warn(f"{path}: {notation.doubt}")
    design: Design = {}
    for name, k in places.items():
        if k in labelled or (name == FILE and not all(map(is_value, texts[k]))):
            design[name] = texts[k]
        else:
            design[name] = [_number(path, row, k, notation.decimal) for row in rows]
    for name in [name for name in design if not chosen and name not in known]:
        if len(design.keys() - {FILE}) > 1 and _counts(name, design[name]):
            doubt = f"{path}: {name} only counts the rows, and is taken for no parameter."
            if FILE not in design and design[name] != sorted(design[name]):
                doubt += " The rows go in the table's order, unless it has a column named file."
            warn(doubt)
            del design[name]
    rest = [texts[k] for k in texts if k not in (*numeric, *labelled) and not _is_index(texts[k])]
    return design | ({LABEL: rest[0]} if rest else {})


def points_in(path: Path, chosen: Sequence[str], files: Sequence[str] = ()) -> list[Point]:
    """Those of a table's rows. If it names these files, it gives the row of each."""
    design = read_design(path, chosen)
    listed = list(map(str, design.pop(FILE, [])))
    labels = list(map(str, design.pop(LABEL, [])))
    if not design:
        raise SweromError(f"{path}: has no column of a parameter.")
    points: list[Point] = [
        dict(zip(design, row, strict=True)) for row in zip(*design.values(), strict=True)
    ]
    if len(files) == 1:
        files = list(map(str, files_for(files[0], len(points))))
    if not listed and names_any(labels, files, path.parent):
        listed = labels
    if listed and files:
        return [points[row] for row in rows_for(files, listed, path.parent)]
    return points


def with_file_key(columns: Mapping[str, T], is_text: Callable[[T], bool]) -> dict[str, T]:
    """A column of text that is headed `File` or `path` is the column `file`."""
    names = [n for n, column in columns.items() if FILE_HEADINGS.fullmatch(n) and is_text(column)]
    own = names[0] if names and FILE not in columns else FILE
    return {FILE if name == own else name: column for name, column in columns.items()}


def _holds_choices(name: str, cells: Sequence[str], expected: Collection[str]) -> bool:
    if name in expected:
        return all(map(is_label, cells))
    return name != FILE and are_choices(cells)


def _is_index(cells: Sequence[str]) -> bool:
    return sorted(cells) == sorted(map(str, range(len(cells))))


def _sheet(path: Path) -> tuple[Sheet, dict[int, str]]:
    """Its lines of cells; and of a text, all its lines by their numbers."""
    kind = kind_of(path)
    if kind != "workbook" and not (kind == "zip" and zipped_kind(path) == "workbook"):
        with open_text(path) as file:
            return sheet_of(path), dict(enumerate(file, start=1))
    sheets = {name: rows for name, rows in sheets_of(path).items() if rows}
    if len(sheets) != 1:
        raise SweromError(f"has {counted(len(sheets), 'sheet')} with cells. Save one as CSV.")
    return sheet_from(*sheets.values()), {}


def _header_and_rows(lines: list[Line], delimiter: str) -> tuple[Line, list[Line]]:
    """The header is the first line as wide as most. It may be a comment, as NumPy writes it."""
    lines = [line for line in lines if line.cells and not line.cells[0].startswith("sep=")]
    if (
        lines
        and delimiter == ","
        and all(map(_is_one_number, lines[1:]))
        and not lines[0].cells[1:]
    ):
        lines = [Line(number, [",".join(cells)]) for number, cells in lines]
    plain_lines = [line for line in lines if line.number > 0]
    widths = Counter(filled(cells) for _, cells in plain_lines)
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    wide = [line for line in lines if filled(line.cells) >= width]
    first = next((k for k, line in enumerate(wide) if line.number > 0), 0)
    if first and any(map(_is_number, wide[first].cells)):
        first -= 1
    rows = [line for line in plain_lines if wide and line.number > abs(wide[first].number)]
    if not rows:
        raise SweromError("needs a line of names, and below it a line for each run.")
    header = wide[first]
    for number, cells in rows:
        if not filled(cells) <= len(header.cells) or len(cells) < filled(header.cells):
            names = counted(sum(map(bool, header.cells)), "name")
            raise SweromError(f"line {number} has {counted(len(cells), 'value')} for {names}.")
    return header, rows


def _is_one_number(line: Line) -> bool:
    """A lone column needs no separator, so its comma is a decimal mark."""
    return bool(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", ",".join(line.cells)))


def _is_number(cell: str) -> bool:
    return is_number(cell) or is_value(cell)


def _places(header: Line, chosen: Sequence[str]) -> dict[str, int]:
    """The column of each name. An index has no name."""
    names = [FILE if name.lower() == FILE else name for name in header.cells]
    places = {name: k for k, name in enumerate(names) if name}
    if len(places) < sum(map(bool, names)) or any(map(is_value, places)):
        raise SweromError("its first line must name each parameter, once.")
    if not chosen:
        return places
    found = {FILE: places[FILE]} if FILE in places else {}
    for name in chosen:
        if (k := column_named(name, names)) is None:
            raise SweromError(f"has no column {name}. It has {', '.join(places)}.")
        found[name] = k
    return found


def _warn_of_skipped(path: Path, header: Line, rows: list[Line], text: dict[int, str]) -> None:
    """A cell that was left empty looks like an empty line, and some errors like comments."""
    taken = {row.number for row in rows}
    among = range(abs(header.number) + 1, rows[-1].number)
    below = [n for n, line in text.items() if n > rows[-1].number and line.strip(" \t\n,;|\x1a")]
    if skipped := [number for number in (*among, *below) if number not in taken]:
        warn(
            f"{path}: has {counted(len(rows), 'row')}, and skips as empty or as a comment the line"
            f" {some_of(skipped, 8)}."
        )


def _number(path: Path, row: Line, column: int, decimal: str) -> float:
    cell = row.cells[column]
    text = None if "%" in cell else plain(cell, decimal)  # 5% may mean 5 or 0.05
    try:
        return parse_parameter(text or cell.replace(decimal, "."))
    except SweromError as error:
        raise SweromError(
            f"{path}, line {row.number}: the parameter {cell!r} is no finite number or angle. If"
            f" its column is no parameter, name those that are, as in {path}:NAME,NAME."
        ) from error


def _counts(name: str, values: Sequence[object]) -> bool:
    named = is_counter(name) or name.lower() in ("run", "case")
    counts = ({*range(first, first + len(values))} for first in (0, 1))
    return named and set(values) in counts
