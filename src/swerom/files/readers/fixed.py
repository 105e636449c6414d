"""Values on the grid of the snapshots that have no time: fixed fields, and weights."""

import math
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Array
from swerom.data.grids.alignment import aligned
from swerom.data.grids.labels import labels_of
from swerom.data.snapshots import Coordinate, Field, Layout, in_memory, spread_over
from swerom.exceptions import SweromError
from swerom.files.readers.clocks import is_time_axis
from swerom.files.readers.copying import Origin
from swerom.files.readers.formats import open_source
from swerom.files.readers.layouts import layout_of
from swerom.files.readers.openers.spreadsheets import over_points
from swerom.files.readers.parts import members_in
from swerom.files.readers.source import SPACE_NAMES, Options, Source, Stored

ONE_STATE = Options(dt=1, stepwise=True, headed=True)


class NotOneArray(SweromError):
    """A file holds several arrays, or none."""


class Timeless(NamedTuple):
    """An array, with whatever labels it came with."""

    name: str
    layout: Layout  # of one field
    values: Array

    @property
    def field(self) -> Field:
        return self.layout.fields[0]

    @property
    def is_labelled(self) -> bool:
        return bool(labels_of(self.layout, self.field))

    def has_axes_of(self, field: Field) -> bool:
        """Whether each of its axes is one of the field's, by a name that somebody gave it."""
        named = {dim for dim in field.dims if not dim.startswith("dim_")}
        return bool(self.field.dims) and set(self.field.dims) <= named

    def over(self, field: Field, layout: Layout) -> Array:
        """In the shape of a field of that layout. It may lie on only some of the field's axes."""
        dims = self.field.dims if self.has_axes_of(field) else field.dims
        shape = tuple(field.shape[field.dims.index(dim)] for dim in dims)
        if self.values.shape == (math.prod(shape),) and not self.is_labelled:
            values = self.values  # flat, as a solver stores them
        else:
            own = in_memory(self.layout, np.zeros(1), self.values.reshape(1, -1))
            expected = replace(layout, fields=(Field(field.name, dims, shape, {}),))
            values = aligned(own, expected).states(slice(1))
        return spread_over(Coordinate("", dims, values.reshape(shape), {}), field)

    def matrix_over(self, field: Field, layout: Layout) -> Array:
        """A matrix with a row and a column for each point. One labelled axis stands for both."""
        orders = []
        for dim in self.field.dims if len(field.dims) == 1 else ():
            line = Field(self.name, (dim,), field.shape, {})
            labels = tuple(c for c in self.layout.coordinates if c.dims == (dim,))
            if labels:
                counted = Timeless(
                    "", Layout((line,), labels, {}), np.arange(len(self.values), dtype=float)
                )
                orders.append(counted.over(field, layout).astype(np.intp))
        return self.values[np.ix_(orders[0], orders[-1])] if orders else self.values


def read_timeless(item: Any) -> Timeless:
    """The one array in a file, or in data in memory."""
    with ExitStack() as stack:
        source = open_source(over_points(item, is_state=True), ONE_STATE, stack)
        names = [name for name, a in source.arrays.items() if a.is_numeric and not a.coordinate]
        if len(names) > 1:
            names = [name for name in names if name.lower() not in SPACE_NAMES]
        if len(names) != 1 or _has_time(source.arrays[names[0]]):
            raise NotOneArray(f"must be just one array, without time. {source.holds()}")
        return _timeless(source, names[0])


def variable_of(origin: Origin, name: str) -> Timeless | None:
    """A variable of a run's own data. None if there is none, or if it changes in time."""
    members = members_in(origin.item, origin.options)
    found = []
    for index in sorted({0, len(members) // 2, len(members) - 1}):  # each file may be one step
        with ExitStack() as stack:
            source = open_source(members[index], Options(reader=origin.options.reader), stack)
            array = source.arrays.get(source.find(name))
            if array and array.is_numeric and not _has_time(array):
                found.append(_timeless(source, source.find(name)))
    # Sorted, since the files may list their points in different orders.
    values = [np.sort(each.values, axis=None) for each in found]
    if found and all(np.array_equal(each, values[0], equal_nan=True) for each in values):
        return found[0]
    return None


def _has_time(array: Stored) -> bool:
    return any(map(is_time_axis, array.dims or ()))


def _timeless(source: Source, name: str) -> Timeless:
    array = source.arrays[name].time_first(None)
    layout = layout_of({name: array}, source, "", single=True)
    return Timeless(name, layout, np.real(array.values()[0]).astype(float))
