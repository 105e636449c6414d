"""Copying a run, ordered and mended, into our own layout. Everything later reads only that."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Indices, Vector
from swerom.data.snapshots import COMPLEX_PART, STEADY, Field, Layout, Snapshots, in_memory
from swerom.exceptions import SweromError, counted, some_of, warn
from swerom.files.atomic import require_space
from swerom.files.netcdf import create, opened
from swerom.files.readers.census import Census, FilePart, census_of, pieces, renumbered, unmarked
from swerom.files.readers.doubts import wraps
from swerom.files.readers.formats import reading
from swerom.files.readers.gaps import mend
from swerom.files.readers.keeping import Rows, kept_rows, rows_of
from swerom.files.readers.outliers import blanked, outliers_in, told
from swerom.files.readers.parts import Parts, is_listed, read_parts
from swerom.files.readers.rounding import evened
from swerom.files.readers.selection import select
from swerom.files.readers.source import EnsembleRun, Options
from swerom.files.readers.thinning import in_window, require_few_enough
from swerom.files.snapshots import declare_snapshots, get_snapshots

IMAGINARY_NOISE = 1e-4  # of the largest real part
SMALL_RUN = 2**20  # values, 8 MB: up to this, a copy in memory costs less than one in a file


class Origin(NamedTuple):
    """What a copy was made from. Whatever a user gives beside the snapshots goes with that."""

    item: Any
    options: Options
    layout: Layout  # in its own order of points, and its own unit of time
    rows: Rows
    clock: str  # where its times came from, in words


@dataclass(frozen=True, eq=False)
class WorkingCopy(Snapshots):
    origin: Origin


class Surveyed(NamedTuple):
    field: Field
    parts: list[FilePart]  # within the window, and without marks
    census: Census


def copy_snapshots(item: Any, name: str, options: Options, path: str | Path) -> Origin:
    """Write the run `item`, which messages call `name`, to `path`.

    It is a file, a folder, a pattern, a list of the run's files, or data in memory.
    """
    with ExitStack() as stack:
        run = read_parts(item, name, options, select, stack)
        layout, rows = _to_file(run, name, path)
    return Origin(item, options, layout, rows, run.clock)


def working_copy(item: Any, name: str, options: Options, stack: ExitStack) -> WorkingCopy:
    """The same in memory; or for a large run on disk, in a file that lasts as long as the stack."""
    with ExitStack() as sources:
        run = read_parts(item, name, options, select, sources)
        if _is_in_memory(item) or _values(run, name) <= SMALL_RUN:
            copy, rows = write_run(run, name, in_memory)
        else:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="swerom-"))
            path = Path(folder, "run.nc")
            _, rows = _to_file(run, name, path)
            copy = get_snapshots(stack.enter_context(opened(path)))
    origin = Origin(item, options, copy.layout, rows, run.clock)
    return WorkingCopy(copy.layout, copy.times, copy.arrays, origin)


def write_run(
    run: Parts, name: str, allocate: Callable[[Layout, Vector], Snapshots], most: int | None = None
) -> tuple[Snapshots, Rows]:
    """The run's first `most` snapshots, or all; and its rows. Without times, they count from 0."""
    times, inside, _ = _asked_for(run, name, most)
    surveyed = _surveyed(run, name, inside)
    with reading(name):
        rows, stale, repairs = kept_rows(run, times, inside, [s.census for s in surveyed])
        rows = rows[:most]
        outputs = [
            (s, *output) for s in surveyed for output in _real_fields(s.field, s.census, rows)
        ]
        layout = replace(run.layout, fields=tuple(field for _, field, _ in outputs))
        if len({field.name for field in layout.fields}) < len(layout.fields):
            raise SweromError(
                "holds a complex variable, and also its parts. Choose with `variables`."
            )
    places = np.full(run.length, -1)
    places[rows] = np.arange(len(rows))
    written = np.where(stale, np.nan, times)
    times = evened(times[rows])
    written[rows] = times
    if run.options.steady:
        layout = replace(layout, time_attrs=STEADY)
        times = np.zeros(1)
    copy = allocate(layout, times)
    mended = np.zeros(2, int)
    for (given, parts, census), field, take in outputs:
        gaps = _copy(renumbered(parts, places), take, copy.arrays[field.name])
        if not run.options.takes_all_as_data and not run.options.verbatim:
            ends = (census.low, census.high) if take is _real else census.imaginary * [[-1], [1]]
            repairs += _without_outliers(copy, field, gaps, *(end[rows] for end in ends))
        try:
            *counts, dry = mend(copy.arrays[field.name], given, gaps, times, run.options.verbatim)
        except SweromError as error:
            raise SweromError(f"{name}: {error}") from error
        if take is _real:
            mended += counts
            jumps = wraps(copy.arrays[field.name], field, census.low[rows], census.high[rows])
            repairs += filter(None, [dry, jumps])
    if mended[0]:
        repairs.append(f"filled {counted(mended[0], 'missing value')} by interpolation in time.")
    if mended[1]:
        repairs.append(f"masked {counted(mended[1], 'point')}, missing at most of the times.")
    for repair in repairs:
        warn(f"{name}: {repair}")
    return copy, rows_of(run, written)


