"""The state that a prediction starts from."""

import math
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.exceptions import SweromError
from swerom.readers.formats import open_source, reading
from swerom.readers.runs import open_runs
from swerom.readers.selection import is_time
from swerom.readers.source import Options, Stored
from swerom.readers.times import read_times
from swerom.storage.grids import in_units_of, same_values
from swerom.storage.snapshots import Field, Layout


def read_start(item: Any, name: str, layout: Layout) -> tuple[Vector, float | None]:
    """The first snapshot in `item` as a state of this layout, and its time if it has one."""
    with ExitStack() as stack, reading(name):
        arrays = open_source(item, Options(), stack).arrays
        clocks = [a for n, a in arrays.items() if a.is_vector and is_time(n, a)]
        times = in_units_of(*read_times(clocks[0]), layout.time_attrs) if clocks else np.zeros(0)
        for known, dims, values, _ in layout.coordinates:
            if (
                dims
                and known in arrays
                and not same_values(arrays[known].values().ravel(), values.ravel())
            ):
                raise SweromError(f"is not on the model's grid: its {known} has other values.")
        parts = [_first(field, layout, dict(arrays), len(times)) for field in layout.fields]
    return np.concatenate(parts), times[0] if len(times) else None


def read_history(item: Any, name: str, layout: Layout, count: int) -> tuple[Matrix, Vector | None]:
    """The first `count` snapshots in `item`, or fewer, and their times if it has any."""
    if count > 1:
        names = [field.name for field in layout.fields] if len(layout.fields) > 1 else []
        with suppress(SweromError), open_runs(item, variables=names) as ((run,), _):
            if run.layout.size == layout.size:
                times = in_units_of(run.times[:count], run.layout.time_attrs, layout.time_attrs)
                return run.states(slice(count)), times
    state, time = read_start(item, name, layout)
    return state[None], None if time is None else np.array([time])


def _first(field: Field, layout: Layout, arrays: dict[str, Stored], count: int) -> Vector:
    def axes(array: Stored) -> list[int]:
        """Which axis could be time; -1 if the array is a single snapshot."""
        if [n for n in array.shape if n > 1] == [n for n in field.shape if n > 1]:
            return [-1]
        shape, dims = array.shape, array.dims or ()
        fits = [k for k in range(len(shape)) if shape[:k] + shape[k + 1 :] == field.shape]
        named = [k for k in fits if dims and dims[k] not in field.dims]
        return named or [k for k in fits if shape[k] == count] or fits

    taken = {c.name for c in layout.coordinates} | {f.name for f in layout.fields if f != field}
    usable = {n: a for n, a in arrays.items() if a.dtype.kind in "iufc" and not a.coordinate}
    fitting = [n for n, a in usable.items() if n not in taken and not is_time(n, a) and axes(a)]
    found = [field.name] if field.name in fitting else fitting if len(layout.fields) == 1 else []
    if len(found) != 1 or len(axes(array := arrays[found[0]])) != 1:
        raise SweromError(
            f"holds no clear start for {field.name}, whose shape is {field.shape}."
            " Save one snapshot of that shape under that name."
        )
    units = {str(attrs["units"]) for attrs in (field.attrs, array.attrs) if "units" in attrs}
    if len(units) > 1:
        raise SweromError(f"{found[0]} is in {array.attrs['units']}, not {field.attrs['units']}.")
    (axis,) = axes(array)
    if axis < 0:
        return np.real(array.values()).astype(float).ravel()
    state = np.empty(field.shape)
    for slab, piece in array.pieces():
        if slab[axis].start == 0:
            state[slab[:axis] + slab[axis + 1 :]] = np.real(piece.take(0, axis))
    return state.reshape(math.prod(field.shape))
