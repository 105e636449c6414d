"""The states that a prediction starts from: the model's layout says which arrays they are."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.exceptions import SweromError
from swerom.readers.clocks import find_clock, is_time_axis
from swerom.readers.copying import write_run
from swerom.readers.formats import reading
from swerom.readers.layouts import legal
from swerom.readers.parts import Parts, read_parts
from swerom.readers.selection import Selection
from swerom.readers.source import NoSnapshots, Options, Source, Stored, base_name
from swerom.storage.calendars import in_units_of
from swerom.storage.grids import FIXED_FIELD, same_values
from swerom.storage.places import is_topology
from swerom.storage.snapshots import COMPLEX_PART, Coordinate, Field, Layout, in_memory


def read_history(item: Any, name: str, layout: Layout, count: int) -> tuple[Matrix, Vector | None]:
    """The first `count` snapshots in `item`, or fewer, and their times if it has any."""
    with ExitStack() as stack:
        run = _parts(item, name, layout, stack)
        copy = write_run(run, name, in_memory, count)
        with reading(name):
            times = in_units_of(copy.times, run.layout.time_attrs, layout.time_attrs)
        in_order = replace(copy, layout=layout)  # a file per variable may come in any order
        return in_order.states(slice(None)), None if run.times is None else times


def _parts(item: Any, name: str, layout: Layout, stack: ExitStack) -> Parts:
    select = partial(_select, layout)
    options = Options(tuple(field.name for field in layout.fields), stepwise=True)
    try:
        return read_parts(item, name, options, select, stack)
    except SweromError:
        # The first column of a bare table passes for times, but may belong to the state.
        with suppress(SweromError):
            untimed = replace(options, dt=1)
            run = read_parts(item, name, untimed, partial(select, timed=False), stack)
            return run._replace(times=None)
        raise


def _select(layout: Layout, source: Source, options: Options, timed: bool = True) -> Selection:
    for known, dims, values, attrs in layout.coordinates:
        if is_topology(Coordinate(known, dims, values, attrs)):
            continue  # the places are compared, and older models kept only a cell's corners
        given = source.arrays.get(source.find(known)) if dims and FIXED_FIELD not in attrs else None
        if (
            given
            and given.is_numeric == (values.dtype.kind in "iuf")
            and not same_values(given.values().ravel(), values.ravel())
        ):
            raise SweromError(f"is not on the model's grid: its {known} has other values.")
    found = {field.name: _name_of(field, layout, source) for field in layout.fields}
    fields = tuple(field for field in layout.fields if found[field.name])
    lacking = [field for field in layout.fields if not found[field.name]]
    if lacking and not (fields and options.partial):
        raise _unclear(lacking[0])
    names = [found[field.name] for field in fields]
    # Of clocks that disagree, any tells when a start is.
    clock = source.arrays.get(find_clock(source, replace(options, dt=1), names))
    if clock and not timed:
        raise SweromError("has times of its own.")
    arrays = [
        _array(field, name, source.arrays[name], clock)
        for field, name in zip(fields, names, strict=True)
    ]
    if len({array.shape[0] for array in arrays}) > 1:
        raise SweromError(f"{source.listed(names)} have different numbers of snapshots.")
    fitting = clock if clock and clock.size == arrays[0].shape[0] else None
    absent = frozenset(field.name for field in lacking)
    return Selection(Layout(fields, (), {}), fitting, arrays, lacking=absent)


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
        ways.append([name for name in fitting if base_name(name) not in taken and name != clock])
    found = next(filter(None, ways), [])
    return found[0] if len(found) == 1 else ""


def _array(field: Field, name: str, array: Stored, clock: Stored | None) -> Stored:
    """Real, with time first, and in the field's shape."""
    units = {str(attrs["units"]) for attrs in (field.attrs, array.attrs) if "units" in attrs}
    if len(units) > 1:
        raise SweromError(f"{name} is in {array.attrs['units']}, not {field.attrs['units']}.")
    array = _aligned(field, array)
    if len(axes := _axes(field, array, clock)) != 1:
        raise _unclear(field)
    first = array.time_first(axes[0])
    if first.shape[1:] != field.shape:  # they differ in axes of length one
        first = Stored.of(first.values().reshape(-1, *field.shape))
    imaginary = field.attrs.get(COMPLEX_PART) == "imag" and legal(base_name(name)) != field.name
    return first.mapped(lambda v: np.where(np.isnan(v), np.nan, v.imag if imaginary else v.real))


def _aligned(field: Field, array: Stored) -> Stored:
    """With its axes in the field's order, if it names them."""
    dims = list(map(legal, array.dims or ()))
    if not dims or not set(field.dims) <= set(dims):
        return array
    rest = [k for k, dim in enumerate(dims) if dim not in field.dims]
    return array.transposed(rest + list(map(dims.index, field.dims)))


def _axes(field: Field, array: Stored, clock: Stored | None) -> list[int | None]:
    """Which axis could be time; None if the array is a single snapshot."""
    array = _aligned(field, array)
    shape, dims, wanted = array.shape, array.dims or (), [n for n in field.shape if n > 1]
    if [n for n in shape if n > 1] == wanted and array.size:
        return [None]
    fits = [
        k for k in range(len(shape)) if [n for n in shape[:k] + shape[k + 1 :] if n > 1] == wanted
    ]
    named = [k for k in fits if dims and (is_time_axis(dims[k]) or dims[k] not in field.dims)]
    return list(named or [k for k in fits if clock and shape[k] == clock.size] or fits)


def _unclear(field: Field) -> SweromError:
    return NoSnapshots(
        f"holds no clear snapshot of {field.name}, whose shape is {field.shape}."
        " Save one snapshot of that shape under that name."
    )
