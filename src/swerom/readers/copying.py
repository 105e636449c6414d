"""Copying a run, ordered and mended, into our own layout. Everything later reads only that."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom import limits
from swerom.arrays import Indices, Vector
from swerom.exceptions import SweromError, counted, warn
from swerom.readers.formats import reading
from swerom.readers.gaps import mend
from swerom.readers.ordering import in_order
from swerom.readers.parts import Part, Parts, is_listed, read_parts
from swerom.readers.selection import select
from swerom.readers.source import Options, Slab
from swerom.readers.times import evened
from swerom.storage.atomic import require_space
from swerom.storage.calendars import reckoning
from swerom.storage.netcdf import create, opened
from swerom.storage.snapshots import (
    COMPLEX_PART,
    Field,
    Layout,
    Snapshots,
    declare_snapshots,
    get_snapshots,
    in_memory,
)

IMAGINARY_NOISE = 1e-4  # of the largest real part
SMALL_RUN = 2**20  # values, 8 MB: up to this, a copy in memory costs less than one in a file


class Census(NamedTuple):
    """Of one field, per snapshot as written."""

    known: Indices  # how many values it has
    real: Vector  # the largest of either part, in size
    imaginary: Vector


def copy_snapshots(item: Any, name: str, options: Options, path: str | Path) -> None:
    """Write the run `item`, which messages call `name`, to `path`.

    It is a file, a folder, a pattern, a list of the run's files, or data in memory.
    """
    with ExitStack() as stack:
        _to_file(read_parts(item, name, options, select, stack), name, path)


def working_copy(item: Any, name: str, options: Options, stack: ExitStack) -> Snapshots:
    """The same in memory; or for a large run on disk, in a file that lasts as long as the stack."""
    with ExitStack() as sources:
        run = read_parts(item, name, options, select, sources)
        if _is_in_memory(item) or _values(run) <= SMALL_RUN:
            return write_run(run, name, in_memory)
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="swerom-")), "run.nc")
        _to_file(run, name, path)
    return get_snapshots(stack.enter_context(opened(path)))


def write_run(
    run: Parts, name: str, allocate: Callable[[Layout, Vector], Snapshots], most: int | None = None
) -> Snapshots:
    """The run's first `most` snapshots, or all. Without times, they count from 0."""
    total = sum(part.length for part in run.parts)
    times = np.arange(float(total)) if run.times is None else run.times
    censuses = [_census(run.parts, index, total) for index in range(len(run.layout.fields))]
    with reading(name):
        rows, repairs = _rows(run, times, censuses)
        rows = rows[:most]
        outputs = [
            (index, *output)
            for index, (field, census) in enumerate(zip(run.layout.fields, censuses, strict=True))
            for output in _real_fields(field, census, rows)
        ]
        layout = replace(run.layout, fields=tuple(field for _, field, _ in outputs))
        if len({field.name for field in layout.fields}) < len(layout.fields):
            raise SweromError(
                "holds a complex variable, and also its parts. Choose with `variables`."
            )
    places = np.full(total, -1)
    places[rows], times = np.arange(len(rows)), evened(times[rows])
    copy, mended = allocate(layout, times), np.zeros(2, int)
    for index, field, take in outputs:
        gaps = _copy(run.parts, index, take, places, copy.arrays[field.name])
        try:
            counts = mend(copy.arrays[field.name], run.layout.fields[index].name, gaps, times)
        except SweromError as error:
            raise SweromError(f"{name}: {error}") from error
        mended += counts if take is _real else 0
    if mended[0]:
        repairs.append(f"filled {counted(mended[0], 'missing value')} by interpolation in time.")
    if mended[1]:
        repairs.append(f"masked {counted(mended[1], 'point')}, missing at most of the times.")
    for repair in repairs:
        warn(f"{name}: {repair}")
    return copy


def _to_file(run: Parts, name: str, path: str | Path) -> None:
    require_space(path, 8 * _values(run), f"{name}: a working copy", "Free some, or set TMPDIR.")
    with create(path, "snapshots", {"source": name}) as file:
        write_run(run, name, partial(declare_snapshots, file))


def _values(run: Parts) -> int:
    return run.layout.size * sum(part.length for part in run.parts)


def _is_in_memory(item: Any) -> bool:
    """An xarray object that knows its file, or is in chunks, may hold no values yet."""
    if is_listed(item):
        return all(map(_is_in_memory, item))
    lazy = "source" in getattr(item, "encoding", ()) or bool(getattr(item, "chunks", None))
    return not (lazy or isinstance(item, str | Path | np.memmap))


