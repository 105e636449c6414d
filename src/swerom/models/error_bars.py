"""Which of a model's measured errors hold for each sample of a query."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Indices, Vector
from swerom.models.model import TrainedModel
from swerom.models.running import RunPlan
from swerom.reduction.points import Point
from swerom.selection.ranking import BACKTEST, RUNS_LEFT_OUT


class ErrorBars(NamedTuple):
    criterion: str  # that measured them
    leads: Vector  # at which they are wanted


def errors_of_samples(
    plans: Sequence[RunPlan], followed: Indices, trained: NDArray[np.bool_], is_replay: bool
) -> tuple[list[ErrorBars], Indices]:
    """The distinct ones, and which of them each sample has. Most share one, which is stored once.

    Each sample has `followed` one of the plans, and was `trained` on or not. A query that gives
    neither a start nor inputs `is_replay`, at the points of training.
    """
    kinds, kind_of = np.unique(np.c_[followed, trained], axis=0, return_inverse=True)
    distinct: list[ErrorBars] = []
    number_of: dict[tuple[str, bytes], int] = {}
    numbers = []
    for plan, is_trained in kinds:
        errors = _errors(plans[plan], bool(is_trained), is_replay)
        key = errors.criterion, errors.leads.tobytes()
        if key not in number_of:
            number_of[key] = len(distinct)
            distinct.append(errors)
        numbers.append(number_of[key])
    return distinct, np.array(numbers)[kind_of.ravel()]


def factors_of(model: TrainedModel, points: Sequence[Point], errors: Sequence[ErrorBars]) -> Vector:
    """By which each sample's error bars differ from those of the runs that were left out."""
    if not model.error_map:
        return np.ones(len(points))
    is_mapped = [each.criterion == RUNS_LEFT_OUT for each in errors]
    return np.where(is_mapped, np.sqrt(model.error_map.at(points) / model.left_out_square), 1)


def is_backtested(plan: RunPlan, trained: bool, is_replay: bool) -> bool:
    """Whether a run at trained parameters goes somewhere new, as those of the backtest did."""
    is_new = not is_replay or plan.restart is not None
    return trained and is_new and BACKTEST in plan.model.spreads


def _errors(plan: RunPlan, trained: bool, is_replay: bool) -> ErrorBars:
    criterion = RUNS_LEFT_OUT
    if is_backtested(plan, trained, is_replay) or criterion not in plan.model.spreads:
        criterion = BACKTEST
    return ErrorBars(criterion, plan.leads(trained))
