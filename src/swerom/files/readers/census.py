"""A first pass over a field's values: which snapshots are written, and which numbers are marks."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import BLOCK_VALUES, Indices, Vector
from swerom.exceptions import counted
from swerom.files.readers.formats import reading
from swerom.files.readers.marks import (
    Mark,
    marks_by_point,
    marks_in,
    may_be_a_pulse,
    suspicious,
    without_marks,
)
from swerom.files.readers.source import Slab, Stored

COLUMNS = 64  # up to so many points may be the columns of a log


class FilePart(NamedTuple):
    """What one file holds of one field."""

    name: str
    array: Stored  # with time first
    rows: Indices  # which snapshot of the run each of its own is; -1 if none


class Census(NamedTuple):
    """Of one field, per snapshot as written."""

    known: Indices  # how many values it has
    low: Vector  # of the real parts
    high: Vector
    imaginary: Vector  # the largest, in size

    @property
    def real(self) -> Vector:
        return np.fmax(np.fmax(-self.low, self.high), 0)


def pieces(parts: list[FilePart]) -> Iterator[tuple[Indices, Slab, NDArray[Any]]]:
    """A field's values in all parts: which snapshots, where in them, and the values."""
    for name, array, rows in parts:
        with reading(name):
            for slab in array.slabs():
                if (kept := (when := rows[slab[0]]) >= 0).any():
                    piece = np.asarray(array.read(slab))
                    yield when[kept], slab[1:], piece if kept.all() else piece[kept]


def renumbered(parts: list[FilePart], places: Indices) -> list[FilePart]:
    """With the run's k-th snapshot as number `places[k]`."""
    return [part._replace(rows=np.where(part.rows < 0, -1, places[part.rows])) for part in parts]


def census_of(parts: list[FilePart], total: int) -> Census:
    known = np.zeros(total, np.intp)
    imaginary = np.zeros(total)
    low, high = np.full((2, total), np.nan)
    for when, _, piece in pieces(parts):
        space = tuple(range(1, piece.ndim))
        known[when] += np.count_nonzero(~np.isnan(piece), axis=space)
        low[when] = np.fmin(low[when], np.fmin.reduce(piece.real, axis=space))
        high[when] = np.fmax(high[when], np.fmax.reduce(piece.real, axis=space))
        if piece.dtype.kind == "c":
            largest = np.fmax.reduce(np.abs(piece.imag), axis=space)
            imaginary[when] = np.fmax(imaginary[when], largest)
    return Census(known, low, high, imaginary)


def unmarked(
    parts: list[FilePart], census: Census, name: str, verbatim: bool
) -> tuple[list[FilePart], Census, list[str]]:
    """The field with NaN for its undeclared marks of a gap, its new census, and what to tell."""
    total = len(census.known)
    shape = parts[0].array.shape[1:]
    marks = []
    if census.imaginary.any():
        return parts, census, []
    if suspicious(census.low, census.high):
        marks = marks_in((piece.real * 1.0 for *_, piece in pieces(parts)), census.real.max())
    if 1 < math.prod(shape) <= min(COLUMNS, 4 * BLOCK_VALUES // total):
        values = np.full((total, *shape), np.nan)
        for when, where, piece in pieces(_without(parts, marks)):
            values[(slice(None), *where)][when] = piece.real
        marks += [mark for mark in marks_by_point(values.reshape(total, -1)) if mark.sure]
    if verbatim:
        marks = [mark._replace(sure=False) if may_be_a_pulse(mark) else mark for mark in marks]
    if any(mark.sure for mark in marks):
        parts = _without(parts, marks)
        census = census_of(parts, total)
    return parts, census, _told(marks, name)


def _without(parts: list[FilePart], marks: list[Mark]) -> list[FilePart]:
    sure = [mark for mark in marks if mark.sure]
    return [part._replace(array=without_marks(part.array, sure)) for part in parts]


def _told(marks: list[Mark], name: str) -> list[str]:
    told = []
    for value in dict.fromkeys(mark.value for mark in marks):
        alike = [mark for mark in marks if mark.value == value]
        if cells := sum(mark.cells for mark in alike if mark.sure):
            told.append(
                f"took {counted(cells, 'value')} of {value:.7g} in {name} for marks of a gap. If"
                " they are data, give `missing=none`."
            )
        else:
            told.append(
                f"{name} has {counted(alike[0].cells, 'value')} of {value:.7g}, far from the"
                f" others, and taken as data. If they mark gaps, give `missing={value:.7g}`."
            )
    return told
