"""Measuring a model's error: it is fitted again without some data, and forecasts those."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import TINY
from swerom.data.runs import Runs, points_of
from swerom.data.training import Part, Training
from swerom.data.trajectory import Trajectory
from swerom.exceptions import PassedOver
from swerom.forms.dynamics import Dynamics
from swerom.models.model import TrainedModel
from swerom.models.spread import Forecast, Measured, spread_of
from swerom.reduction.error_map import ErrorMap
from swerom.selection.bounds import ball_for
from swerom.selection.criteria import Backtest, RunsLeftOut
from swerom.selection.folds import Fold, Held
from swerom.selection.ranking import BACKTEST, RUNS_LEFT_OUT
from swerom.selection.search import Selected
from swerom.selection.thresholds import ROUND_OFF

Refit: TypeAlias = Callable[[Runs], Dynamics]


class Tested(NamedTuple):
    measured: Measured
    folds: Sequence[Fold]
    maps: Sequence[ErrorMap | None]  # of the model that each fold gave, if it has one of its own


@dataclass(frozen=True, eq=False)
class Assessment:
    """Each of its steps gives the model with more that is known of its error."""

    selected: Selected
    training: Training
    is_bounded: bool  # as was asked for, so the bound is part of what is measured

    def by_backtest(self, model: TrainedModel) -> TrainedModel:
        folds = Backtest().folds(self.training)
        if not (tested := self._tested(model, self.selected.refitted, self.training, folds)):
            return model
        spread = tested.measured.spread.inflated()
        return replace(model, spreads={**model.spreads, BACKTEST: spread})

    def at_unseen_points(self, model: TrainedModel, tests: Sequence[Trajectory]) -> TrainedModel:
        """Runs left out give the error bars. Test runs, if there are any, give the stated error.

        A shared basis has seen the runs that are left out, so there the test runs give both.
        """
        on_tests = self._on_tests(model, tests) if tests else None
        left_out = None
        if not (on_tests and self.training.shares_basis):
            folds = RunsLeftOut().folds(self.training)
            left_out = self._tested(model, self.selected.refitted, self.training, folds)
        if not (stated := on_tests or left_out):
            return model
        errors = {
            "unseen_error": stated.measured.error,
            "unseen_error_of_variation": stated.measured.of_variation,
        }
        for_bars = left_out or stated
        return replace(
            model,
            summary={**model.summary, **errors},
            spreads={**model.spreads, RUNS_LEFT_OUT: for_bars.measured.spread},
            error_map=_calibrated_map(model, for_bars),
            left_out_square=for_bars.measured.mean_square + TINY,
        )

    def _on_tests(self, model: TrainedModel, tests: Sequence[Trajectory]) -> Tested | None:
        count = len(self.training.runs)
        runs = [*self.training.runs, *tests]
        both = replace(
            self.training, runs=runs, basis=model.space, shares_basis=True, known_scaling=None
        )
        held = [Held(k) for k in range(count, len(runs))]
        fold = Fold(both, [Part(k) for k in range(count)], held)
        return self._tested(model, lambda _: self.selected.dynamics, both, [fold])

    def _tested(
        self, model: TrainedModel, refit: Refit, training: Training, folds: Sequence[Fold]
    ) -> Tested | None:
        """None if fewer data do not suffice for the form."""
        folds = [replace(fold, knows_starts=model.knows_its_start) for fold in folds]
        scaling = replace(model.space.scaling, offset=training.scaling.offset)
        maps = []

        def forecasts() -> Iterator[Forecast]:
            """One fold at a time, as each has a basis of its own in memory."""
            for fold in folds:
                dynamics, own = self._forecasts(refit, training, fold)
                maps.append(dynamics.error_map)
                yield from own

        try:
            return Tested(spread_of(forecasts(), training.runs, scaling), folds, maps)
        except PassedOver:
            return None

    def _forecasts(
        self, refit: Refit, training: Training, fold: Fold
    ) -> tuple[Dynamics, Iterator[Forecast]]:
        """On the grid. Unless a bound was asked for, a ball around all data stops only blow-ups."""
        space = training.space_from(fold.seen, self.selected.rank)
        runs = list(map(space.project, training.runs))
        seen = fold.seen_of(runs)
        dynamics = refit(seen)
        if self.selected.rank:
            dynamics = dynamics.within(ball_for(seen if self.is_bounded else runs))

        def forecast(held: Held) -> Forecast:
            batches = (states for _, states in fold.forecasts(dynamics, runs, held))
            truth = training.runs[held.run][held.scored]
            return Forecast(fold.leads(held), truth, space.decoded(batches))

        return dynamics, map(forecast, fold.held)


def _calibrated_map(model: TrainedModel, tested: Tested) -> ErrorMap:
    """Widened by as much as the maps of the folds fell short of their true errors.

    A process is fitted to make its runs likely, so it is too sure of itself.
    """
    mean_square = tested.measured.mean_square
    stated = []
    for fold, own in zip(tested.folds, tested.maps, strict=True):
        points = points_of(fold.examples.runs)
        seen = [points[part.run] for part in fold.seen]
        error_map = own or ErrorMap.by_distance(seen, mean_square)
        stated.append(error_map.at([points[held.run] for held in fold.held]))
    shortfall = np.mean(tested.measured.by_forecast / (np.concatenate(stated) + ROUND_OFF))
    whole = model.dynamics.error_map or ErrorMap.by_distance(model.points, mean_square)
    return whole.times(max(1, float(shortfall)))
