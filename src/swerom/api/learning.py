"""From training data to a model: by the paper's method, or by a contest on unseen data."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from swerom import limits
from swerom.api.keywords import Data, Keywords
from swerom.data.runs import Runs
from swerom.data.space import Space
from swerom.data.training import Projected, Training
from swerom.exceptions import SweromError, some_of, warn
from swerom.forms.dynamics import Dynamics
from swerom.forms.regularisation import FINE_CUTOFFS
from swerom.models.building import assessed, model_of
from swerom.models.floors import floor_of
from swerom.models.model import TrainedModel
from swerom.reduction.basis import rank_for
from swerom.reduction.points import varying
from swerom.selection.bounds import ball_for, confirmed_growth
from swerom.selection.contest import Contest
from swerom.selection.criteria import Backtest, Criterion, RunsLeftOut, TrainingError
from swerom.selection.search import Diverged, Selected, select

log = logging.getLogger("swerom")

DEFAULT_TOLERANCE = 1e-3
DEFAULT_TOP_RANK = 40  # past it, the unknowns (r³/2) usually far outnumber the data
ADVICE = (
    "Try `form=auto`, which chooses among other forms and terms too; or for linear equations,"
    " `terms=constant,linear`. For this form, try a shorter time window (`holdout`), snapshots"
    " closer in time, another `rank`, or variables in which the equations are quadratic. A chaotic"
    " flow may have no such model."
)


def by_training_error(data: Data, options: Keywords) -> TrainedModel:
    """The paper's method: the rank by the projection error, and the value by the training error."""
    log.info("Finding the basis")
    space = _space(data.training, options)
    (form,) = options.forms(data, space.rank)
    form = replace(form, regularisation=replace(form.regularisation, cutoffs=FINE_CUTOFFS))
    log.info("Fitting at rank %d%s", space.rank, ", trying each value" * (options.value == "auto"))
    try:
        runs = Projected(list(map(space.project, data.training.runs)))  # type: ignore[arg-type]
        selected = select(form, TrainingError(), runs)
    except Diverged:
        raise SweromError(
            f"{some_of(data.names)}: no useful model at rank {space.rank}: no value of the"
            f" regulariser gives a stable one. {ADVICE}"
        ) from None
    dynamics = selected.dynamics
    dynamics = dynamics.within(ball_for(selected.runs)) if options.bounded else dynamics
    model = model_of(space, dynamics, selected.runs, restarts=False)
    return _assessed(model, selected, data.training, [RunsLeftOut()] * is_parametric(data))


def by_contest(data: Data, options: Keywords, criterion: Criterion) -> TrainedModel:
    """The model that does best on unseen data, within what the options fix."""
    training = data.training
    rank = (
        _space(training, options).rank if options.tolerance else options.rank and int(options.rank)
    )
    forms, is_open = options.forms(data, rank), "auto" in options.form_names
    contest = Contest(criterion, training, is_open, bool(options.bounded))
    outcome = contest.outcome(forms)
    tests = [
        criterion,
        *[RunsLeftOut()] * (is_parametric(data) and isinstance(criterion, Backtest)),
    ]

    def built(selected: Selected) -> TrainedModel:
        dynamics, space = selected.dynamics, training.space(selected.rank)
        if space.rank and (dynamics.needs_bound if options.bounded is None else options.bounded):
            may_grow = options.bounded is None and isinstance(criterion, Backtest)
            growth = confirmed_growth(selected, contest.folds[-2]) if may_grow else 0
            dynamics = dynamics.within(ball_for(selected.runs, growth))
        summary = {"backtest_error": outcome.ranking.row(dynamics.name).error}
        model = model_of(space, dynamics, selected.runs, True, summary=summary)
        return _assessed(replace(model, backtest=outcome.ranking), selected, training, tests)

    return replace(built(outcome.winner), fallback=outcome.fallback and built(outcome.fallback))


def is_parametric(data: Data) -> bool:
    return bool(varying([run.conditions.parameters for run in data.trajectories]))


def _assessed(
    model: TrainedModel, selected: Selected, training: Training, criteria: Sequence[Criterion]
) -> TrainedModel:
    """With its error on the unseen data of each criterion, and the floor of the data."""

    def fit(runs: Runs) -> Dynamics:
        return next(selected.form.fit(runs, [selected.choice]))

    for criterion in criteria:
        model = assessed(model, fit, training, criterion.folds(training), criterion.label)
    return replace(model, floor=floor_of(training.runs))


def _space(training: Training, options: Keywords) -> Space:
    if options.rank:
        return training.exact_space(int(options.rank))
    top = limits.RANK if options.tolerance else DEFAULT_TOP_RANK
    space = training.exact_space(top, tolerance := options.tolerance or DEFAULT_TOLERANCE)
    if (needed := rank_for(space.singular_values, tolerance)) > top:
        warn(f"a projection error of {tolerance:g} would need rank {needed}; stopped at {top}.")
    return space
