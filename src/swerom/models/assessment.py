"""Measuring a model's error: it is fitted again without some data, and forecasts those."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from swerom.data.runs import Runs
from swerom.data.training import Part, Training
from swerom.data.trajectory import Trajectory
from swerom.forms.dynamics import Dynamics
from swerom.forms.form import PassedOver
from swerom.models.model import TrainedModel
from swerom.models.spread import Forecast, Measured, spread_of
from swerom.selection.bounds import ball_for
from swerom.selection.criteria import Backtest, RunsLeftOut
from swerom.selection.folds import Fold, Held
from swerom.selection.ranking import BACKTEST, RUNS_LEFT_OUT
from swerom.selection.search import Selected

Refit: TypeAlias = Callable[[Runs], Dynamics]


def assessed_by_backtest(
    model: TrainedModel, selected: Selected, training: Training
) -> TrainedModel:
    measured = _measured(model, selected.refitted, training, Backtest().folds(training))
    return _with_spread(model, BACKTEST, measured)


def assessed_at_unseen_points(
    model: TrainedModel, selected: Selected, training: Training, tests: Sequence[Trajectory]
) -> TrainedModel:
    """Runs left out give the error bars. Test runs, if there are any, give the stated error.

    A shared basis has seen the runs that are left out, so there the test runs give both.
    """
    tested = _on_tests(model, selected.dynamics, training, tests) if tests else None
    left_out = None
    if not (tested and training.shares_basis):
        left_out = _measured(model, selected.refitted, training, RunsLeftOut().folds(training))
    if stated := tested or left_out:
        errors = {"unseen_error": stated.error, "unseen_error_of_variation": stated.of_variation}
        model = replace(model, summary={**model.summary, **errors})
    return _with_spread(model, RUNS_LEFT_OUT, left_out or tested)


def _on_tests(
    model: TrainedModel, dynamics: Dynamics, training: Training, tests: Sequence[Trajectory]
) -> Measured | None:
    count = len(training.runs)
    runs = [*training.runs, *tests]
    both = replace(training, runs=runs, basis=model.space, shares_basis=True, known_scaling=None)
    held = [Held(k) for k in range(count, len(runs))]
    fold = Fold(both, [Part(k) for k in range(count)], held)
    return _measured(model, lambda _: dynamics, both, [fold])


def _with_spread(model: TrainedModel, criterion: str, measured: Measured | None) -> TrainedModel:
    if measured is None:
        return model
    return replace(model, spreads={**model.spreads, criterion: measured.spread})


def _measured(
    model: TrainedModel, refit: Refit, training: Training, folds: Sequence[Fold]
) -> Measured | None:
    """None if fewer data do not suffice for the form."""
    scaling = replace(model.space.scaling, offset=training.scaling.offset)
    try:
        return spread_of(_forecasts(refit, training, folds, model.rank), training.runs, scaling)
    except PassedOver:
        return None


def _forecasts(
    refit: Refit, training: Training, folds: Sequence[Fold], rank: int | None
) -> Iterator[Forecast]:
    """On the grid. None of them blows up."""
    for fold in folds:
        space = training.space_from(fold.seen, rank)
        runs = list(map(space.project, training.runs))
        dynamics = refit(fold.seen_of(runs))
        if rank:
            dynamics = dynamics.within(ball_for(runs))
        for held in fold.held:
            batches = (states for _, states in fold.forecasts(dynamics, runs, held))
            truth = training.runs[held.run][held.scored]
            yield Forecast(fold.leads(held), truth, space.decoded(batches))