def _without_outliers(
    copy: Snapshots, field: Field, gaps: NDArray[Any], lows: Vector, highs: Vector
) -> list[str]:
    """Make gaps of a field's outliers. Returns what to tell."""
    variable = copy.arrays[field.name]
    places = outliers_in(variable, lows, highs)
    values = blanked(variable, places, gaps)
    return [told(field, places, values, copy.times, copy.layout.time_attrs)] if values else []


def _asked_for(run: Parts, name: str, most: int | None) -> tuple[Vector, NDArray[np.bool_], int]:
    """All times, which of them are in the window, and how many snapshots that makes at most."""
    times = np.arange(float(run.length)) if run.times is None else run.times
    with reading(name):
        if not len(times):
            raise SweromError("holds no snapshots: its time axis is empty.")
        inside = in_window(times, run.layout.time_attrs, run.options)
        if run.options.steady:
            inside &= times == np.fmax.reduce(times[inside])
        count = len(np.unique(times[inside])[:: run.options.every][:most])
        require_few_enough(count, run.layout.size)
    return times, inside, count


def _surveyed(run: Parts, name: str, inside: NDArray[np.bool_]) -> list[Surveyed]:
    """The fields that hold values. One without is an error if the user has chosen it."""
    found = []
    empty = []
    for field, parts in zip(run.layout.fields, run.parts, strict=True):
        parts = renumbered(parts, np.where(inside, np.arange(run.length), -1))
        census = census_of(parts, run.length)
        if not run.options.takes_all_as_data:
            parts, census, doubts = unmarked(parts, census, field.name, run.options.verbatim)
            for doubt in doubts:
                warn(f"{name}: {doubt}")
        if census.known.any():
            found.append(Surveyed(field, parts, census))
        else:
            empty.append(field.name)
    if empty and (run.options.variables or run.options.steady or not found):
        raise SweromError(f"{name}: {empty[0]} holds no values: all are missing.")
    if empty:
        warn(f"{name}: left out {some_of(empty, 8)}, of which all values are missing.")
    return found


def _to_file(run: Parts, name: str, path: str | Path) -> tuple[Layout, Rows]:
    needed = 8 * _values(run, name)
    require_space(path, needed, f"{name}: a working copy", "Free some, or set TMPDIR.")
    with create(path, "snapshots", {"source": name}) as file:
        copy, rows = write_run(run, name, partial(declare_snapshots, file))
    return copy.layout, rows


def _values(run: Parts, name: str) -> int:
    return run.layout.size * _asked_for(run, name, None)[2]


def _is_in_memory(item: Any) -> bool:
    """An xarray object that knows its file, or is in chunks, may hold no values yet."""
    if is_listed(item):
        return all(map(_is_in_memory, item))
    lazy = "source" in getattr(item, "encoding", ()) or bool(getattr(item, "chunks", None))
    return not (lazy or isinstance(item, str | Path | np.memmap | EnsembleRun))


def _real_fields(
    field: Field, census: Census, rows: Indices
) -> list[tuple[Field, Callable[[Any], Any]]]:
    """A field itself, or its two parts if it is truly complex."""
    real = census.real[rows]
    imaginary = census.imaginary[rows]
    if (infinite := np.isinf(real + imaginary)).any():
        at = np.argmax(infinite) + 1
        raise SweromError(
            f"{field.name} is infinite in snapshot {at}. End the run before it with `window=..TO`."
        )
    if imaginary.max() <= IMAGINARY_NOISE * real.max():
        return [(field, _real)]
    attrs = {key: value for key, value in field.attrs.items() if key != "standard_name"}
    return [
        (field._replace(name=f"{field.name}_{part}", attrs=attrs | {COMPLEX_PART: part}), take)
        for part, take in (("real", _real), ("imag", _imaginary))
    ]


def _real(values: NDArray[Any]) -> NDArray[Any]:
    return np.where(np.isnan(values), np.nan, values.real) if values.dtype.kind == "c" else values


def _imaginary(values: NDArray[Any]) -> NDArray[Any]:
    return np.where(np.isnan(values), np.nan, values.imag)


def _copy(parts: list[FilePart], take: Callable[[Any], Any], variable: Any) -> NDArray[Any]:
    """Put each snapshot in its place, if it has one. Returns how often each point is missing."""
    gaps = np.zeros(variable.shape[1:], np.int32)
    covered = np.zeros(len(variable), bool)
    for when, where, piece in pieces(parts):
        if (np.diff(when) < 0).any():
            piece = piece[np.argsort(when)]
            when = np.sort(when)
        breaks = np.flatnonzero(np.diff(when) != 1) + 1
        for rows, values in zip(np.split(when, breaks), np.split(piece, breaks), strict=True):
            block = np.ascontiguousarray(take(values), float)
            variable[(slice(rows[0], rows[-1] + 1), *where)] = block
            gaps[where] += np.isnan(block).sum(axis=0, dtype=np.int32)
        covered[when] = True
    for row in np.flatnonzero(~covered):  # the file of this variable lacks that time
        variable[row] = np.nan
        gaps = gaps + 1
    return np.asarray(gaps)
