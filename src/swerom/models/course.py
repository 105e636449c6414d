"""Where a model's run starts, what drives it, and the times that it gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.cadence import Cadence
from swerom.exceptions import SweromError, warn
from swerom.forms import Past
from swerom.models import schedule
from swerom.models.parts import Record
from swerom.readers.start import read_history
from swerom.reduction.conditions import Conditions, Point, Signal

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
    inputs: Mapping[str, Signal]
    restart: float | None  # where a training run ends, if the times go on past it from its data

    def record_at(self, point: Point) -> Record | None:
        """The training run with these parameters, if there is one."""
        return self._records.get(tuple(point.values()))

    def run(self, point: Point) -> Iterator[Matrix]:
        dynamics, record, times = self.model.dynamics, self.record_at(point), self.times
        conditions = Conditions(point, self.inputs, self.model.space.periods)
        parts = [(self.past or self._start(point, record), times)]
        if record and record.end is not None and record.times[-1] == self.restart:
            ending = Past(record.times[-len(record.end) :], record.end)
            parts = [
                (parts[0][0], times[times <= record.times[-1]]),
                (ending, times[times > record.times[-1]]),
            ]
        for past, wanted in parts:
            yield from dynamics.run(past, wanted, conditions) if len(wanted) else ()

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
    if query.start is not None:
        past = _given_start(model, query.start, clock)
        clock = schedule.shifted(clock, past.times[0], cadence)
    if query.inputs is not None:
        raise SweromError("this model takes no `inputs`. Fit it with some.")
    times = clock if query.until is None else schedule.up_to(clock, query.until, cadence)
    times = times if query.times is None else schedule.listed(query.times, clock[0], cadence)
    restarts = past is None and record.end is not None and times[-1] > clock[-1]
    return Course(model, cadence, clock, times, past, {}, clock[-1] if restarts else None)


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
    if (np.isnan(states) & ~np.isnan(model.space.scaling.offset)).any():
        raise SweromError(f"{name}: lacks values at points where the model needs them.")
    return model.space.encode(states)