def _pieces(parts: list[Part], index: int) -> Iterator[tuple[slice, Slab, NDArray[Any]]]:
    """A field's values in all parts: which snapshots, where in them, and the values."""
    done = 0
    for part in parts:
        with reading(part.name):
            for (when, *where), piece in part.arrays[index].pieces():
                yield slice(done + when.start, done + when.stop), tuple(where), piece
        done += part.length


def _census(parts: list[Part], index: int, total: int) -> Census:
    census = Census(np.zeros(total, np.intp), np.zeros(total), np.zeros(total))
    for when, _, piece in _pieces(parts, index):
        space = tuple(range(1, piece.ndim))
        census.known[when] += np.count_nonzero(~np.isnan(piece), axis=space)
        halves = {1: piece.real} | ({2: piece.imag} if piece.dtype.kind == "c" else {})
        for k, half in halves.items():
            census[k][when] = np.fmax(census[k][when], np.fmax.reduce(np.abs(half), axis=space))
    return census


def _rows(run: Parts, times: Vector, censuses: list[Census]) -> tuple[Indices, list[str]]:
    """The snapshots to keep, in order; and what became of the others."""
    if not len(times):
        raise SweromError("holds no snapshots: its time axis is empty.")
    for field, census in zip(run.layout.fields, censuses, strict=True):
        if not census.known.any():
            raise SweromError(f"{field.name} holds no values: all are missing.")
    known = np.array([census.known for census in censuses])
    # A single number that is missing beside others is a gap, but a whole field was not written.
    fields = known.max(axis=1) > 1
    whole = np.isfinite(times) & known.any(axis=0) & known[fields].all(axis=0)
    files = np.repeat(np.arange(len(run.parts)), [part.length for part in run.parts])
    # An array that was made in advance is left with zeros, and so are its times.
    zeros = (times == 0) & ~np.any([(c.real, c.imaginary) for c in censuses], axis=(0, 1))
    late = (np.fmax.accumulate(times) > 0) & (np.diff(files, prepend=-1) == 0)
    written = np.flatnonzero(whole & ~(zeros & late))
    if not len(written):
        raise SweromError("has no snapshot with a time and with values of every variable.")
    names, dated = [part.name for part in run.parts], bool(reckoning(run.layout.time_attrs))
    rows = written[in_order(times[written], files[written], names, dated)]
    repeated, empty = len(written) - len(rows), len(times) - len(written)
    if (
        len(rows) > 1
        and (known[:, rows[-1]] < (1 - limits.GAPS) * known[:, rows[:-1]].min(axis=1)).any()
    ):
        rows, empty = rows[:-1], empty + 1  # the run ended while it wrote this one
    repairs = {
        f"dropped {counted(empty, 'empty or unwritten snapshot')} of {len(times):,}.": empty,
        f"its times overlap, as after a restart. Kept the later writing, and dropped"
        f" {counted(repeated, 'earlier snapshot')}.": repeated,
    }
    return rows, [repair for repair, count in repairs.items() if count]


def _real_fields(
    field: Field, census: Census, rows: Indices
) -> list[tuple[Field, Callable[[Any], Any]]]:
    """A field itself, or its two parts if it is truly complex."""
    real, imaginary = census.real[rows], census.imaginary[rows]
    if (infinite := np.isinf(real + imaginary)).any():
        at = np.argmax(infinite) + 1
        raise SweromError(f"{field.name} is infinite in snapshot {at}. Cut the run short.")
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


def _copy(
    parts: list[Part], index: int, take: Callable[[Any], Any], places: Indices, variable: Any
) -> NDArray[Any]:
    """Put each snapshot in its place, if it has one. Returns how often each point is missing."""
    gaps = np.zeros(variable.shape[1:], np.int32)
    for when, where, piece in _pieces(parts, index):
        targets = places[when]
        kept = np.flatnonzero(targets >= 0)
        breaks = (np.diff(kept) != 1) | (np.diff(targets[kept]) != 1)
        for run in np.split(kept, np.flatnonzero(breaks) + 1) if len(kept) else ():
            block = np.ascontiguousarray(take(piece[run[0] : run[-1] + 1]), float)
            variable[(slice(targets[run[0]], targets[run[-1]] + 1), *where)] = block
            gaps[where] += np.isnan(block).sum(axis=0, dtype=np.int32)
    return gaps
