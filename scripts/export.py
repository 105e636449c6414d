"""A cached fit with its basis and its error, as the one file that `swerom predict` needs."""

import math
from dataclasses import replace

from swerom.data.runs import points_of
from swerom.data.space import Space
from swerom.exceptions import SweromError, warn
from swerom.files.errors import Score, read_scores
from swerom.files.models import write_model
from swerom.files.netcdf import opened
from swerom.models.parts import Expansion
from swerom.models.scoring import score, with_errors
from swerom.models.training import assembled
from swerom.paper.catalogue import FLOWS
from swerom.paper.shallow_water.starts import exact_start
from swerom.reduction.points import Point, varying
from swerom.selection.choosing import Chosen, forms_of
from swerom.selection.search import Selected
from swerom.workflow.experiments.fits import OwnCode, read_fit
from swerom.workflow.experiments.recipes import RecipeParam, read_runs, recipe_from, training_in
from swerom.workflow.experiments.simulation import physics_of
from swerom.workflow.experiments.trajectories import origin_of
from swerom.workflow.wildcards import Pairs


def main(
    operators: str,
    errors: list[str],
    basis: str,
    snapshots: list[str],
    saved: str,
    recipe: RecipeParam,
    own: OwnCode,
    points: list[Pairs],
    failed: list[Point],
    until: float | None,
    equations: str | None = None,
) -> None:
    """The snapshots are those of the training runs, and then those of the test runs."""
    (scored,) = read_scores(errors)
    _require_model(scored, saved)
    asked = recipe_from(recipe, equations)
    runs = read_runs(basis, snapshots, points, until, asked)
    count = int(sum(~scored.test))
    fit = read_fit(operators, own)
    training = training_in(basis, runs[:count], asked, fit.embedding)

    (form,) = forms_of(training, asked)
    assert fit.choice is not None
    selected = Selected(form, fit.choice, fit.dynamics, training.encoded(fit.rank))
    chosen = Chosen(selected, fit.bound, fit.ranking)
    start = _exact_start(snapshots[0], points_of(runs), training.space(fit.rank))
    model = assembled(chosen, training, asked, runs[count:], start)
    model = with_errors(model, score(model, training.runs))

    summary = {**model.summary, "method": fit.settings["method"], "value": fit.value}
    write_model(saved, replace(model, summary=summary, failed=failed))


def _require_model(scored: Score, name: str) -> None:
    row = scored.row()
    if row["status"] == "failed":
        raise SweromError(f"{name}: {row['message']}")
    if scored.settings["passed_over"]:
        raise SweromError(f"{name}: this form was {row['status']}. Turn it off.")
    if math.isnan(row["train_error"]):
        raise SweromError(f"{name}: this model diverges in training. Choose another rank or value.")
    if row["status"] != "ok":
        warn(f"{name}: this model diverges before t = {row['diverged_at']:g}.")


def _exact_start(snapshots: str, points: list[Point], space: Space) -> Expansion | None:
    """A built-in flow's start is known at any parameters. A user's code is not saved."""
    if (flow := origin_of(snapshots).get("flow")) not in FLOWS:
        return None
    with opened(snapshots) as file:
        return exact_start(flow, points[0], varying(points), physics_of(file).bottom, space)
