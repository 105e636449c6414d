"""The runs of a query: one, which must not diverge, or many side by side."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from swerom.arrays import Matrix
from swerom.data.times import time_text
from swerom.exceptions import SweromError, counted, warn
from swerom.models.contact import Contacts
from swerom.models.course import Course
from swerom.models.parts import Record
from swerom.models.threads import in_parallel
from swerom.reduction.points import Point

if TYPE_CHECKING:
    from swerom.models.model import Model

CHUNK = 16  # samples that a thread takes at a time


class PlannedSample(NamedTuple):
    course: Course
    point: Point
    record: Record | None  # the training run at that point


def single_run(sample: PlannedSample) -> Iterator[Matrix]:
    course, point, record = sample
    attrs = course.model.space.layout.time_attrs
    contacts = Contacts()
    done = 0
    for batch in course.run(point, record, contacts):
        if (lost := np.isnan(batch).all(axis=1)).any():
            when = time_text(course.times[done + np.argmax(lost)], attrs)
            raise SweromError(
                f"the model diverges before t = {when}. Predict to an earlier time, or fit it again"
                " with `bounded=True`, a longer training window or a lower rank."
            )
        done += len(batch)
        yield batch
    contacts.tell(attrs)


def many_runs(model: "Model", samples: Iterator[PlannedSample]) -> Iterator[Matrix]:
    """One that diverges is NaN throughout."""

    def run(sample: PlannedSample) -> tuple[Matrix, Contacts]:
        own = Contacts()
        return np.vstack([*sample.course.run(sample.point, sample.record, own)]), own

    chunk = CHUNK if model.rank else 1  # whole fields take too much room
    contacts = Contacts()
    lost = []
    count = 0
    for states, own in in_parallel(run, samples, chunk):
        contacts.times.extend(own.times)
        if np.isnan(states[-1]).all():
            lost.append(count)
            states[:] = np.nan
        count += 1
        yield states
    contacts.tell(model.space.layout.time_attrs)
    if lost:
        warn(
            f"{counted(len(lost), 'sample')} of {count:,} diverged, the first being sample"
            f" {lost[0]}. They are NaN. A model fitted with `bounded=True` cannot diverge."
        )
