"""The inputs that a query gives to a driven model."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swerom import limits
from swerom.arrays import Indices, Matrix, Vector
from swerom.data.cadence import SLACK, Cadence
from swerom.data.conditions import Signal
from swerom.data.grids.labels import labels_of
from swerom.data.signals import signal_of
from swerom.data.snapshots import Layout
from swerom.data.space import Space
from swerom.exceptions import SweromError, warn
from swerom.files.readers.allotting import allotted
from swerom.files.readers.formats import open_source, reading
from swerom.files.readers.inputs import BY_ROW, has_times, sampled
from swerom.files.readers.source import Options
from swerom.files.readers.start import read_history
from swerom.models.parts import Record
from swerom.reduction.runge_kutta import SAMPLES

BEYOND = 0.05  # of an input's trained range: how far it may leave that without a warning
FOREIGN = 0.1  # of a field's largest norm in training: how much of it its modes may miss
SAME = 1e-5  # of an input's size: what saving it with six digits may change

Given = Signal | Callable[[float], Any]  # a signal may lack its times yet


def given_inputs(
    space: Space, record: Record, given: Any, when: str, options: Options
) -> dict[str, Given]:
    """One for each of the model's inputs. A fixed field may be left out, and stays as it was."""
    if given is not None and not space.inputs:
        raise SweromError("this model takes no `inputs`. Fit it with some.")
    varying = [name for name in space.inputs if not record.conditions.inputs[name].is_fixed]
    found: dict[str, Given] = {}
    for name, source in allotted(given, 1)[0]:
        if name and name not in space.inputs:
            raise SweromError(f"the model has no input {name}. It has {', '.join(space.inputs)}.")
        names = [name] if name else _names_in(source, space, varying)
        new = {each: _read(space, each, source, options) for each in names}
        if twice := sorted(new.keys() & found.keys()):
            raise SweromError(f"`inputs` gives {twice[0]} twice. All runs of one call share it.")
        found |= new
    if lacking := [name for name in varying if name not in found]:
        raise SweromError(
            f"the model needs the input {lacking[0]}, from t = {when} on. Give it in `inputs`."
        )
    return found


def timed(given: Mapping[str, Given]) -> list[Signal]:
    """Those that have times."""
    return [each for each in given.values() if isinstance(each, Signal) and not each.is_fixed]


def on_clock(given: Given, clock: Vector, cadence: Cadence) -> Given:
    """Values without times come at the data's step, from the start."""
    if not isinstance(given, Signal) or len(given.times) or len(given.values) == 1:
        return given
    more = cadence.later(clock, clock[-1], max(0, len(given.values) - len(clock)))
    return signal_of(np.r_[clock, more][: len(given.values)], given.values, given.layout)


def as_signal(given: Given, layout: Layout, start: float, end: float, cadence: Cadence) -> Signal:
    """A function is called as often as a run in continuous time asks for its inputs."""
    if isinstance(given, Signal):
        return given
    count = max(1, math.ceil(SAMPLES * (end - start) / cadence.step - SLACK))
    clock = np.unique(np.r_[start + np.arange(count) * cadence.step / SAMPLES, end])
    values = sampled(given, clock)
    if values[0].size != layout.size:
        raise SweromError(
            f"the function for the input {layout.fields[0].name} gives {values[0].size} values,"
            f" not {layout.size}."
        )
    values = values.reshape(len(values), -1)
    if (order := _order_in(given(start), layout)) is None:
        return Signal(clock, values, layout, given)
    return Signal(clock, values[:, order], layout, lambda t: np.ravel(given(t))[order])


def _order_in(value: Any, layout: Layout) -> Indices | None:
    """Where a pandas or xarray object holds each of an input's points. None for a bare array."""
    if not hasattr(value, "to_numpy") or layout.size == 1:
        return None
    counted = 0 * value + np.arange(layout.size).reshape(value.shape)
    name = f"the function for the input {layout.fields[0].name}"
    (order,), _ = read_history(counted, name, layout, 1, Options(missing="none"))
    return order.astype(np.intp)


