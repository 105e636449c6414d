"""A sheet's rows as columns of numbers, without totals, notes and remarks."""

import itertools
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import IO, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from swerom.exceptions import SweromError, counted
from swerom.files.readers.foreign import IF_NO_TABLE
from swerom.files.readers.openers.cells import (
    NUMERAL,
    is_gap,
    is_time,
    is_value,
    notation_of,
    number_in,
    plain,
)
from swerom.files.readers.openers.preamble import filled, preamble_of
from swerom.files.readers.openers.stamps import Stamp, find_stamp
from swerom.files.readers.openers.text import SAMPLE, Line, Sheet
from swerom.files.readers.source import Options, Slab, Stored

TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|mean|average|avg|min|max|std)\b", re.I)
BATCH = 2**16  # cells that are converted at once


class TextTable(NamedTuple):
    header: list[str]  # empty if there is none
    key: int  # the column that may hold times or labels
    keys: list[str]  # its cells, as text
    clock: str  # the name of that column, if there is evidence that it is the time
    body: Stored  # all columns, (rows, columns); NaN where the key is no number
    words: dict[str, list[str]]  # the named columns of words, which are not in the body
    aside: set[int]  # the columns of the body without any number, and further clocks and counters
    faults: Mapping[int, str]  # of a column, its first cell that cannot be read
    repairs: list[str]

    def sound(self, columns: Collection[int] | None = None) -> Stored:
        """The body, which cannot be read if one of these columns, or else of all, has a fault."""
        faults = [fault for k, fault in self.faults.items() if columns is None or k in columns]

        def refuse(slab: Slab) -> NoReturn:
            raise SweromError(faults[0])

        return replace(self.body, read=refuse) if faults else self.body


