"""Carrying out the plans of a query: one run, which must not diverge, or many side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.conditions import Conditions, Signal
from swerom.data.times import time_text
from swerom.exceptions import SweromError, counted, warn
from swerom.forms.dynamics import Dynamics, Past
from swerom.models.model import TrainedModel
from swerom.models.parts import Record
from swerom.models.threads import in_parallel
from swerom.reduction.points import Point

CHUNK = 16  # samples that a thread takes at a time


@dataclass(frozen=True)
class BoundLog:
    """When runs met their bound, and so stopped following their equations. For one warning."""

    times: list[float] = field(default_factory=list)

    def run(
        self, dynamics: Dynamics, past: Past, times: Vector, conditions: Conditions
    ) -> Iterator[Matrix]:
        ball = dynamics.ball_for(past, conditions)
        leads = times - past.times[-1]
        for batch in dynamics.run(past, times, conditions):
            own, leads = np.split(leads, [len(batch)])
            if ball and (held := ball.holds_back(batch, own) & (own > 0)).any():
                self.times.append(past.times[-1] + own[held][0])
            yield batch

    def warn_if_held(self, attrs: Settings) -> None:
        if self.times:
            warn(
                f"the model reaches its bound at t = {time_text(min(self.times), attrs)}, and is"
                " held back there. From then on, trust neither its values nor their error bars."
            )


@dataclass(frozen=True, eq=False)
class RunPlan:
    """What the samples share that follow one training run. It is never written to."""

    model: TrainedModel
    clock: Vector  # from the start, at the data's step
    times: Vector  # to give
    past: Past | None  # the start, if it is not the model's own at each point
    given: Mapping[str, Signal]  # the inputs, as they were given
    inputs: Mapping[str, Signal]  # and all of them, as the model takes them
    restart: float | None  # where the training run ends, if the times go on from its data there
    begins_late: bool  # the given inputs do, so those of the training run come first

    def run(self, point: Point, record: Record | None, bound_log: BoundLog) -> Iterator[Matrix]:
        """`record` is the training run at this very point, if there is one."""
        if self.begins_late and not record:
            raise SweromError(
                "the inputs begin where the training runs end, but no run at these parameters"
                " ends there. Give inputs from the first time on, or a `start`."
            )
        conditions = Conditions(point, self.inputs, self.model.space.periods)
        legs = [(self.past or self._start(point, record), self.times)]
        if record and self.restart is not None:
            later = self.times > self.restart
            legs = [(legs[0][0], self.times[~later]), (record.ending, self.times[later])]
        for past, times in legs:
            if len(times):
                yield from bound_log.run(self.model.dynamics, past, times, conditions)

    def leads(self, trained: bool) -> Vector:
        """At each time, how long ago the run was last given a snapshot."""
        leads = self.times - self.clock[0]
        if trained and self.restart is not None:
            return np.where(self.times > self.restart, self.times - self.restart, leads)
        return leads

    def _start(self, point: Point, record: Record | None) -> Past:
        model = self.model
        if record:
            states = record.start
        elif not model.dynamics.needs_start:
            states = model.records[0].start
        elif model.exact_start and model.knows_its_start:
            states = model.space.from_modes(model.exact_start.at(point)[None])
        else:
            states = np.tensordot(model.starts.weights(point), model.known_starts, 1)
        return Past(self.clock[: len(states)], states)


class PlannedSample(NamedTuple):
    plan: RunPlan
    point: Point
    record: Record | None  # the training run at that point


def single_run(sample: PlannedSample) -> Iterator[Matrix]:
    plan, point, record = sample
    attrs = plan.model.space.layout.time_attrs
    bound_log = BoundLog()
    done = 0
    for batch in plan.run(point, record, bound_log):
        if (lost := np.isnan(batch).all(axis=1)).any():
            when = time_text(plan.times[done + np.argmax(lost)], attrs)
            raise SweromError(
                f"the model diverges before t = {when}. Predict to an earlier time, or fit it again"
                " with `bounded=True`, a longer training window or a lower rank."
            )
        done += len(batch)
        yield batch
    bound_log.warn_if_held(attrs)


def many_runs(model: TrainedModel, samples: Iterator[PlannedSample]) -> Iterator[Matrix]:
    """One that diverges is NaN throughout."""

    def run(sample: PlannedSample) -> tuple[Matrix, BoundLog]:
        own = BoundLog()
        return np.vstack([*sample.plan.run(sample.point, sample.record, own)]), own

    chunk = CHUNK if model.rank else 1  # whole fields take too much room
    bound_log = BoundLog()
    lost = []
    count = 0
    for states, own in in_parallel(run, samples, chunk):
        bound_log.times.extend(own.times)
        if np.isnan(states[-1]).all():
            lost.append(count)
            states[:] = np.nan
        count += 1
        yield states
    bound_log.warn_if_held(model.space.layout.time_attrs)
    if lost:
        warn(
            f"{counted(len(lost), 'sample')} of {count:,} diverged, the first being sample"
            f" {lost[0]}. They are NaN. A model fitted with `bounded=True` cannot diverge."
        )
