"""The inputs that a query gives to a driven model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.cadence import SLACK, Cadence
from swerom.data.conditions import Signal
from swerom.data.signals import signal_of
from swerom.data.space import Space
from swerom.exceptions import warn
from swerom.models.parts import Record
from swerom.models.query import GivenInput
from swerom.reduction.runge_kutta import SAMPLES

BEYOND = 0.05  # of an input's trained range: how far it may leave that without a warning
STRONGER = 1 + 2 * BEYOND  # the same for a norm, whose range is twice its largest
FOREIGN = 0.1  # of a field's largest norm in training: how much of it its modes may miss
NO_INPUT = 1e-6  # a norm of a standardised input that is as good as none
ROUND_OFF = 1e-9  # of its size: so much may an input exceed a range of no width
SAME = 1e-5  # of an input's size: what saving it with six digits may change


def timed(given: Mapping[str, GivenInput]) -> list[Signal]:
    """Those that have times."""
    return [each for each in given.values() if isinstance(each, Signal) and not each.is_fixed]


def on_clock(given: GivenInput, clock: Vector, cadence: Cadence) -> GivenInput:
    """Values without times come at the data's step, from the start."""
    if not isinstance(given, Signal) or len(given.times) or len(given.values) == 1:
        return given
    more = cadence.later(clock, clock[-1], max(0, len(given.values) - len(clock)))
    return signal_of(np.r_[clock, more][: len(given.values)], given.values, given.layout)


def as_signal(given: GivenInput, start: float, end: float, cadence: Cadence) -> Signal:
    """A function is called as often as a run in continuous time asks for its inputs."""
    if isinstance(given, Signal):
        return given
    count = max(1, math.ceil(SAMPLES * (end - start) / cadence.step - SLACK))
    return given(np.unique(np.r_[start + np.arange(count) * cadence.step / SAMPLES, end]))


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
            if np.sqrt(dropped.max()) > FOREIGN * (reach or NO_INPUT):
                warn(
                    f"the input {name} is unlike those in training, so a part of it has no effect."
                )
            elif np.linalg.norm(encoded, axis=1).max() > STRONGER * reach + NO_INPUT:
                warn(f"the input {name} leaves the trained range: it is stronger than it ever was.")
            continue
        low, high = _trained_range(space, records, name)
        slack = BEYOND * (high - low) + ROUND_OFF * abs(high)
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
