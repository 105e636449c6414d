"""Where a model's run starts, what drives it, and the times that it gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.cadence import Cadence
from swerom.data.signals import require_cover
from swerom.exceptions import SweromError, warn
from swerom.forms import Past
from swerom.models import schedule
from swerom.models.contact import Contacts
from swerom.models.driving import Given, given_inputs, warn_if_untrained
from swerom.models.parts import Record
from swerom.readers.inputs import sampled
from swerom.readers.start import read_history
from swerom.reduction.conditions import Conditions, Point, Signal
from swerom.reduction.runge_kutta import SAMPLES
from swerom.storage.time_text import time_text

if TYPE_CHECKING:
    from swerom.models.model import Model
    from swerom.models.prediction import Query


@dataclass(frozen=True, eq=False)
class Course:
    """What all runs of one query share."""

    model: "Model"
    cadence: Cadence
    clock: Vector  # from the start, at the data's step
    times: Vector  # to give
    past: Past | None  # the start, if it is not the model's own at each point
    given: Mapping[str, Signal]  # the inputs, as they were given
    inputs: Mapping[str, Signal]  # and all of them, as the model takes them
    restart: float | None  # where a training run ends, if the times go on past it from its data
    goes_on: bool  # from the end of a training run, as its inputs are the future's
    contacts: Contacts = field(default_factory=Contacts)

    def record_at(self, point: Point) -> Record | None:
        """The training run with these parameters, if there is one."""
        return self._records.get(tuple(point.values()))

    def run(self, point: Point) -> Iterator[Matrix]:
        dynamics, record, times = self.model.dynamics, self.record_at(point), self.times
        conditions, past = Conditions(point, self.inputs, self.model.space.periods), self.past
        if self.goes_on:
            if not record or record.end is None or record.times[-1] != self.clock[0]:
                raise SweromError(
                    "the inputs begin where the training runs end, but no run at these parameters"
                    " ends there. Give inputs from the first time on, or a `start`."
                )
            past = record.ending
            conditions = replace(conditions, inputs=_encoded(self.model, record, self.given, True))
        parts = [(past or self._start(point, record), times)]
        if record and record.end is not None and record.times[-1] == self.restart:
            parts = [
                (parts[0][0], times[times <= record.times[-1]]),
                (record.ending, times[times > record.times[-1]]),
            ]
        for past, wanted in parts:
            yield from self.contacts.run(dynamics, past, wanted, conditions) if len(wanted) else ()

    def leads(self, restarted: bool) -> Vector:
        """At each time, how long ago the run was last given a snapshot."""
        leads = self.times - self.clock[0]
        if restarted and self.restart is not None:
            return np.where(self.times > self.restart, self.times - self.restart, leads)
        return leads

    def _start(self, point: Point, record: Record | None) -> Past:
        model = self.model
        if record:
            states = record.start
        elif model.exact_start and len(model.records[0].start) == 1:
            states = model.exact_start.at(point)[None]
        else:
            states = np.tensordot(model.starts.weights(point), self._starts, 1)
        return Past(self.clock[: len(states)], states)

    @cached_property
    def _starts(self) -> Matrix:
        return np.array([record.start for record in self.model.records])

    @cached_property
    def _records(self) -> dict[tuple[float, ...], Record]:
        return {tuple(r.conditions.parameters.values()): r for r in reversed(self.model.records)}


def course_of(model: "Model", point: Point, query: "Query") -> Course:
    """The times are those of the training run nearest to the point."""
    if query.until is not None and query.times is not None:
        raise SweromError("give `until` or `times`, not both.")
    record = _nearest(model, point)
    cadence = Cadence.of([each.times for each in model.records], model.space.layout.time_attrs)
    past, clock = None, record.times
    given = given_inputs(model.space, record, query.inputs, time_text(clock[0], cadence.attrs))
    timed = [s.times for s in given.values() if isinstance(s, Signal) and not s.is_fixed]
    begins, goes_on = max((times[0] for times in timed), default=clock[0]), False
    if query.start is not None:
        past = _given_start(model, query.start, schedule.shifted(clock, begins, cadence))
        clock = schedule.shifted(clock, past.times[0], cadence)
    elif record.end is not None and clock[0] < begins <= clock[-1] + 1.5 * cadence.step:
        clock, goes_on = clock[-1:], True
    given = {name: _on_clock(each, clock, cadence) for name, each in given.items()}
    ends = [s.times[-1] for s in given.values() if isinstance(s, Signal) and not s.is_fixed]
    usual = (
        np.r_[clock, cadence.after(record.times if goes_on else clock, min(ends))]
        if ends
        else clock
    )
    times = usual[usual <= min(ends, default=np.inf) + 1e-6 * cadence.step]
    times = times if query.until is None else schedule.up_to(clock, query.until, cadence)
    times = times if query.times is None else schedule.listed(query.times, clock[0], cadence)
    if goes_on and query.times is None:
        times = times[1:] if len(times) > 1 else times
    raw = {
        name: _sampled(each, name, model, clock[0], times, cadence) for name, each in given.items()
    }
    inputs = _encoded(model, record, raw, goes_on)
    require_cover(inputs, np.r_[clock[0], times], cadence.attrs)
    warn_if_untrained(model.space, model.records, raw, np.r_[clock[0], times])
    restart = None
    if past is None and not goes_on:
        given_first = record.times[: len(record.start)]
        if len(given_first) > 1 and not _as_trained(inputs, record, given_first):
            warn(
                f"this model has memory, so its first {len(given_first)} snapshots are those of"
                " training, which other inputs drove. Give a `start` that goes with your inputs."
            )
        if record.end is not None and times[-1] > clock[-1]:
            restart = clock[-1] if _as_trained(inputs, record, record.times) else None
    return Course(model, cadence, clock, times, past, raw, inputs, restart, goes_on)


def _as_trained(inputs: Mapping[str, Signal], record: Record, times: Vector) -> bool:
    trained = record.conditions.inputs
    return all(
        np.allclose(signal.at(times), trained[name].at(times), equal_nan=True)
        for name, signal in inputs.items()
    )


def _on_clock(given: Given, clock: Vector, cadence: Cadence) -> Given:
    """Values without times come at the data's step, from the start."""
    if not isinstance(given, Signal) or len(given.times) or len(given.values) == 1:
        return given
    more = cadence.later(clock, clock[-1], max(0, len(given.values) - len(clock)))
    return replace(given, times=np.r_[clock, more][: len(given.values)])


