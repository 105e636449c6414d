"""Known inputs, read as snapshots are, and put on the clock of the run that they drive."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swerom.arrays import Vector
from swerom.data.cadence import Cadence
from swerom.exceptions import SweromError
from swerom.readers.allotting import Source, is_name
from swerom.readers.clocks import find_clock
from swerom.readers.copying import working_copy
from swerom.readers.formats import open_source, reading
from swerom.readers.listing import files_of
from swerom.readers.source import NAMELESS, Options, Stored
from swerom.reduction.conditions import Signal
from swerom.storage.calendars import in_units_of, reckoning
from swerom.storage.snapshots import Field, Layout, Snapshots
from swerom.storage.time_text import time_text

UNNAMED = "input"
BY_ROW = Options(dt=1, time_axis="first", headed=True)


def read_inputs(
    sources: Sequence[Source], item: Any, run: Snapshots, options: Options
) -> dict[str, Signal]:
    """The inputs of the snapshots `run`, which were read from `item` with these options."""
    inputs: dict[str, Signal] = {}
    for given, source in sources:
        label = f"the input {source if isinstance(source, str | Path) else given}".strip()
        with reading(label):
            found = list(_signals(source, label, item, run, options))
        for own, signal in found:
            name = given or (UNNAMED if own == NAMELESS else own)
            name += f"_{own}" * (bool(given) and len(found) > 1)
            if name in inputs:
                raise SweromError(f"two inputs are called {name}. Give each a name of its own.")
            (field,) = signal.layout.fields
            layout = replace(signal.layout, fields=(field._replace(name=name),))
            inputs[name] = replace(signal, layout=replace(layout, time_attrs=run.layout.time_attrs))
    require_cover(inputs, run.times[0], run.times[-1], run.layout.time_attrs)
    return dict(sorted(inputs.items()))


def require_cover(inputs: Mapping[str, Signal], first: float, last: float, attrs: Any) -> None:
    """An input is never extrapolated."""
    for name, signal in inputs.items():
        slack = 1e-6 * np.diff(signal.times).min(initial=last - first)
        if signal.is_fixed or signal.times[0] - slack <= first <= last <= signal.times[-1] + slack:
            continue
        late = signal.times[0] - slack > first
        has, needed = (signal.times[0], first) if late else (signal.times[-1], last)
        raise SweromError(
            f"the input {name} {'begins' if late else 'ends'} at t = {time_text(has, attrs)}, but"
            f" is needed {'from' if late else 'until'} t = {time_text(needed, attrs)}. Give more of"
            " it, or ask for fewer times."
        )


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


def stored_array(item: Any, name: str) -> Stored | None:
    """A variable of a run's first file, or of its data in memory."""
    first = item[0] if isinstance(item, list | tuple) else item
    first = (
        files_of(first)[0] if isinstance(first, str | Path) and not Path(first).is_file() else first
    )
    with ExitStack() as stack:
        source = open_source(first, Options(), stack)
        array = source.arrays.get(source.find(name))
        return array and Stored.of(array.values(), dims=array.dims, attrs=array.attrs)


def _signals(
    source: Any, label: str, item: Any, run: Snapshots, options: Options
) -> Iterator[tuple[str, Signal]]:
    timeless = not (is_name(source) or callable(source) or has_times(source))
    if (is_name(source) or timeless) and (fixed := _fixed(source, item, run)):
        yield fixed
        return
    with ExitStack() as stack:
        if is_name(source):
            whole = replace(options, variables=(source,), aside=(), window=None, every=1)
            copy: Snapshots = working_copy(item, label, whole, stack)
            times = in_units_of(copy.times, copy.layout.time_attrs, run.layout.time_attrs)
        elif callable(source) or timeless:
            copy, times = _beside(source, label, run, options, stack)
        else:
            copy = working_copy(source, label, Options(missing=options.missing, headed=True), stack)
            if reckoning(copy.layout.time_attrs) and not reckoning(run.layout.time_attrs):
                raise SweromError(
                    "has dates, but the snapshots have none. Give both the same clock."
                )
            times = in_units_of(copy.times, copy.layout.time_attrs, run.layout.time_attrs)
        states = copy.states(slice(None))
    for field, span in copy.layout.spans():
        own = tuple(c for c in copy.layout.coordinates if c.dims and set(c.dims) <= set(field.dims))
        function = source if callable(source) else None
        yield field.name, Signal(times, states[:, span].copy(), Layout((field,), own, {}), function)