def encoded(
    space: Space, record: Record, given: Mapping[str, Signal], begins_late: bool
) -> dict[str, Signal]:
    """All of the model's inputs. Those that begin late come after the training run's own."""
    inputs = dict(record.conditions.inputs)
    for name, signal in given.items():
        new = replace(space.encode_input(name, signal), function=signal.function)
        if begins_late and not new.is_fixed:
            old = inputs[name]
            before = np.flatnonzero(old.times < new.times[0])
            times = np.r_[old.times[before], new.times]
            new = replace(new, times=times, values=np.vstack([old.values[before], new.values]))
        inputs[name] = new
    return inputs


def as_trained(inputs: Mapping[str, Signal], record: Record, until: float) -> bool:
    """Whether they are those of a training run, from its start up to this time."""
    for name, signal in inputs.items():
        trained = record.conditions.inputs[name]
        # Between its own times an input is only interpolated. A function has none of its own.
        times = np.r_[trained.times, signal.times if not signal.function else []]
        times = times[(record.times[0] <= times) & (times <= until)]
        times = times if len(times) else record.times[:1]
        theirs = np.nan_to_num(trained.at(times))
        size = np.nan_to_num(np.abs(trained.values)).max(initial=0)
        if not np.allclose(np.nan_to_num(signal.at(times)), theirs, rtol=0, atol=SAME * size):
            return False
    return True


def warn_if_untrained(
    space: Space, records: Sequence[Record], given: Mapping[str, Signal], times: Vector
) -> None:
    """If an input leaves, between the first and the last of these times, its trained range."""
    for name, signal in given.items():
        own = space.inputs[name]
        values = signal.between(times[0], times[-1])
        if space.modes is not None and own.rank != own.layout.size:  # a field, by its modes
            reach = np.linalg.norm(_seen(records, name), axis=1).max()
            encoded, dropped = own.encode(values)
            if np.sqrt(dropped.max()) > FOREIGN * (reach or 1e-6):
                warn(
                    f"the input {name} is unlike those in training, so a part of it has no effect."
                )
            elif np.linalg.norm(encoded, axis=1).max() > (1 + 2 * BEYOND) * reach + 1e-6:
                warn(f"the input {name} leaves the trained range: it is stronger than it ever was.")
            continue
        low, high = _trained_range(space, records, name)
        slack = BEYOND * (high - low) + 1e-9 * abs(high)
        if np.nanmin(values) < low - slack or np.nanmax(values) > high + slack:
            warn(
                f"the input {name} leaves the trained range, {low:.4g} to {high:.4g}: it runs from"
                f" {np.nanmin(values):.4g} to {np.nanmax(values):.4g}."
            )


def takes_a_new_sign(space: Space, records: Sequence[Record], given: Mapping[str, Signal]) -> bool:
    """Whether an input that kept one sign in training has the other, as a pump after rain."""
    for name, signal in given.items():
        low, high = _trained_range(space, records, name)
        slack = SAME * (high - low)
        if low >= -slack > np.nanmin(signal.values) or high <= slack < np.nanmax(signal.values):
            return True
    return False


def _seen(records: Sequence[Record], name: str) -> Matrix:
    """An input's values in training, as the model takes them."""
    return np.vstack([r.conditions.inputs[name].between(*r.times[[0, -1]]) for r in records])


def _trained_range(space: Space, records: Sequence[Record], name: str) -> tuple[float, float]:
    seen = _seen(records, name)
    values = seen if space.modes is None else space.inputs[name].decode(seen)
    return float(np.nanmin(values)), float(np.nanmax(values))


def _names_in(source: Any, space: Space, varying: list[str]) -> list[str]:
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


def _read(space: Space, name: str, source: Any, options: Options) -> Given:
    if callable(source):
        return source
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


def _on_the_grid(layout: Layout, grid: Layout) -> Layout:
    """With the labels of the state's points, if it lies on them. Older models kept none."""
    (own,) = layout.fields
    for field in grid.fields:
        if not layout.coordinates and (own.dims, own.shape) == (field.dims, field.shape):
            return replace(layout, coordinates=tuple(labels_of(grid, field).values()))
    return layout
