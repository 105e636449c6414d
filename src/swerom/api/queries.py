"""From the arguments of `predict` to a query: its start and its inputs are read here."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swerom import limits
from swerom.api.parameters import read_samples
from swerom.arrays import Indices, Vector
from swerom.data.conditions import Signal
from swerom.data.grids.labels import labels_of
from swerom.data.signals import signal_of
from swerom.data.snapshots import Layout
from swerom.data.space import Space
from swerom.data.times import time_text
from swerom.exceptions import SweromError
from swerom.files.readers.allotting import allotted
from swerom.files.readers.formats import open_source, reading
from swerom.files.readers.inputs import BY_ROW, has_times, sampled
from swerom.files.readers.own_reader import reader_of
from swerom.files.readers.source import Options
from swerom.files.readers.start import read_history
from swerom.models.model import TrainedModel
from swerom.models.query import GivenInput, Query, Start


def read_query(
    model: TrainedModel,
    parameter: object = None,
    start: object = None,
    inputs: object = None,
    missing: object = (),
    reader: object = None,
) -> Query:
    """`Model.predict` says what each means."""
    return Query(
        read_samples(model, parameter),
        None if start is None else read_start(model, start, missing, reader, "start"),
        _given_inputs(model, inputs, Options(missing=missing)),
    )


def read_start(
    model: TrainedModel, given: object, missing: object, reader: object, keyword: str
) -> Start:
    name = str(given) if isinstance(given, str | Path) else keyword
    options = Options(missing=missing, reader=reader_of(reader))
    layout = model.space.layout
    return Start(name, cache(lambda count: read_history(given, name, layout, count, options)))


def _given_inputs(model: TrainedModel, given: object, options: Options) -> dict[str, GivenInput]:
    """One for each of the model's inputs. A fixed field may be left out, and stays as it was."""
    space = model.space
    record = model.records[0]
    if given is not None and not space.inputs:
        raise SweromError("this model takes no `inputs`. Fit it with some.")
    varying = [name for name in space.inputs if not record.conditions.inputs[name].is_fixed]
    found: dict[str, GivenInput] = {}
    for name, source in allotted(given, 1)[0]:
        if name and name not in space.inputs:
            raise SweromError(f"the model has no input {name}. It has {', '.join(space.inputs)}.")
        names = [name] if name else _names_in(source, space, varying)
        new = {each: _read(space, each, source, options) for each in names}
        if twice := sorted(new.keys() & found.keys()):
            raise SweromError(f"`inputs` gives {twice[0]} twice. All runs of one call share it.")
        found |= new
    if lacking := [name for name in varying if name not in found]:
        when = time_text(record.times[0], space.layout.time_attrs)
        raise SweromError(
            f"the model needs the input {lacking[0]}, from t = {when} on. Give it in `inputs`."
        )
    return found


def _names_in(source: object, space: Space, varying: list[str]) -> list[str]:
    """The inputs that a source holds under their names; or the one that it can only be."""
    names = []
    if not callable(source) and not (isinstance(source, str | Path) and Path(source).is_dir()):
        with ExitStack() as stack, reading(source if isinstance(source, str | Path) else "inputs"):
            options = Options(headed=True) if has_times(source) else BY_ROW
            found = open_source(source, replace(options, variables=tuple(space.inputs)), stack)
            names = list(filter(found.find, space.inputs))
    if not names and len(names := varying or list(space.inputs)) > 1:
        raise SweromError(
            f"`inputs` must name each of {', '.join(names)}, as a dict or a table does."
        )
    return names


def _read(space: Space, name: str, source: object, options: Options) -> GivenInput:
    if callable(source):
        return partial(_sampled_signal, source, space.inputs[name].layout)
    layout = _on_the_grid(space.inputs[name].layout, space.layout)
    label = str(source) if isinstance(source, str | Path) else f"the input {name}"
    values, times = read_history(source, label, layout, limits.SNAPSHOTS, options, by_date=True)
    # What is missing at some times only is a hole, which matters only if a run needs it.
    space.inputs[name].require_values(np.fmax.reduce(values, keepdims=True), label)
    values[:, np.isnan(space.inputs[name].scaling.offset)] = np.nan
    if times is None:
        return Signal(np.zeros(0), values, layout)
    with reading(label):
        return signal_of(times, values, layout)


def _sampled_signal(
    function: Callable[[float], ArrayLike], layout: Layout, times: Vector
) -> Signal:
    values = sampled(function, times)
    if values[0].size != layout.size:
        raise SweromError(
            f"the function for the input {layout.fields[0].name} gives {values[0].size} values,"
            f" not {layout.size}."
        )
    values = values.reshape(len(values), -1)
    if (order := _order_in(function(float(times[0])), layout)) is None:
        return Signal(times, values, layout, function)
    return Signal(times, values[:, order], layout, lambda time: np.ravel(function(time))[order])


def _order_in(value: Any, layout: Layout) -> Indices | None:
    """Where a pandas or xarray object holds each of an input's points. None for a bare array."""
    if not hasattr(value, "to_numpy") or layout.size == 1:
        return None
    counted = 0 * value + np.arange(layout.size).reshape(value.shape)
    name = f"the function for the input {layout.fields[0].name}"
    (order,), _ = read_history(counted, name, layout, 1, Options(missing="none"))
    return order.astype(np.intp)


def _on_the_grid(layout: Layout, grid: Layout) -> Layout:
    """With the labels of the state's points, if it lies on them. Older models kept none."""
    (own,) = layout.fields
    for field in grid.fields:
        if not layout.coordinates and (own.dims, own.shape) == (field.dims, field.shape):
            return replace(layout, coordinates=tuple(labels_of(grid, field).values()))
    return layout