def read_table(sheet: Sheet, options: Options, spool: IO[bytes]) -> TextTable:
    """The numbers go to `spool`, so that no table need fit in memory."""
    sample = _sample(sheet)
    gaps = options.marks[1]
    wanted = options.time if isinstance(options.time, str) else ""
    is_wordy = options.steady and bool(options.parameters)
    header, first, width = preamble_of(sample, wanted, sheet.delimiter == " ", is_wordy)
    above = [line.cells for line in sample[:first]]
    notes = list[Line]()
    usual = [c for n, c in sample[first:] if n > 0 and len(c) >= width and c not in above]
    usual = [cells for cells in usual if not TOTAL.match(cells[0])] or usual
    stamp = find_stamp(header, usual or [sample[first].cells], options)
    key = stamp.columns[0]
    timed = 2 * sum(is_time(stamp.of(cells)) for cells in usual) > len(usual)

    def rows() -> Iterator[Line]:
        # A restart may write the header again.
        below = itertools.islice(sheet.lines(), first, None)
        lines = (line for line in below if line.number > 0 and line.cells not in above)
        return _whole(_without_notes(lines, key, notes) if timed else lines, width)

    others = [k for k in range(width) if k not in stamp.columns]
    words: dict[int, list[str]] = {k: [] for k in _remarks(usual, others, rows(), gaps)}
    kept = sorted({key, *others} - set(words))
    spelled = len(stamp.columns) > 1 or all(number_in(stamp.of(cells)) is None for cells in usual)
    numeric = [k for k in kept if k != key or not spelled]
    notation = notation_of(([cells[k] for k in numeric] for _, cells in rows()), sheet.delimiter)
    keys = list[str]()
    blank = np.ones(len(kept), bool)
    faults = dict[int, str]()
    lines = rows()
    while batch := list(itertools.islice(lines, 1 + BATCH // width)):
        numbers = np.full((len(batch), width), np.nan)
        numbers[:, numeric] = _numbers(batch, numeric, notation.decimal, gaps, faults)
        blank &= np.isnan(numbers[:, kept]).all(axis=0)
        spool.write(numbers[:, kept].tobytes())
        keys += _keys(batch, stamp, None if spelled else notation.decimal, gaps)
        for k, column in words.items():
            column += [sys.intern(cells[k]) for _, cells in batch]
    spool.seek(0)
    aside = {at for at, k in enumerate(kept) if (blank[at] and k not in faults) or k in stamp.aside}
    return TextTable(
        header=[header[k] for k in kept if header],
        key=kept.index(key),
        keys=keys,
        clock=stamp.name,
        body=Stored.raw(spool, (len(keys), len(kept)), float),
        words={header[k]: column for k, column in words.items() if header},
        aside=aside,
        faults={kept.index(k): fault for k, fault in faults.items()},
        repairs=list(filter(None, [notation.doubt, _skipped(notes, width)])),
    )


def _sample(sheet: Sheet) -> list[Line]:
    """The first lines; fewer, if they are long."""
    sample = list[Line]()
    cells = 0
    for line in itertools.islice(sheet.lines(), SAMPLE):
        sample.append(line)
        if (cells := cells + min(len(line.cells), BATCH // 8)) > BATCH:
            break
    return sample


def _without_notes(lines: Iterable[Line], key: int, notes: list[Line]) -> Iterator[Line]:
    """Without totals, and without the lines below the last time. Those are left in `notes`."""
    notes.clear()
    for line in lines:
        cell = line.cells[key] if key < len(line.cells) else line.cells[0]
        if not cell[:1].isdigit() and not is_time(cell):
            if TOTAL.match(next(filter(None, line.cells), "")):
                continue
            if not is_gap(cell) or not any(map(is_value, line.cells)):
                notes.append(line)
                continue
        yield from notes  # they were no closing notes, and so are faults to report
        notes.clear()
        yield line


def _skipped(notes: list[Line], width: int) -> str:
    rows = [n for n, cells in notes if len(cells) >= width and any(map(is_value, cells))]
    return (
        f"skipped {counted(len(rows), 'row')} without a time, from line {rows[0]}." if rows else ""
    )


def _whole(lines: Iterable[Line], width: int) -> Iterator[Line]:
    for line in lines:
        if len(line.cells) != width and (len(line.cells) < width or filled(line.cells) > width):
            raise SweromError(
                f"line {line.number} has {len(line.cells)} cells, but other rows have {width}."
                f" Is the file truncated, or that line no data? {IF_NO_TABLE}"
            )
        yield line


def _remarks(
    sample: list[list[str]], columns: list[int], lines: Iterable[Line], gaps: Collection[str]
) -> list[int]:
    """The columns of words or dates. One that only begins with a word for a gap is none."""
    found = {}
    for k in columns:
        cells = (row[k] for row in sample if not is_gap(row[k], gaps))
        if (first := next(cells, None)) and _is_remark(first) and all(map(_is_remark, cells)):
            found[k] = {row[k] for row in sample}
    numbers: dict[int, set[str]] = {k: set() for k, words in found.items() if len(words) < 3}
    for _, cells_of_row in lines if numbers else ():
        for k, seen in numbers.items():
            if len(seen) < 8 and NUMERAL.match(cell := cells_of_row[k]) and not _is_remark(cell):
                seen.add(cell)
    return [k for k in found if len(numbers.get(k, ())) < 8]


def _is_remark(cell: str) -> bool:
    return number_in(cell) is None and (not NUMERAL.match(cell) or is_value(cell))


def _numbers(
    batch: list[Line],
    columns: list[int],
    decimal: str,
    gaps: Collection[str],
    faults: dict[int, str],
) -> NDArray[np.float64]:
    """A word among numbers is a gap. What is neither goes to `faults`."""
    rows = [[cells[k] for k in columns] for _, cells in batch]
    if decimal == ".":
        with suppress(ValueError):
            return np.array(rows, float)
    numbers = np.full((len(rows), len(columns)), np.nan)
    for (line, _), row, values in zip(batch, rows, numbers, strict=True):
        with suppress(ValueError):
            if decimal == "." or "." not in "".join(row):
                values[:] = [float(cell.replace(decimal, ".")) for cell in row]
                continue
        for at, (k, cell) in enumerate(zip(columns, row, strict=True)):
            if text := plain(cell, decimal):
                values[at] = float(text)
            elif NUMERAL.match(cell) and not is_gap(cell, gaps) and k not in faults:
                faults[k] = f"line {line}, column {k + 1}: {_fault(cell, decimal)}"
    return numbers


def _fault(cell: str, decimal: str) -> str:
    if number_in(cell) is None:
        return f"{cell!r} is no number. If it marks a gap, give it as `missing`."
    return f"other numbers have the decimal mark {decimal!r}, but {cell!r} has not. Use one mark."


def _keys(batch: list[Line], stamp: Stamp, decimal: str | None, gaps: Collection[str]) -> list[str]:
    keys = [stamp.of(cells) for _, cells in batch]
    if decimal and (decimal == "," or not re.fullmatch(r"[-+.\deE]*", "".join(keys))):
        keys = [plain(key, decimal) or key for key in keys]
    return [sys.intern("" if key.lower() in gaps else key) for key in keys]
