"""Snapshots that a model is given, such as its start: its layout says which arrays they are."""

import math
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.grids.alignment import aligned
from swerom.data.grids.labels import Mismatch
from swerom.data.snapshots import COMPLEX_PART, Field, Layout, in_memory
from swerom.exceptions import SweromError
from swerom.files.readers.clocks import find_clock, is_time_axis
from swerom.files.readers.copying import write_run
from swerom.files.readers.formats import reading
from swerom.files.readers.layouts import layout_of, legal
from swerom.files.readers.openers.spreadsheets import over_points
from swerom.files.readers.parts import Parts, read_parts
from swerom.files.readers.selection import Selection
from swerom.files.readers.source import NAMELESS, NoSnapshots, Options, Source, Stored, base_name


def read_history(
    item: Any,
    name: str,
    layout: Layout,
    count: int,
    options: Options | None = None,
    by_date: bool = False,
) -> tuple[Matrix, Vector | None]:
    """The first `count` snapshots in `item`, or fewer, and their times if it has any.

    Without times, their rows tell when they are. So an empty row keeps its place, and is NaN.
    """
    with ExitStack() as stack:
        run = _parts(
            over_points(item, is_state=layout.size > 1), name, layout, options or Options(), stack
        )
        copy, _ = write_run(run, name, in_memory, count)
    with reading(name):
        try:
            copy = aligned(copy, layout, by_date)
        except Mismatch as error:
            raise SweromError(f"does not go with the model: {error}.") from error
    if run.times is not None:
        return copy.states(slice(None)), copy.times
    states = np.full((int(copy.times[-1]) + 1, layout.size), np.nan)
    states[copy.times.astype(int)] = copy.states(slice(None))
    return states[:count], None


def _parts(item: Any, name: str, layout: Layout, options: Options, stack: ExitStack) -> Parts:
    """With their own times; or else without, as a table has a row for each time or each point."""
    names = [field.name for field in layout.fields]
    if len(names) == 1:
        names.append(NAMELESS)  # all the columns of a table
    timed = replace(options, variables=tuple(names), stepwise=True, verbatim=True)
    by_point = replace(timed, dt=1)
    by_row = replace(timed, dt=1, time_axis="first")
    read = partial(read_parts, item, name, select=partial(_select, layout), stack=stack)
    try:
        return read(timed)
    except SweromError:
        for untimed in (by_point, by_row):
            with suppress(SweromError):
                return read(untimed)._replace(times=None)
        raise


def _select(layout: Layout, source: Source, options: Options) -> Selection:
    found = {field.name: _name_of(field, layout, source) for field in layout.fields}
    fields = [field for field in layout.fields if found[field.name]]
    lacking = [field for field in layout.fields if not found[field.name]]
    if lacking and not (fields and options.partial):
        raise _unclear(lacking[0], source)
    names = [found[field.name] for field in fields]
    # Of clocks that disagree, any tells when a start is.
    clock_name = find_clock(source, replace(options, dt=1), names)
    clock = source.arrays.get(clock_name)
    if clock and options.dt:
        raise SweromError("has times of its own.")
    arrays = [_snapshots(field, found[field.name], source, clock) for field in fields]
    if len({array.shape[0] for array in arrays}) > 1:
        raise SweromError(f"{source.listed(names)} have different numbers of snapshots.")
    own = layout_of(dict(zip(names, arrays, strict=True)), source, clock_name, single=True)
    # One complex array gives two fields.
    by_array = dict(zip(dict.fromkeys(names), own.fields, strict=True))
    renamed = [by_array[found[field.name]]._replace(name=field.name) for field in fields]
    fitting = clock if clock and clock.size == arrays[0].shape[0] else None
    absent = frozenset(field.name for field in lacking)
    return Selection(Layout(tuple(renamed), own.coordinates, {}), fitting, arrays, lacking=absent)


def _name_of(field: Field, layout: Layout, source: Source) -> str:
    """The array of the field's name; or of any name, if the model has one variable; or ""."""
    taken = {coordinate.name for coordinate in layout.coordinates}
    fitting = [
        name
        for name, array in source.arrays.items()
        if array.is_numeric and not array.coordinate and _axes(field, array, None)
    ]
    stem = field.name.rpartition("_")[0] if COMPLEX_PART in field.attrs else field.name
    ways = [
        [name for name in fitting if wanted == legal(spelling(name))]
        for wanted in (field.name, stem)
        for spelling in (str, base_name)
    ]
    if len(layout.quantities()) == 1:
        clock = find_clock(source, Options(dt=1, stepwise=True))
        others = [name for name in fitting if base_name(name) not in taken and name != clock]
        ways += [[name for name in others if name != NAMELESS], others]
    found = next(filter(None, ways), [])
    return found[0] if len(found) == 1 else ""


def _snapshots(field: Field, name: str, source: Source, clock: Stored | None) -> Stored:
    """Real, and with time first."""
    array = source.arrays[name]
    if len(axes := _axes(field, array, clock)) != 1:
        raise _unclear(field, source)
    imaginary = field.attrs.get(COMPLEX_PART) == "imag" and legal(base_name(name)) != field.name
    first = array.time_first(axes[0])
    return first.mapped(lambda v: np.where(np.isnan(v), np.nan, v.imag if imaginary else v.real))


def _axes(field: Field, array: Stored, clock: Stored | None) -> list[int | None]:
    """Which axis could be time; None if the array is a single snapshot."""
    dims = [legal(dim) if dim else "" for dim in array.dims or ()]

    def fits(time: int | None) -> bool:
        lengths = [n for k, n in enumerate(array.shape) if k != time and n > 1]
        wanted = [n for n in field.shape if n > 1]
        # Axes with names may come in any order, and a grid may come as a list of its points.
        return math.prod(lengths) == math.prod(wanted) if any(dims) else lengths == wanted

    axes = [k for k in range(len(array.shape)) if fits(k)]
    if named := [k for k in axes if dims and is_time_axis(dims[k])]:
        return list(named)
    if array.size and fits(None) and not any(map(is_time_axis, dims)):
        return [None]
    foreign = [k for k in axes if dims and dims[k] not in field.dims]
    timed = [k for k in axes if clock and array.shape[k] == clock.size]
    return list(foreign or timed or axes)


def _unclear(field: Field, source: Source) -> SweromError:
    return NoSnapshots(
        f"holds no clear snapshot of {field.name}, whose shape is {field.shape}. {source.holds()}"
        " Save one snapshot of that shape under that name."
    )
