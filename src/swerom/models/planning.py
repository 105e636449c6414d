"""From a query to the course of each sample.

A sample follows one training run, whose clock and fixed fields it takes: the run at its
parameters, or else the nearest. All samples share nothing but the times that are given.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.cadence import SLACK, Cadence
from swerom.data.conditions import Signal
from swerom.data.signals import require_cover
from swerom.data.times import time_text
from swerom.exceptions import SweromError, warn
from swerom.files.readers.own_reader import reader_of
from swerom.files.readers.source import Options
from swerom.files.readers.start import read_history
from swerom.forms.dynamics import Past
from swerom.models import driving, schedule
from swerom.models.course import Course
from swerom.models.driving import Given
from swerom.models.parts import Record

if TYPE_CHECKING:
    from swerom.models.model import Model

JOINS = 1.5  # steps: inputs that begin no later than this after a training run continue its own


class Query(NamedTuple):
    """`Model.predict` says what each means."""

    until: Any = None
    parameter: Any = None
    start: Any = None
    inputs: Any = None
    times: Any = None
    at: Mapping[str, Any] | None = None
    reduced: bool = False
    missing: Any = ()
    reader: object = None
    floor: bool = True


class Outset(NamedTuple):
    """How a run that follows a training run begins."""

    record: Record
    clock: Vector  # from the start, at the data's step
    past: Past | None
    given: Mapping[str, Given]  # on that clock
    begins_late: bool


@dataclass(frozen=True, eq=False)
class Planner:
    """It reads a query's start and inputs once, and gives each doubt once."""

    model: "Model"
    query: Query

    def courses(self, records: Sequence[Record]) -> list[Course]:
        """One for each. They all give the times of the one that goes furthest."""
        if self.query.until is not None and self.query.times is not None:
            raise SweromError("give `until` or `times`, not both.")
        outsets = [self._outset(record) for record in records]
        own = [self._times(outset) for outset in outsets]
        times = max(own, key=lambda each: (each[-1], len(each), each.tobytes()))
        if (latest := max(outset.clock[0] for outset in outsets)) > times[0]:
            raise SweromError(
                "the runs at these parameters start at different times, up to t ="
                f" {time_text(latest, self.cadence.attrs)}. Give `times` from then on, or a"
                " `start`."
            )
        courses = [self._course(outset, times) for outset in outsets]
        span = np.array([min(outset.clock[0] for outset in outsets), times[-1]])
        driving.warn_if_untrained(self.model.space, self.model.records, courses[0].given, span)
        return courses

    @cached_property
    def cadence(self) -> Cadence:
        clocks = [record.times for record in self.model.records]
        return Cadence.of(clocks, self.model.space.layout.time_attrs)

    @cached_property
    def read_start(self) -> Callable[[int], tuple[Matrix, Vector | None]]:
        """So many of the start's snapshots, on the grid, and their times."""
        start = self.query.start
        options = Options(missing=self.query.missing, reader=reader_of(self.query.reader))
        layout = self.model.space.layout
        return cache(lambda count: read_history(start, self._start_name, layout, count, options))

    @property
    def _start_name(self) -> str:
        return str(self.query.start) if isinstance(self.query.start, str | Path) else "start"

    @cached_property
    def _given(self) -> dict[str, Given]:
        first = self.model.records[0]
        when = time_text(first.times[0], self.cadence.attrs)
        options = Options(missing=self.query.missing)
        return driving.given_inputs(self.model.space, first, self.query.inputs, when, options)

    @cached_property
    def _tell(self) -> Callable[[str], None]:
        return cache(warn)

    def _outset(self, record: Record) -> Outset:
        clock = record.times
        begins = max((each.times[0] for each in driving.timed(self._given)), default=clock[0])
        past = None
        begins_late = False
        if self.query.start is not None:
            past = self._start(schedule.shifted(clock, begins, self.cadence))
            clock = schedule.shifted(clock, past.times[0], self.cadence)
        elif record.end is not None:
            step = self.cadence.step
            begins_late = clock[0] + SLACK * step < begins <= clock[-1] + JOINS * step
        own = clock[-1:] if begins_late else clock
        given = {name: driving.on_clock(g, own, self.cadence) for name, g in self._given.items()}
        return Outset(record, clock, past, given, begins_late)

    def _start(self, times: Vector) -> Past:
        model = self.model
        name = self._start_name
        states = np.zeros((0, 0))
        needed = model.dynamics.start_length(times)
        while len(states) < needed:  # at a finer step than the training data's, it takes more
            asked = needed
            states, own = self.read_start(asked)
            clock = times[: len(states)] if own is None else own
            needed = model.dynamics.start_length(clock)
            if len(states) < min(asked, needed):
                raise SweromError(
                    f"{name}: this model has memory, and needs {needed} consecutive snapshots to"
                    f" start from, not {len(states)}."
                )
        model.space.require_values(states[:needed], name)
        encoded, dropped = model.space.encode(states[:needed])
        if model.extent and (doubt := model.extent.doubt(encoded[-1], dropped[-1])):
            self._tell(f"{name} is unlike the training data: {doubt}.")
        return Past(clock[:needed], encoded)

    def _times(self, outset: Outset) -> Vector:
        """Those that are asked for; or else those of training, or as far as the inputs reach."""
        query = self.query
        times = outset.clock
        if query.times is not None:
            return schedule.listed(query.times, times[0], self.cadence)
        if query.until is not None:
            times = schedule.up_to(times, query.until, self.cadence)
        elif inputs := driving.timed(outset.given):
            end = min(each.times[-1] for each in inputs)
            times = np.r_[times, self.cadence.after(times, end)]
            times = times[times <= max(times[0], end + SLACK * self.cadence.step)]
        if outset.begins_late and times[-1] > outset.clock[-1]:
            return times[times > outset.clock[-1]]
        return times

    def _course(self, outset: Outset, times: Vector) -> Course:
        space = self.model.space
        record, clock, past, _, begins_late = outset
        end = times[-1]
        given = {
            name: driving.as_signal(each, space.inputs[name].layout, clock[0], end, self.cadence)
            for name, each in outset.given.items()
        }
        inputs: dict[str, Signal] = driving.encoded(space, record, given, begins_late)
        if inputs:
            require_cover(inputs, schedule.up_to(clock, end, self.cadence), self.cadence.attrs)
        restart = None
        if past is None:
            memory = len(record.start)
            if memory > 1 and not driving.as_trained(inputs, record, record.times[memory - 1]):
                self._tell(
                    f"this model has memory, so its first {memory} snapshots are those of training,"
                    " which other inputs drove. Give a `start` that goes with your inputs."
                )
            # The last snapshots hold only under the inputs that led to them.
            before = inputs if not begins_late else _without_fixed(inputs)
            can_go_on = record.end is not None and self.model.dynamics.continues
            if can_go_on and end > clock[-1] and driving.as_trained(before, record, clock[-1]):
                restart = clock[-1]
        return Course(self.model, clock, times, past, given, inputs, restart, begins_late)


def _without_fixed(inputs: Mapping[str, Signal]) -> dict[str, Signal]:
    """A fixed field that comes with later inputs holds from then on, as they do."""
    return {name: signal for name, signal in inputs.items() if not signal.is_fixed}
