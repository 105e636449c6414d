"""Where a table's rows say their time: in one column, or spread over several."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from swerom.readers.dates import CLOCK, is_date

PARTS = (
    {"year", "yr", "yy", "yyyy"},
    {"month", "mon", "mo", "mm"},
    {"day", "dy", "dd"},
    {"hour", "hr", "hh"},
    {"minute", "min", "mn", "mm"},
    {"second", "sec", "ss"},
)
# 202103, 20210314 or 202103141300. Ten digits are more often the seconds since 1970.
DIGITS = re.compile(r"([12]\d{3})(0[1-9]|1[0-2])(?:([0-3]\d)(?:([0-2]\d)([0-5]\d)([0-5]\d)?)?)?")


class Stamp(NamedTuple):
    columns: list[int]
    text: Callable[[Sequence[str]], str] = " ".join  # of the cells in those columns
    found: bool = False  # its cells show it to be the time, whatever its name


def find_stamp(names: list[str], rows: list[list[str]], named: int | None) -> Stamp:
    """`named` is the column that is named as the time, if any. By default the first one counts."""

    def all_in(column: int, test: Callable[[str], object]) -> bool:
        return all(test("".join(row[column : column + 1])) for row in rows)

    if named is None and (parts := date_parts(names)):
        return Stamp(parts, _joined, found=True)
    spelled = (k for k in range(len(rows[0])) if all_in(k, _is_spelled_date))
    found = next(spelled, None) if named is None else None
    key = named or found or 0
    if all_in(key + 1, re.compile(CLOCK).fullmatch):  # the hour, in a column after the date
        return Stamp([key, key + 1], found=found is not None)
    if names and re.match("date|timestamp", names[key]) and all_in(key, DIGITS.fullmatch):
        return Stamp([key], _cut, found=True)
    return Stamp([key], found=found is not None)


def date_parts(names: list[str]) -> list[int]:
    """The columns of the year, the month and so on, as far as they go. A year alone is a number."""
    columns: list[int] = []
    for spellings in PARTS:
        fitting = [k for k, name in enumerate(names) if name in spellings and k not in columns]
        if not fitting:
            break
        columns.append(fitting[0])
    return columns if len(columns) > 1 else []


def _is_spelled_date(cell: str) -> bool:
    return not cell.isdigit() and is_date(cell)


def _joined(cells: Sequence[str]) -> str:
    if not all(cells):
        return ""
    parts = [re.sub(r"\.0*$", "", cell) for cell in cells]
    year, month, day, hour, minute, second = [*parts, *("1", "0", "0", "0")[len(parts) - 2 :]]
    return f"{year:0>4}-{month}-{day} {hour}:{minute:0>2}:{second:0>2}"


def _cut(cells: Sequence[str]) -> str:
    digits = DIGITS.fullmatch(cells[0])
    return _joined([part for part in digits.groups() if part]) if digits else cells[0]
