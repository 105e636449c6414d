"""What one cell of a table holds: a number in some notation, a time, or a gap."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.data.times import duration_in
from swerom.exceptions import SweromError
from swerom.files.readers.dates import is_date, read_spelled

# Nothing, a word for nothing, a spreadsheet's error in any language, or Fortran's overflow.
GAP = re.compile(
    r"|n/?a|nat|null|none|-+|\*+|#+|#[^\s#]+[!?]|#n[/.]?[adv]\.?|err:\d+|-?1\.#\w+", re.I
)
NUMERAL = re.compile(r"[-+−.,(<>~≈$€£\s]*\d")  # how a cell begins that was meant as a number
GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{2,3}})*[{mark}]\d{{3}}") for mark in ",."
}
ORNAMENTS = re.compile(r"[$€£] ?| ?[%$€£]$|(?<=\d)[ '’\xa0\u202f\u2009](?=\d{3}(?!\d))")
OTHER = {",": ".", ".": ","}


class Notation(NamedTuple):
    decimal: str  # the other mark separates thousands
    doubt: str = ""  # for the user, if no cell settles it


def notation_of(rows: Iterable[Sequence[str]], delimiter: str) -> Notation:
    """The first cell that reads in only one way settles it, as 0,5 does, or 1,043.5."""
    unsure: dict[int, str] = {}  # of each column, a cell such as 1,043
    hundreds = set[int]()  # the columns with a cell such as 950
    for row in rows:
        for column, cell in enumerate(row):
            if "," not in cell and "." not in cell:
                hundreds.update([column] if len(cell) == 3 and cell.isdigit() else ())
            elif re.fullmatch(r"[-+]?[\d.,]+([eEdD][-+]?\d+)?", cell := _undressed(cell)):
                mark = max(",.", key=cell.rfind)
                grouped = GROUPED[mark].fullmatch(cell)
                count = cell.count(mark)
                if count == 1 and (not grouped or (mark == "." and delimiter not in ";\t")):
                    return Notation(mark)
                if grouped and count > 1:
                    return Notation(OTHER[mark])
                unsure = {column: cell} | unsure if grouped else unsure
    if not unsure:
        return Notation(".")
    column = min(unsure, key=lambda k: (k not in hundreds, "," not in unsure[k]))
    cell = unsure[column]
    mark = "," if "," in cell else "."
    if column in hundreds:
        decimal = OTHER[mark]
        sure = mark == ","
    else:  # a file that separates cells by semicolons does so to leave the comma free
        decimal = "." if delimiter == "," else mark
        sure = mark == "." or delimiter == ";"
    doubt = (
        f"read {cell!r} as {plain(cell, decimal)}, but no cell tells a decimal mark from a"
        " separator of thousands. If that is wrong, save them with a decimal point only."
    )
    return Notation(decimal, "" if sure else doubt)


def plain(cell: str, decimal: str) -> str | None:
    """The number as Python writes one, or None if it is none in this notation."""
    whole, mark, rest = _undressed(cell).partition(decimal)
    if GROUPED[OTHER[decimal]].fullmatch(whole):
        whole = whole.replace(OTHER[decimal], "")
    if OTHER[decimal] in whole + rest:
        return None
    text = f"{whole}.{rest}" if mark else whole + rest
    text = text.lower().replace("d", "e")  # Fortran's 1D-3
    try:
        float(text)
    except ValueError:
        return None
    return text


def number_in(cell: str) -> float | None:
    """Of a cell whose notation is not known, such as a heading."""
    with suppress(ValueError):
        return float(cell)
    text = plain(cell, ",") or plain(cell, ".")
    return None if text is None else float(text)


def is_gap(cell: str, words: Collection[str] = ()) -> bool:
    return bool(GAP.fullmatch(cell)) or cell.lower() in words


def is_value(cell: str) -> bool:
    return number_in(cell) is not None or is_date(cell) or (":" in cell and is_time(cell))


def is_time(cell: str) -> bool:
    """Unlike a value, it may be 90 s or 2h, which in a header would be a name."""
    return number_in(cell) is not None or is_date(cell) or duration_in(cell) is not None


def times_in(cells: Sequence[str]) -> NDArray[Any]:
    """All numbers, all dates or all durations. Not a time where a cell is a gap."""
    with suppress(ValueError):
        return np.array(cells, float)
    cells = ["" if is_gap(cell) or cell.lower() == "nan" else cell for cell in cells]
    first = next(filter(None, cells), "")
    if number_in(first) is None and is_time(first):
        return read_spelled(cells)
    numbers = [number_in(cell or "nan") for cell in cells]
    if None in numbers:
        row = numbers.index(None)
        raise SweromError(
            f"time {row + 1} is {cells[row]!r}. Use all numbers, or all YYYY-MM-DD dates."
        )
    return np.array(numbers)


def _undressed(cell: str) -> str:
    return ORNAMENTS.sub("", cell.replace("−", "-"))
