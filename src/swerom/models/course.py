"""The run of one sample: where it starts, what drives it, and the times that it gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.conditions import Conditions, Signal
from swerom.exceptions import SweromError
from swerom.forms.dynamics import Past
from swerom.models.contact import Contacts
from swerom.models.parts import Record
from swerom.reduction.points import Point

if TYPE_CHECKING:
    from swerom.models.model import Model


@dataclass(frozen=True, eq=False)
class Course:
    """What the samples share that follow one training run. It is never written to."""

    model: "Model"
    clock: Vector  # from the start, at the data's step
    times: Vector  # to give
    past: Past | None  # the start, if it is not the model's own at each point
    given: Mapping[str, Signal]  # the inputs, as they were given
    inputs: Mapping[str, Signal]  # and all of them, as the model takes them
    restart: float | None  # where the training run ends, if the times go on from its data there
    begins_late: bool  # the given inputs do, so those of the training run come first

    def run(self, point: Point, record: Record | None, contacts: Contacts) -> Iterator[Matrix]:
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
                yield from contacts.run(self.model.dynamics, past, times, conditions)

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
        elif model.exact_start and len(model.records[0].start) == 1:
            states = model.exact_start.at(point)[None]
        else:
            states = np.tensordot(model.starts.weights(point), model.known_starts, 1)
        return Past(self.clock[: len(states)], states)
