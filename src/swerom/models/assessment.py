"""Measuring a model's error: it is fitted again without some data, and forecasts those."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from swerom.data.runs import Runs
from swerom.data.training import Part, Training
from swerom.data.trajectory import Trajectory
from swerom.exceptions import PassedOver
from swerom.forms.dynamics import Dynamics
from swerom.models.model import TrainedModel
from swerom.models.spread import Forecast, Measured, spread_of
from swerom.selection.bounds import ball_for
from swerom.selection.criteria import Backtest, RunsLeftOut
from swerom.selection.folds import Fold, Held
from swerom.selection.ranking import BACKTEST, RUNS_LEFT_OUT
from swerom.selection.search import Selected

Refit: TypeAlias = Callable[[Runs], Dynamics]


@dataclass(frozen=True, eq=False)
class Assessment:
    """Each of its steps gives the model with more that is known of its error."""

    selected: Selected
    training: Training
    is_bounded: bool  # as was asked for, so the bound is part of what is measured

    def by_backtest(self, model: TrainedModel) -> TrainedModel:
        folds = Backtest().folds(self.training)
        measured = self._measured(model, self.selected.refitted, self.training, folds)
        return _with_spread(model, BACKTEST, measured)

    def at_unseen_points(self, model: TrainedModel, tests: Sequence[Trajectory]) -> TrainedModel:
        """Runs left out give the error bars. Test runs, if there are any, give the stated error.

        A shared basis has seen the runs that are left out, so there the test runs give both.
        """
        tested = self._on_tests(model, tests) if tests else None
        left_out = None
        if not (tested and self.training.shares_basis):
            folds = RunsLeftOut().folds(self.training)
            left_out = self._measured(model, self.selected.refitted, self.training, folds)
        if stated := tested or left_out:
            errors = {
                "unseen_error": stated.error,
                "unseen_error_of_variation": stated.of_variation,
            }
            model = replace(model, summary={**model.summary, **errors})
        return _with_spread(model, RUNS_LEFT_OUT, left_out or tested)

    def _on_tests(self, model: TrainedModel, tests: Sequence[Trajectory]) -> Measured | None:
        count = len(self.training.runs)
        runs = [*self.training.runs, *tests]
        both = replace(
            self.training, runs=runs, basis=model.space, shares_basis=True, known_scaling=None
        )
        held = [Held(k) for k in range(count, len(runs))]
        fold = Fold(both, [Part(k) for k in range(count)], held)
        return self._measured(model, lambda _: self.selected.dynamics, both, [fold])

    def _measured(
        self, model: TrainedModel, refit: Refit, training: Training, folds: Sequence[Fold]
    ) -> Measured | None:
        """None if fewer data do not suffice for the form."""
        folds = [replace(fold, knows_starts=model.knows_its_start) for fold in folds]
        scaling = replace(model.space.scaling, offset=training.scaling.offset)
        try:
            return spread_of(self._forecasts(refit, training, folds), training.runs, scaling)
        except PassedOver:
            return None

    def _forecasts(
        self, refit: Refit, training: Training, folds: Sequence[Fold]
    ) -> Iterator[Forecast]:
        """On the grid. Unless a bound was asked for, a ball around all data stops only blow-ups."""
        for fold in folds:
            space = training.space_from(fold.seen, self.selected.rank)
            runs = list(map(space.project, training.runs))
            seen = fold.seen_of(runs)
            dynamics = refit(seen)
            if self.selected.rank:
                dynamics = dynamics.within(ball_for(seen if self.is_bounded else runs))
            for held in fold.held:
                batches = (states for _, states in fold.forecasts(dynamics, runs, held))
                truth = training.runs[held.run][held.scored]
                yield Forecast(fold.leads(held), truth, space.decoded(batches))


def _with_spread(model: TrainedModel, criterion: str, measured: Measured | None) -> TrainedModel:
    if measured is None:
        return model
    return replace(model, spreads={**model.spreads, criterion: measured.spread})
