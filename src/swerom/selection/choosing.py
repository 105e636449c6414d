"""What a recipe asks of selection: the data to learn from, the forms, and the criterion."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swerom import limits
from swerom.catalogue import AUTO
from swerom.data.cadence import Cadence
from swerom.data.projection import Projection
from swerom.data.runs import Runs, in_basis, is_parametric, points_of
from swerom.data.space import Space
from swerom.data.training import Examples, Projected, Training
from swerom.data.trajectory import Trajectory
from swerom.exceptions import PassedOver, SweromError, warn
from swerom.forms import form_class
from swerom.forms.form import Form
from swerom.forms.regularisation import FINE_CUTOFFS, Regularisation
from swerom.recipe import Recipe
from swerom.reduction.basis import rank_for
from swerom.reduction.coefficients import dependence_of
from swerom.reduction.points import count_distinct
from swerom.selection import thresholds
from swerom.selection.bounds import Bound, ball_for, confirmed_growth
from swerom.selection.contest import Contest, NoModel
from swerom.selection.criteria import Backtest, Criterion, RunsLeftOut, TrainingError
from swerom.selection.ranking import Ranking
from swerom.selection.search import Selected, select

log = logging.getLogger("swerom")


class Chosen(NamedTuple):
    """The best model that a recipe allows, in its own coordinates."""

    selected: Selected
    bound: Bound | None  # None without a basis
    ranking: Ranking | None = None  # of the contest, if there was one
    fallback: "Chosen | None" = None


def training_of(runs: Sequence[Trajectory], recipe: Recipe, basis: Space | None = None) -> Training:
    """All that is not held out. The workflow gives the `basis`, which many fits share."""
    kept = [run[: len(run.times) - math.ceil(recipe.holdout * len(run.times))] for run in runs]
    return Training(
        kept,
        is_centred=recipe.is_centred,
        is_standardised=recipe.is_standardised,
        weights=recipe.weights,
        periods=recipe.periods,
        manifold=recipe.manifold,
        shares_basis=recipe.shares_basis,
        basis=basis,
    )


def exact_space_of(training: Training, recipe: Recipe) -> Space:
    """Of the recipe's rank; or of the lowest that meets its tolerance, or ours."""
    log.info("Finding the basis")
    if recipe.rank:
        return training.exact_space(recipe.rank)
    tolerance = recipe.tolerance or thresholds.TOLERANCE
    top = limits.RANK if recipe.tolerance else thresholds.HIGHEST_RANK
    space = training.exact_basis(top, tolerance)
    if (needed := rank_for(space.singular_values, tolerance)) > top:
        warn(f"a projection error of {tolerance:g} would need rank {needed}; stopped at {top}.")
    return training.exact_space(space.rank) if recipe.manifold and space.rank else space


def forms_of(examples: Examples, recipe: Recipe) -> list[Form]:
    """Those to choose among, each with the recipe's settings."""
    runs = examples.runs
    cutoffs = FINE_CUTOFFS if recipe.follows_paper else ()
    regularisation = Regularisation(
        name=recipe.regulariser,
        value=recipe.value,
        cutoffs=cutoffs,
        function=recipe.own_solver,
        relative=recipe.is_relative,
    )
    cadence = Cadence.of([run.times for run in runs], examples.time_attrs)
    dependence = dependence_of(points_of(runs), recipe.coefficients, recipe.degree)
    return [
        replace(
            form,
            cadence=cadence,
            dependence=dependence,
            ranges=recipe.ranges,
            rank=recipe.rank,
            terms=recipe.terms,
            regularisation=regularisation,
            derivatives=recipe.derivatives,
            stride=recipe.stride,
        )
        for form in _asked_for(recipe, is_parametric(runs))
    ]


def criterion_of(runs: Runs, recipe: Recipe) -> Criterion:
    if recipe.follows_paper:
        can_spare_runs = count_distinct(points_of(runs)) >= thresholds.ENOUGH_POINTS
        return RunsLeftOut() if can_spare_runs else TrainingError()
    looks_ahead = recipe.is_forecast or recipe.holdout
    return RunsLeftOut() if is_parametric(runs) and not looks_ahead else Backtest()


def choose(examples: Examples, recipe: Recipe) -> Chosen:
    """It raises NoModel if there is none. All but the paper's form need a `Training`."""
    forms = forms_of(examples, recipe)
    criterion = criterion_of(examples.runs, recipe)
    if recipe.follows_paper:
        log.info("Fitting at rank %d", recipe.rank)
        projected = Projected(in_basis(examples.encoded(recipe.rank)))
        if recipe.manifold and isinstance(criterion, TrainingError):
            criterion = TrainingError(_linear_floor(projected.runs))
        return _without_contest(forms[0], criterion, projected)
    if not recipe.has_contest:
        return _without_contest(forms[0], criterion, examples)
    assert isinstance(examples, Training)
    contest = Contest(criterion, examples, recipe.is_auto, must_be_bounded=bool(recipe.bounded))
    winner, second, ranking = contest.outcome(forms)
    fallback = Chosen(second, _bound(second, contest), ranking) if second else None
    return Chosen(winner, _bound(winner, contest), ranking, fallback)


def _asked_for(recipe: Recipe, has_parameters: bool) -> list[Form]:
    """Each once. "auto" stands for those of ours that suit the runs."""
    suited = [name for name in AUTO if has_parameters or form_class(name).dynamics.continues]
    if recipe.is_steady:
        suited = [name for name in suited if form_class(name)().can_be_steady]
    given = (each for form in recipe.forms for each in (suited if form == "auto" else [form]))
    forms = [form_class(f)() if isinstance(f, str) else f for f in dict.fromkeys(given)]
    for form in forms:
        if recipe.is_steady and not form.can_be_steady:
            raise SweromError(
                f"the {form.name} form learns how a state changes in time. For a steady problem,"
                " use `form=interpolated`."
            )
    return forms


def _linear_floor(runs: Sequence[Projection]) -> float:
    """The mean squared projection error of as many leading modes as these runs have coordinates."""
    rank = runs[0].states.shape[1]
    return float(np.concatenate([run.in_modes.truncated(rank).outside for run in runs]).mean())


def _without_contest(form: Form, criterion: Criterion, examples: Examples) -> Chosen:
    try:
        selected = select(form, criterion, examples)
    except PassedOver as reason:
        raise NoModel(form.name, reason) from None
    bound = Bound(ball_for(selected.runs), is_default=False) if selected.rank else None
    return Chosen(selected, bound)


def _bound(selected: Selected, contest: Contest) -> Bound | None:
    if not selected.rank:
        return None
    is_needed = selected.dynamics.needs_bound
    growth = 0.0
    if is_needed and not contest.criterion.leaves_out_runs:
        longest = next(fold for fold in contest.folds if fold.held[0].known)  # of the forecasts
        growth = confirmed_growth(selected, longest)
    return Bound(ball_for(selected.runs, growth), is_needed)
