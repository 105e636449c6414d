"""The one route from trajectories to a model: basis → project → choose → assemble.

`swerom.fit` takes these steps in a row. The workflow takes each in a job of its own.
"""

from collections.abc import Sequence
from dataclasses import replace

from swerom.data.runs import in_basis, is_parametric
from swerom.data.training import Training, require_enough
from swerom.data.trajectory import Trajectory
from swerom.models.assessment import Assessment
from swerom.models.floors import floor_of
from swerom.models.model import TrainedModel
from swerom.models.parts import Expansion, Extent, records_of
from swerom.recipe import Recipe
from swerom.selection.bounds import bounded
from swerom.selection.choosing import Chosen, choose, exact_space_of, training_of
from swerom.selection.ranking import BACKTEST


def train(trajectories: Sequence[Trajectory], recipe: Recipe) -> TrainedModel:
    training = training_of(trajectories, recipe)
    require_enough(training.runs, recipe.rank or 1)
    if recipe.follows_paper or recipe.tolerance:  # the others find a basis for each candidate
        basis = exact_space_of(training, recipe)
        training = training.with_basis(basis)
        recipe = replace(recipe, rank=basis.rank, tolerance=None)
    return assembled(choose(training, recipe), training, recipe)


def assembled(
    chosen: Chosen,
    training: Training,
    recipe: Recipe,
    tests: Sequence[Trajectory] = (),
    exact_start: Expansion | None = None,
) -> TrainedModel:
    """With its space, its bound and its error bars. `tests` are runs that it has never seen."""
    selected, bound, ranking, fallback = chosen
    dynamics = bounded(selected.dynamics, bound, recipe.bounded)
    summary = dict(dynamics.facts)
    if ranking:
        summary["backtest_error"] = ranking.row(dynamics.name).error
    space = training.space(selected.rank)
    if space.embedding:
        summary["manifold"] = space.embedding.ours or space.embedding.manifold.name
    model = TrainedModel(
        space=space,
        dynamics=dynamics,
        records=records_of(dynamics, selected.runs, with_ends=recipe.restarts),
        summary=summary,
        extent=Extent.of(in_basis(selected.runs)) if selected.rank else None,
        backtest=ranking,
        ranges=recipe.ranges,
        exact_start=exact_start,
        floor=floor_of(training.runs),
        fallback=fallback and assembled(fallback, training, recipe, tests),
    )
    assessment = Assessment(selected, training, is_bounded=bool(recipe.bounded))
    if ranking and ranking.criterion == BACKTEST:
        model = assessment.by_backtest(model)
    if is_parametric(training.runs):
        model = assessment.at_unseen_points(model, tests)
    return model
