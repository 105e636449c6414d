"""Which of a model's measured errors hold for each sample of a query."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Indices, Vector
from swerom.models.course import Course


class Errors(NamedTuple):
    criterion: str  # that measured them
    leads: Vector  # at which they are wanted


def errors_of_samples(
    courses: Sequence[Course], followed: Indices, trained: NDArray[np.bool_], is_replay: bool
) -> tuple[list[Errors], Indices]:
    """The distinct ones, and which of them each sample has. Most share one, which is stored once.

    Each sample has `followed` one of the courses, and was `trained` on or not. A query that gives
    neither a start nor inputs `is_replay`, at the points of training.
    """
    kinds, kind_of = np.unique(np.c_[followed, trained], axis=0, return_inverse=True)
    each = [_errors(courses[course], bool(known), is_replay) for course, known in kinds]
    keys = [(errors.criterion, errors.leads.tobytes()) for errors in each]
    distinct = dict(zip(keys, each, strict=True))
    numbers = np.array(list(map(list(distinct).index, keys)))
    return list(distinct.values()), numbers[kind_of.ravel()]


def is_backtested(course: Course, trained: bool, is_replay: bool) -> bool:
    """Whether a run at trained parameters goes somewhere new, as those of the backtest did."""
    is_new = not is_replay or course.restart is not None
    return trained and is_new and "backtest" in course.model.spreads


def _errors(course: Course, trained: bool, is_replay: bool) -> Errors:
    criterion = "runs left out"
    if is_backtested(course, trained, is_replay) or criterion not in course.model.spreads:
        criterion = "backtest"
    return Errors(criterion, course.leads(trained))
