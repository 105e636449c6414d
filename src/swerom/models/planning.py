"""From a query to the plan of each sample.

A sample follows one training run, whose clock and fixed fields it takes: the run at its
parameters, or else the nearest. All samples share nothing but the times that are given.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from swerom.arrays import Vector
from swerom.data.cadence import SLACK
from swerom.data.conditions import Signal
from swerom.data.signals import require_cover
from swerom.data.times import time_text
from swerom.exceptions import SweromError, warn
from swerom.forms.dynamics import Past
from swerom.models import driving, schedule
from swerom.models.model import TrainedModel
from swerom.models.parts import Record
from swerom.models.query import GivenInput, Query, Start
from swerom.models.running import RunPlan

JOINS = 1.5  # steps: inputs that begin no later than this after a training run continue its own


class Setup(NamedTuple):
    """How a run that follows a training run begins."""

    record: Record
    clock: Vector  # from the start, at the data's step
    past: Past | None
    given: Mapping[str, GivenInput]  # on that clock
    begins_late: bool


@dataclass(frozen=True, eq=False)
class Planner:
    """It gives each doubt once, however many runs a query has."""

    model: TrainedModel
    query: Query

    def plans(self, records: Sequence[Record]) -> list[RunPlan]:
        """One for each. They all give the times of the one that goes furthest."""
        if self.query.until is not None and self.query.times is not None:
            raise SweromError("give `until` or `times`, not both.")
        self._refuse_times_if_steady()
        setups = [self._setup(record) for record in records]
        own = [self._times(setup) for setup in setups]
        times = max(own, key=lambda each: (each[-1], len(each), each.tobytes()))
        if (latest := max(setup.clock[0] for setup in setups)) > times[0]:
            raise SweromError(
                "the runs at these parameters start at different times, up to t ="
                f" {time_text(latest, self.model.cadence.attrs)}. Give `times` from then on, or a"
                " `start`."
            )
        plans = [self._plan(setup, times) for setup in setups]
        span = np.array([min(setup.clock[0] for setup in setups), times[-1]])
        driving.warn_if_untrained(self.model.space, self.model.records, plans[0].given, span)
        return plans

    def _refuse_times_if_steady(self) -> None:
        for name in ("until", "times", "start") if self.model.space.layout.is_steady else ():
            if getattr(self.query, name) is not None:
                raise SweromError(f"this model is steady, so it takes no `{name}`.")

    @cached_property
    def _warn_once(self) -> Callable[[str], None]:
        return cache(warn)

    def _setup(self, record: Record) -> Setup:
        clock = record.times
        begins = max((each.times[0] for each in driving.timed(self.query.inputs)), default=clock[0])
        past = None
        begins_late = False
        if self.query.start is not None:
            past = self._start(
                self.query.start, schedule.shifted(clock, begins, self.model.cadence)
            )
            clock = schedule.shifted(clock, past.times[0], self.model.cadence)
        elif record.end is not None:
            step = self.model.cadence.step
            begins_late = clock[0] + SLACK * step < begins <= clock[-1] + JOINS * step
        own = clock[-1:] if begins_late else clock
        given = {
            name: driving.on_clock(g, own, self.model.cadence)
            for name, g in self.query.inputs.items()
        }
        return Setup(record, clock, past, given, begins_late)

    def _start(self, start: Start, times: Vector) -> Past:
        model = self.model
        name = start.name
        states = np.zeros((0, 0))
        needed = model.dynamics.start_length(times)
        while len(states) < needed:  # at a finer step than the training data's, it takes more
            asked = needed
            states, own = start.read(asked)
            clock = times[: len(states)] if own is None else own
            needed = model.dynamics.start_length(clock)
            if len(states) < min(asked, needed):
                raise SweromError(
                    f"{name}: this model has memory, and needs {needed} consecutive snapshots to"
                    f" start from, not {len(states)}."
                )
        model.space.require_values(states[:needed], name)
        encoded, dropped = model.space.encode(states[:needed])
        (last,) = model.space.to_modes(encoded[-1:])
        if model.extent and (doubt := model.extent.doubt(last, dropped[-1])):
            self._warn_once(f"{name} is unlike the training data: {doubt}.")
        return Past(clock[:needed], encoded)

    def _times(self, setup: Setup) -> Vector:
        """Those that are asked for; or else those of training, or as far as the inputs reach."""
        query = self.query
        times = setup.clock
        if query.times is not None:
            return schedule.listed(query.times, times[0], self.model.cadence)
        if query.until is not None:
            times = schedule.up_to(times, query.until, self.model.cadence)
        elif inputs := driving.timed(setup.given):
            end = min(each.times[-1] for each in inputs)
            times = np.r_[times, self.model.cadence.after(times, end)]
            times = times[times <= max(times[0], end + SLACK * self.model.cadence.step)]
        if setup.begins_late and times[-1] > setup.clock[-1]:
            return times[times > setup.clock[-1]]
        return times

    def _plan(self, setup: Setup, times: Vector) -> RunPlan:
        record, clock, past, _, begins_late = setup
        cadence = self.model.cadence
        given = {
            name: driving.as_signal(each, clock[0], times[-1], cadence)
            for name, each in setup.given.items()
        }
        inputs = driving.encoded(self.model.space, record, given, begins_late)
        if inputs:
            require_cover(inputs, schedule.up_to(clock, times[-1], cadence), cadence.attrs)
        restart = None
        if past is None:
            self._warn_if_memory_differs(record, inputs)
            if times[-1] > clock[-1] and self._can_restart(setup, inputs):
                restart = clock[-1]
        return RunPlan(
            model=self.model,
            clock=clock,
            times=times,
            past=past,
            given=given,
            inputs=inputs,
            restart=restart,
            begins_late=begins_late,
        )

    def _warn_if_memory_differs(self, record: Record, inputs: Mapping[str, Signal]) -> None:
        memory = len(record.start)
        if memory > 1 and not driving.as_trained(inputs, record, record.times[memory - 1]):
            self._warn_once(
                f"this model has memory, so its first {memory} snapshots are those of training,"
                " which other inputs drove. Give a `start` that goes with your inputs."
            )

    def _can_restart(self, setup: Setup, inputs: Mapping[str, Signal]) -> bool:
        """The last snapshots of training hold only under the inputs that led to them."""
        if setup.record.end is None or not self.model.dynamics.continues:
            return False
        if setup.begins_late:  # a fixed field that comes with later inputs holds from then on
            inputs = {name: signal for name, signal in inputs.items() if not signal.is_fixed}
        return driving.as_trained(inputs, setup.record, setup.clock[-1])
