"""A cached fit with its basis and its error, as the one file that `swerom predict` needs."""

import math
from dataclasses import replace
from typing import Any

from swerom.data.runs import Runs
from swerom.data.space import Space
from swerom.data.training import Part, Training
from swerom.exceptions import SweromError, warn
from swerom.files.errors import Score, read_scores
from swerom.files.models import write_model
from swerom.files.netcdf import opened
from swerom.forms.dynamics import Dynamics
from swerom.models.building import assessed, model_of
from swerom.models.floors import floor_of
from swerom.models.parts import Expansion
from swerom.paper.catalogue import FLOWS
from swerom.paper.shallow_water.starts import exact_start
from swerom.reduction.points import Point, varying
from swerom.selection.criteria import RunsLeftOut
from swerom.selection.folds import Fold, Held
from swerom.workflow.experiments.fits import Request, read_fit
from swerom.workflow.experiments.simulation import physics_of
from swerom.workflow.experiments.trajectories import grid_space, origin_of, read_basis, read_for


def main(
    operators: str,
    errors: list[str],
    basis: str,
    snapshots: list[str],
    saved: str,
    until: float | None,
    bounded: bool,
    recipe: dict[str, Any],
    points: list[Any],
) -> None:
    """The snapshots are those of the training runs, and then those of the test runs."""
    fit, (score,) = read_fit(operators, bounded), read_scores(errors)
    summary, count, rank = (
        _summary(score, saved),
        int(sum(~score.test)),
        fit.settings["rank"] or None,
    )
    space = read_basis(basis, rank)
    every = [run.between(None, until) for run in read_for(basis, snapshots, points)]
    space = space if rank else grid_space(space, every[0])
    training = Training([replace(run, tendency=None) for run in every[:count]], given=space)
    start = _exact_start(snapshots[0], [run.conditions.parameters for run in every], space)
    runs = training.encoded(rank)
    model = model_of(space, fit.dynamics, runs, False, summary=summary, exact_start=start)

    def refit(seen: Runs) -> Dynamics:
        if len(seen) == count or fit.settings["method"] == "pod":
            return fit.dynamics
        request = Request(
            fit.settings["method"], fit.value, rank or 0, "spline", fit.settings["stride"], recipe
        )
        return next(request.form(runs, space.layout.time_attrs).fit(seen, [fit.settings["choice"]]))

    if varying([run.conditions.parameters for run in runs]):
        folds = RunsLeftOut(in_given_order=True).folds(training)
        if every[count:]:
            training = replace(training, runs=[replace(run, tendency=None) for run in every])
            held = [Held(k) for k in range(count, len(every))]
            folds = [Fold(training, [Part(k) for k in range(count)], held)]
        model = assessed(model, refit, training, folds, RunsLeftOut.label)
    write_model(saved, replace(model, floor=floor_of(every[:count])))


def _summary(score: Score, name: str) -> dict[str, Any]:
    row = score.row()
    if row["status"].startswith("passed over"):
        raise SweromError(f"{name}: this form was {row['status']}. Turn it off.")
    if math.isnan(row["train_error"]):
        raise SweromError(f"{name}: this model diverges in training. Choose another rank or value.")
    if row["status"] != "ok":
        warn(f"{name}: this model diverges before t = {row['diverged_at']:g}.")
    return {"method": row["method"], "value": row["value"], "training_error": row["train_error"]}


def _exact_start(snapshots: str, points: list[Point], space: Space) -> Expansion | None:
    """A built-in flow's start is known at any parameters. A user's code is not saved."""
    if (flow := origin_of(snapshots).get("flow")) not in FLOWS:
        return None
    with opened(snapshots) as file:
        return exact_start(flow, points[0], varying(points), physics_of(file).bottom, space)
