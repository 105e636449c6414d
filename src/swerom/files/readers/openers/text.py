"""Delimited text as spreadsheets and scripts save it, cut into lines of cells."""

import codecs
import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from swerom.exceptions import SweromError
from swerom.files.readers.dates import MONTH, is_date
from swerom.files.readers.foreign import OWN_READER

COMMENT = re.compile(r"^(?!#[^\s#]+[!?]|#N/A|#NV|##+[,;\t])[#%]+")  # but not a sheet's #REF!
VECTOR = re.compile(r"\(\s*[-+.\d][-+.\deE]*\s+[-+.\d]")  # as in (1.5 0 0)
SAMPLE = 200  # lines that decide the dialect and the header


class Line(NamedTuple):
    number: int  # negative for a comment
    cells: list[str]


class Sheet(NamedTuple):
    lines: Callable[[], Iterator[Line]]  # those that hold anything, from the top each time
    delimiter: str = ","


def open_text(path: Path) -> IO[str]:
    with path.open("rb") as file:
        head = file.read(2**16)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in head[:2]:
        encoding = "utf-16-be" if head[0] == 0 else "utf-16-le"
    else:  # a legacy code page can only garble labels, never digits
        encoding = "cp1252" if "\ufffd" in head.decode(errors="replace")[:-1] else "utf-8-sig"
    if re.search(r"\0|\A\W*<(\?xml|!DOCTYPE)", head[:4096].decode(encoding, errors="ignore")):
        raise SweromError(
            "is in no format that swerom reads: NetCDF, HDF5, Zarr, GRIB, VTK, XDMF, MATLAB, NumPy,"
            f" a spreadsheet or a table of text. {OWN_READER}"
        )
    return path.open(encoding=encoding, errors="replace")


def sheet_of(path: Path, delimiter: str = "") -> Sheet:
    """Its rows of numbers tell the delimiter, unless that is known."""
    sample = [line for _, line in itertools.islice(_filled(path), SAMPLE)]
    rows = [line for line in sample if not COMMENT.match(line)]
    rows = ([row for row in rows if re.match(r"\W*\d", row)] or rows)[-5:]  # not a closing note
    delimiter = delimiter or _delimiter(rows)
    width = len(_spaced(rows[-1], 0)) if rows and delimiter == " " else 0

    def lines() -> Iterator[Line]:
        for number, line in _filled(path):
            if line.startswith("@"):
                continue  # a command for a plotting program
            if comment := COMMENT.match(line):
                line = line[comment.end() :]
                number = -number
                if not re.search("[a-df-zA-DF-Z]", line):
                    continue  # a row that was commented out; other comments may be the header
            yield Line(number, _spaced(line, width) if delimiter == " " else _cut(line, delimiter))

    return Sheet(lines, delimiter)


def _filled(path: Path) -> Iterator[tuple[int, str]]:
    with open_text(path) as file:
        for number, line in _unwrapped(enumerate(file, start=1)):
            if line.strip(' \t\n,;|"\x1a\xa0'):
                yield number, line.strip("\n")


def _unwrapped(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """A quoted cell may run over several lines."""
    for number, line in lines:
        held: list[tuple[int, str]] = []
        if '"' in line and line.count('"') % 2 and re.search(r'(^|[,;\t|])"([^"]|"")*$', line):
            for entry in itertools.islice(lines, 20):
                held.append(entry)
                if entry[1].count('"') % 2:
                    line = " ".join(part.strip("\n") for part in [line, *(t for _, t in held)])
                    held = []
                    break
        yield number, line
        yield from held


def _delimiter(rows: list[str]) -> str:
    rows = [re.sub(r'"[^"]*"', "x", row) if re.search(r'"[^"]*[;|]', row) else row for row in rows]
    if found := next((d for d in ";\t|" if sum(d in row for row in rows) * 2 > len(rows)), None):
        return " " if found == "\t" and all(map(VECTOR.search, rows)) else found
    dated = any(re.search(r"\d:\d", row) or MONTH.search(row) for row in rows)
    spaced = not dated and all(re.search(r"\d +[-+]?\d(?!\d\d(\.|,|$))", row) for row in rows)
    return "," if not spaced and any("," in row or is_date(row) for row in rows) else " "


def _cut(line: str, delimiter: str) -> list[str]:
    cells: Iterable[str] = line.split(delimiter)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _spaced(line: str, width: int) -> list[str]:
    """Blanks part the cells. They may also lie within a heading, if the rows have fewer cells."""
    if "(" in line and VECTOR.search(line):
        line = re.sub(r"[()]", " ", line)
    if '"' in line:
        line = re.sub(r'^\s*\((".*")\)\s*$', r"\1", line)
        return list(filter(None, _cut(line.replace("\t", " "), " ")))
    cells = line.split()
    if len(cells) > width > 0 and re.search(r"[^\W\deE]", line):
        ways = (re.split(gap, line.strip()) for gap in (r"\s{2,}", r"\s+(?![(\[]|[^(\[]*[)\]])"))
        return next((way for way in ways if len(way) == width), cells)
    return cells
