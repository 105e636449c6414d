"""Known inputs, read as snapshots are, and put on the clock of the run that they drive."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.calendars import in_units_of, reckoning
from swerom.data.conditions import Signal
from swerom.data.grids.labels import Mismatch, labels_of
from swerom.data.signals import require_cover, signal_of
from swerom.data.snapshots import Field, Layout, Snapshots
from swerom.data.together import signal_like
from swerom.exceptions import SweromError, warn
from swerom.files.readers.allotting import InputSource, is_name
from swerom.files.readers.clocks import find_clock
from swerom.files.readers.copying import Origin, working_copy
from swerom.files.readers.fixed import ONE_STATE, NotOneArray, Timeless, read_timeless, variable_of
from swerom.files.readers.formats import open_source, reading
from swerom.files.readers.openers.spreadsheets import over_points
from swerom.files.readers.outliers import outliers_in, pointed_out
from swerom.files.readers.source import NAMELESS, Options

UNNAMED = "input"
BY_ROW = Options(dt=1, time_axis="first", headed=True)


def read_inputs(
    sources: Sequence[InputSource], run: Snapshots, origin: Origin
) -> dict[str, Signal]:
    """The inputs of the snapshots `run`, in its unit of time."""
    attrs = run.layout.time_attrs
    inputs: dict[str, Signal] = {}
    for given, source in sources:
        label = f"the input {source if isinstance(source, str | Path) else given}".strip()
        with reading(label):
            found = list(_signals(source, label, run, origin))
        for own, signal in found:
            name = given or (UNNAMED if own == NAMELESS else own)
            if given and len(found) > 1:
                name += f"_{own}"
            if name in inputs:
                raise SweromError(f"two inputs are called {name}. Give each a name of its own.")
            (field,) = signal.layout.fields
            layout = replace(signal.layout, fields=(field._replace(name=name),), time_attrs=attrs)
            inputs[name] = _along_the_grid(replace(signal, layout=layout), origin.layout)
            if not origin.options.takes_all_as_data:
                _point_out_outliers(inputs[name])
    require_cover(inputs, run.times, attrs)
    return dict(sorted(inputs.items()))


def sampled(function: Callable[[float], Any], times: Vector) -> Any:
    """A function of time, at these times."""
    try:
        values = np.array([function(time) for time in times.tolist()], float)
    except TypeError as error:
        raise SweromError(
            f"an input's function must take a time and give numbers: {error}."
        ) from error
    if not np.isfinite(values).all():
        raise SweromError("the function that gives an input has values that are not finite.")
    return values


def extended(signal: Signal, later: Vector) -> Signal:
    """With values at these later times too, if it came from a function."""
    if not signal.function:
        return signal
    later = later[later > signal.times[-1]]
    values = sampled(signal.function, later).reshape(len(later), signal.values.shape[1])
    return replace(signal, times=np.r_[signal.times, later], values=np.r_[signal.values, values])


def has_times(source: Any) -> bool:
    if isinstance(source, str | Path) and not Path(source).is_file():
        return True  # a folder or a pattern
    with ExitStack() as stack:
        source = over_points(source)
        try:
            return bool(find_clock(open_source(source, Options(), stack), Options()))
        except SweromError:  # a table without times, unless its first column could be those
            if any(a.coordinate for a in open_source(source, ONE_STATE, stack).arrays.values()):
                return False  # it has a row for each place
            arrays = open_source(source, BY_ROW, stack).arrays.values()
            first = next(array for array in arrays if not array.coordinate).values()
            if (np.diff(first.reshape(len(first), -1)[:, 0]) >= 0).all():
                raise
            return False


def _signals(
    source: Any, label: str, run: Snapshots, origin: Origin
) -> Iterator[tuple[str, Signal]]:
    timeless = not (is_name(source) or callable(source) or has_times(source))
    if (is_name(source) or timeless) and (fixed := _fixed(source, origin)):
        yield fixed
        return
    options = Options(missing=origin.options.missing, headed=True, verbatim=True)
    attrs = run.layout.time_attrs
    with ExitStack() as stack:
        if callable(source):
            values = sampled(source, run.times)
            copy = working_copy(values, label, replace(options, dt=1, time_axis="first"), stack)
            times = run.times[copy.times.astype(int)]
        elif timeless:
            by_row = replace(options, dt=1, time_axis=_time_axis(source, origin))
            copy = working_copy(source, label, by_row, stack)
            rows = origin.rows.times_of(len(copy.origin.rows.times), origin.layout.time_attrs)
            times = in_units_of(rows[copy.times.astype(int)], origin.layout.time_attrs, attrs)
        else:
            if is_name(source):
                whole = replace(origin.options, aside=(), window=None, every=1, verbatim=True)
                copy = working_copy(origin.item, label, replace(whole, variables=(source,)), stack)
            else:
                copy = working_copy(source, label, options, stack)
            if reckoning(copy.layout.time_attrs) and not reckoning(attrs):
                raise SweromError(
                    "has dates, but the snapshots have none. Give both the same clock."
                )
            times = in_units_of(copy.times, copy.layout.time_attrs, attrs, by_date=True)
        states = copy.states(slice(None))
    for field, span in copy.layout.spans():
        signal = signal_of(times, states[:, span], _layout_of(field, copy.layout))
        if callable(source):
            signal = replace(
                signal, function=source, layout=_labelled(signal.layout, source(times[0]))
            )
        yield field.name, signal


def _labelled(layout: Layout, value: object) -> Layout:
    """With the labels of what a function gives, if that is a pandas or xarray object."""
    if hasattr(value, "to_numpy") and layout.size > 1:
        with suppress(NotOneArray):
            array = read_timeless(value)
            if array.is_labelled and array.values.size == layout.size:
                return _layout_of(array.field, array.layout)
    return layout


def _time_axis(source: Any, origin: Origin) -> str | None:
    """An array has time first, unless only its last axis has a value for each snapshot."""
    if not isinstance(source, np.ndarray):
        return None
    count = len(origin.rows.times)
    return "last" if source.shape[0] != count == source.shape[-1] else "first"


def _layout_of(field: Field, layout: Layout) -> Layout:
    """Of one field, with the labels of its points."""
    return Layout((field,), tuple(labels_of(layout, field).values()), {})


def _fixed(source: Any, origin: Origin) -> tuple[str, Signal] | None:
    """A field on the grid of the snapshots, or one number, that has no time."""
    array = None
    if is_name(source):
        array = variable_of(origin, source)
        if array is None and _is_a_path(source):
            raise SweromError("is neither a file nor a variable of the snapshots.")
    else:
        with suppress(NotOneArray):
            array = read_timeless(source)
    if array is None or not (field := _field_under(array, origin)):
        return None
    name = source if is_name(source) else array.name
    try:
        values: Matrix = array.over(field, origin.layout).reshape(1, -1)
    except Mismatch as error:
        raise SweromError(f"is not on the grid of the snapshots: {error}.") from error
    attrs = {key: text for key, text in array.field.attrs.items() if key in ("units", "long_name")}
    layout = _layout_of(field._replace(name=name, attrs=attrs), origin.layout)
    return name, Signal(np.zeros(0), values, layout)


def _is_a_path(name: str) -> bool:
    return "." in name or "/" in name


def _field_under(array: Timeless, origin: Origin) -> Field | None:
    """The field on whose points an array lies. None if it is a series."""
    if not array.values.shape:
        return Field(array.name, (), (), {})
    for field in origin.layout.fields:
        as_many = array.is_labelled and array.values.size == math.prod(field.shape)
        if array.has_axes_of(field) or as_many:
            return field
        if array.values.shape == field.shape:
            if field.shape == origin.rows.times.shape:
                raise SweromError(
                    "could be a series or a fixed field. Give it as an xarray object."
                )
            return field
    return None


def _along_the_grid(signal: Signal, grid: Layout) -> Signal:
    """In the order of the snapshots' points, if it lies on them. It may have a grid of its own."""
    (own,) = signal.layout.fields
    for field in grid.fields if labels_of(signal.layout, own) else ():
        dims = tuple(dim for dim in field.dims if dim in own.dims) or field.dims
        shape = tuple(field.shape[field.dims.index(dim)] for dim in dims)
        layout = _layout_of(own._replace(dims=dims, shape=shape), grid)
        if layout.coordinates:
            with suppress(Mismatch):
                return signal_like(replace(layout, time_attrs=signal.layout.time_attrs), signal)
    return signal


def _point_out_outliers(signal: Signal) -> None:
    """A pulse is what many inputs are for, so it stays. But a faulty reading looks the same."""
    (field,) = signal.layout.fields
    values = signal.values.reshape(-1, *field.shape)
    lows = np.fmin.reduce(signal.values, axis=1)
    highs = np.fmax.reduce(signal.values, axis=1)
    if len(places := outliers_in(values, lows, highs)):
        far = values[tuple(places.T)].tolist()
        listed = pointed_out(field, places, far, signal.times, signal.layout.time_attrs)
        warn(
            f"the input {field.name} has values far beyond its others, which are used as given:"
            f" {listed}. If they mark gaps, list them in `missing`. If not, give `missing=none`."
        )
