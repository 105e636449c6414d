"""What stands above a table's rows: titles, the header, and a line of units."""

import itertools
import re
from typing import NamedTuple

from swerom.exceptions import SweromError
from swerom.files.readers.foreign import IF_NO_TABLE
from swerom.files.readers.openers.cells import is_gap, is_time, is_value
from swerom.files.readers.openers.headings import UNIT, TimeClaim, bare, claim, column_named, split
from swerom.files.readers.openers.stamps import date_parts
from swerom.files.readers.openers.text import Line


class Preamble(NamedTuple):
    header: list[str]  # with the units; empty if there is none
    length: int  # in lines
    width: int  # of the rows below


def preamble_of(sample: list[Line], clock: str, spaced: bool, wordy: bool) -> Preamble:
    """`clock` is the user's name for the time, if any. Blanks part the cells if `spaced`.

    If it is `wordy`, as a table of runs with choices is, one number makes a row of data.
    """
    starts = (k for k, line in enumerate(sample) if _is_data(line, sample[:k][-3:], wordy))
    if (first := next(starts, None)) is None:
        seen = [f" Line {n} reads {' '.join(cells)[:60]!r}." for n, cells in sample[1:] if n > 0]
        raise SweromError(f"holds no rows of numbers.{''.join(seen[-1:])} {IF_NO_TABLE}")
    rows = [cells for n, cells in sample[first:] if n > 0 and any(map(is_value, cells[:2]))]
    width = max(map(filled, [sample[first].cells, *rows]))
    above = sample[:first]
    header = _names([cells for _, cells in above if filled(cells) >= max(2, width - 1)], clock)
    # A header of numbers (positions or times) is told by its corner, above a column of numbers.
    corner, below = (line.cells[0] for line in [*sample[first:], sample[first]][:2])
    cornered = not is_value(corner) and is_time(below) and not (header and is_gap(corner))
    if cornered and not _names_time(header, clock):
        header = sample[first].cells
        first = first + 1
    for names, units in itertools.pairwise(cells for _, cells in above):
        if names is header and len(units) == len(names) and _are_units(units):
            header = list(map(_with_unit, names, units))
    if len(header) == len(sample[first].cells):
        width = max(width, filled(header))
    elif spaced and filled(header) > width:  # nothing tells which column each word belongs to
        header = [header[0], *[""] * width] if claim(header[0]) else []
    return Preamble(["", *header] if 0 < len(header) < width else header[:width], first, width)


def filled(cells: list[str]) -> int:
    """The length without trailing empty cells."""
    return next((k for k in range(len(cells), 0, -1) if cells[k - 1]), 0)


def _names(lines: list[list[str]], clock: str) -> list[str]:
    """The last line that names the time, or else the last of all; but no line of units."""
    timed = [cells for cells in lines if _names_time(cells, clock)]
    *_, before, last = [list[str]()] * 2 + (timed or lines)
    # A logger's line of units may seem to name the time too.
    units = len(last) > 2 and not any(map(is_value, before)) if timed else _are_units(last)
    return before if units and len(before) == len(last) else last


def _names_time(cells: list[str], clock: str) -> bool:
    named = (
        any(claim(cell) > TimeClaim.WEAK for cell in cells)
        or column_named(clock, cells) is not None
    )
    return named or bool(date_parts(list(map(bare, cells))))


def _are_units(cells: list[str]) -> bool:
    given = list(filter(None, cells))
    return 2 * sum(bool(UNIT.fullmatch(cell)) for cell in given) >= len(given)


def _with_unit(label: str, unit: str) -> str:
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit)
    return f"{label} [{unit}]" if label and unit.strip("-1") and not split(label)[1] else label


def _is_data(line: Line, above: list[Line], wordy: bool) -> bool:
    """Numbers, but for a label, a date or a few faults. A title with a number in it is not data."""
    cells = [cell for cell in line.cells if not is_gap(cell)]
    words = sum(not is_value(cell) for cell in cells)
    if line.number < 0 or words == len(cells):
        return False
    if above and words and set(filter(is_value, cells)) == {"1"} and not is_time(cells[0]):
        return False  # units, of which 1 is that of a ratio
    if wordy and above and len(above[-1].cells) == len(line.cells):
        return True
    dated = bool(re.match(r"\d+[./-]\d+[./-]\d", cells[0]))
    timed = (
        is_time(cell)
        for _, names in above
        if len(names) == len(line.cells) > 1 and not names[0].endswith((":", "="))
        for name, cell in zip(names, line.cells, strict=True)
        if claim(name) == TimeClaim.SURE
        or (date_parts(list(map(bare, names[:6]))) and name is names[0])
    )
    return 2 * words < len(cells) or (dated and words == 1) or any(timed)
