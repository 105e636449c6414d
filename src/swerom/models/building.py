"""From a selected form to a model that knows its error."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from swerom.data.runs import Runs, in_basis
from swerom.data.space import Space
from swerom.data.training import Training
from swerom.forms.dynamics import Dynamics
from swerom.forms.form import PassedOver
from swerom.models.model import TrainedModel
from swerom.models.parts import Extent, records_of
from swerom.models.spread import Forecast, spread_of
from swerom.selection.bounds import ball_for
from swerom.selection.criteria import RunsLeftOut
from swerom.selection.folds import Fold


def model_of(
    space: Space, dynamics: Dynamics, runs: Runs, restarts: bool, **known: Any
) -> TrainedModel:
    """`runs` are those that it was fitted on. With `restarts`, forecasts begin at their ends."""
    extent = Extent.of(in_basis(runs)) if space.rank else None
    summary = {**dynamics.facts, **known.pop("summary", {})}
    return TrainedModel(
        space, dynamics, records_of(dynamics, runs, restarts), summary, extent, **known
    )


def assessed(
    model: TrainedModel,
    fit: Callable[[Runs], Dynamics],
    training: Training,
    folds: Sequence[Fold],
    label: str,
) -> TrainedModel:
    """With the errors that `fit` makes in these folds, under their criterion's label."""
    scaling = replace(model.space.scaling, offset=training.scaling.offset)
    try:
        spread, errors = spread_of(
            _forecasts(fit, training, folds, model.rank), training.runs, scaling
        )
    except PassedOver:  # fewer runs do not suffice
        return model
    unseen = {f"unseen_error{kind}": e for kind, e in errors.items() if label == RunsLeftOut.label}
    return replace(
        model, spreads={**model.spreads, label: spread}, summary={**model.summary, **unseen}
    )


def _forecasts(
    fit: Callable[[Runs], Dynamics], training: Training, folds: Sequence[Fold], rank: int | None
) -> Iterator[Forecast]:
    """On the grid. None of them blows up."""
    for fold in folds:
        space = training.space_from(fold.seen, rank)
        runs = list(map(space.project, training.runs))
        dynamics = fit(fold.seen_of(runs))
        dynamics = dynamics.within(ball_for(runs)) if rank else dynamics
        for held in fold.held:
            batches = (states for _, states in fold.forecasts(dynamics, runs, held))
            yield fold.leads(held), training.runs[held.run][held.scored], space.decoded(batches)