def _sampled(
    given: Given, name: str, model: "Model", start: float, times: Vector, cadence: Cadence
) -> Signal:
    if isinstance(given, Signal):
        return given
    layout = model.space.inputs[name].layout
    clock = np.linspace(
        start, times[-1], 1 + SAMPLES * max(1, round((times[-1] - start) / cadence.step))
    )
    values = sampled(given, clock).reshape(len(clock), -1)
    if values.shape[1] != layout.size:
        raise SweromError(
            f"the function for the input {name} gives {values.shape[1]} values, not {layout.size}."
        )
    return Signal(clock, values, layout)


def _encoded(
    model: "Model", record: Record, raw: Mapping[str, Signal], goes_on: bool
) -> dict[str, Signal]:
    """All of the model's inputs. A run that goes on from the data remembers theirs."""
    inputs = dict(record.conditions.inputs)
    for name, signal in raw.items():
        new, old = model.space.encode_input(name, signal), inputs[name]
        before = old.times < (new.times[0] if goes_on and not new.is_fixed else -np.inf)
        values = np.vstack([old.values[np.flatnonzero(before)], new.values])
        inputs[name] = replace(new, times=np.r_[old.times[before], new.times], values=values)
    return inputs


def _nearest(model: "Model", point: Point) -> Record:
    places = np.array([[*record.conditions.parameters.values()] for record in model.records])
    offsets = (places - [*point.values()]) / np.where(
        np.ptp(places, axis=0), np.ptp(places, axis=0), 1
    )
    return model.records[int(np.argmin(np.vecdot(offsets, offsets)))]


def _given_start(model: "Model", start: Any, times: Vector) -> Past:
    name, dynamics = str(start) if isinstance(start, str | Path) else "start", model.dynamics
    states, needed = np.zeros((0, 0)), dynamics.needs(times)
    while len(states) < needed:  # at a finer step than the training data's, it takes more
        states, own = read_history(start, name, model.space.layout, asked := needed)
        clock = times[: len(states)] if own is None else own
        if len(states) < min(asked, needed := dynamics.needs(clock)):
            raise SweromError(
                f"{name}: this model has memory, and needs {needed} consecutive snapshots to"
                f" start from, not {len(states)}."
            )
    encoded, dropped = encoded_whole(model, states[:needed], name)
    if model.extent and (doubt := model.extent.doubt(encoded[-1], dropped[-1])):
        warn(f"{name} is unlike the training data: {doubt}.")
    return Past(clock[:needed], encoded)


def encoded_whole(model: "Model", states: Matrix, name: str) -> tuple[Matrix, Vector]:
    model.space.require_values(states, name)
    return model.space.encode(states)