def has_times(source: Any) -> bool:
    if isinstance(source, str | Path) and not Path(source).is_file():
        return True  # a folder or a pattern
    with ExitStack() as stack:
        try:
            return bool(find_clock(open_source(source, Options(), stack), Options()))
        except SweromError:  # a table without times, unless its first column could be those
            first = next(iter(open_source(source, BY_ROW, stack).arrays.values())).values()
            if (np.diff(first.reshape(len(first), -1)[:, 0]) >= 0).all():
                raise
            return False


def _beside(
    source: Any, label: str, run: Snapshots, options: Options, stack: ExitStack
) -> tuple[Snapshots, Vector]:
    """A value for each snapshot; and any more, for the steps after the last."""
    values = sampled(source, run.times) if callable(source) else source
    if not callable(source) and (options.window or options.every > 1):
        if options.dt is None and (options.time is None or is_name(options.time)):
            raise SweromError("has no times, which `window` and `every` need. Give it some.")
        copy = working_copy(
            values,
            label,
            replace(options, variables=(), aside=(), window=None, every=1, headed=True),
            stack,
        )
        return copy, copy.times
    shape = np.shape(values) if isinstance(values, np.ndarray) else ()
    last = len(shape) > 1 and shape[0] != len(run.times) and shape[-1] == len(run.times)
    axis = ("last" if last else "first") if shape else None
    copy = working_copy(
        values, label, Options(dt=1, time_axis=axis, missing=options.missing, headed=True), stack
    )
    if (more := int(copy.times[-1]) + 1 - len(run.times)) < 0:
        raise SweromError(
            f"has no times, and only {len(copy.times)} values for {len(run.times)} snapshots."
        )
    later = Cadence.of([run.times], run.layout.time_attrs).later(run.times, run.times[-1], more)
    return copy, np.r_[run.times, later][copy.times.astype(int)]


def _fixed(source: Any, item: Any, run: Snapshots) -> tuple[str, Signal] | None:
    """A field on the grid of the snapshots, or one number, that has no time."""
    name, array = NAMELESS, None
    if is_name(source):
        name, array = source, stored_array(item, source)
        if array is None and any(sign in source for sign in "./"):
            raise SweromError("is neither a file nor a variable of the snapshots.")
    else:
        with ExitStack() as stack:
            data = open_source(source, Options(dt=1, time_axis=0), stack).arrays
            found = [(n, a) for n, a in data.items() if a.is_numeric and not a.coordinate]
            if len(found) == 1:
                ((name, one),) = found
                array = Stored.of(one.values(), dims=one.dims, attrs=one.attrs)
    if array is None:
        return None
    attrs = {key: value for key, value in array.attrs.items() if key in ("units", "long_name")}
    for field in [Field(name, (), (), {}), *run.layout.fields]:
        named = array.dims is not None and set(array.dims) == set(field.dims)
        values = (
            array.transposed([array.dims.index(d) for d in field.dims]).values()
            if named and array.dims
            else array.values()
        )
        if values.shape == field.shape:
            if not named and values.shape == run.times.shape:
                raise SweromError(
                    "could be a series or a fixed field. Give it as an xarray object."
                )
            layout = Layout((Field(name, field.dims, field.shape, attrs),), (), {})
            return name, Signal(np.zeros(0), values.astype(float).reshape(1, -1), layout)
    return None
