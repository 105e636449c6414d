"""A recipe in a job, and the runs that it is followed on."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypedDict

from swerom.data.manifold import Embedding
from swerom.data.training import Training
from swerom.data.trajectory import Trajectory
from swerom.files.netcdf import get_variables, opened, settings_of
from swerom.files.spaces import manifold_named
from swerom.files.users_code import code_named, load_users
from swerom.forms.operators import operators_in
from swerom.forms.own import OwnForm
from swerom.recipe import Recipe
from swerom.reduction.dependence import Dependence
from swerom.reduction.ranges import ranges_from
from swerom.selection.choosing import training_of
from swerom.workflow.experiments.cases import require_modes
from swerom.workflow.experiments.fits import with_tuples
from swerom.workflow.experiments.trajectories import (
    read_for,
    read_space,
    without_inputs,
)
from swerom.workflow.wildcards import Pairs

# Values in all, up to which the snapshots are read once. A contest passes over them many times.
IN_MEMORY = 2**25


class RecipeParam(TypedDict):
    """What `config.recipes.as_param` has made of a recipe."""

    form: str  # each as module:name, or file.py:name
    own_form: dict[str, Any] | None  # if it is a user's: its title, and whether values are tried
    own_solver: str | None
    manifold: str | None
    fields: dict[str, Any]


def recipe_from(param: RecipeParam, equations: str | None = None) -> Recipe:
    """`equations` is the file of intrusive POD."""
    if param["own_form"]:
        form = OwnForm(method=load_users(param["form"], "class"), **param["own_form"])
    else:
        form = code_named(param["form"])(**(_intrusive(equations) if equations else {}))
    own_solver = load_users(param["own_solver"], "function") if param["own_solver"] else None
    manifold = manifold_named(param["manifold"]) if param["manifold"] else None
    fields = with_tuples(param["fields"])
    fields["ranges"] = ranges_from(fields["ranges"])
    return Recipe(forms=(form,), own_solver=own_solver, manifold=manifold, **fields)


def read_runs(
    basis: str,
    snapshots: Sequence[str],
    points: Sequence[Pairs],
    until: float | None,
    recipe: Recipe,
) -> list[Trajectory]:
    """Over the training window, and as the recipe's form takes them."""
    runs = [run.between(None, until) for run in read_for(basis, snapshots, points)]
    if recipe.rank and runs[0].tendency:  # one of our flows
        runs = list(map(without_inputs, runs))
    if recipe.derivatives != "exact":
        runs = [replace(run, tendency=None) for run in runs]
    values = runs[0].layout.size * sum(len(run.times) for run in runs)
    return [run.loaded() for run in runs] if recipe.has_contest and values <= IN_MEMORY else runs


def training_in(
    basis: str, runs: Sequence[Trajectory], recipe: Recipe, embedding: Embedding | None
) -> Training:
    """The basis also knows the weights and the periods."""
    space = read_space(basis, recipe.rank, embedding)
    require_modes(recipe.rank, space.rank, recipe.is_steady)
    recipe = replace(recipe, weights=space.scaling.root, periods=space.periods)
    return training_of(runs, recipe, space)


@lru_cache(maxsize=1)  # every rank takes a part of the same
def _intrusive(path: str) -> dict[str, object]:
    with opened(path) as file:
        functions = Dependence.from_data(settings_of(file)["functions"])
        return {"equations": operators_in(get_variables(file)), "functions": functions}
