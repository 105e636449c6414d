"""One model: a form at one rank and value, with whatever is left chosen by its criterion."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from swerom.catalogue import FORMS
from swerom.data.peers import Usual, without_padding
from swerom.data.projection import Projection
from swerom.data.training import Examples, Projected, Training
from swerom.exceptions import warn
from swerom.forms.absent import Absent
from swerom.forms.dynamics import Dynamics
from swerom.forms.form import PassedOver
from swerom.reduction.projection import relative_error
from swerom.selection.bounds import ball_for
from swerom.selection.criteria import RunsLeftOut, Trial
from swerom.selection.search import Diverged, select
from swerom.workflow.experiments.cases import read_training
from swerom.workflow.experiments.fits import Fit, Request, write_fit
from swerom.workflow.experiments.trajectories import read_trajectories


def main(
    training: list[str],
    snapshots: list[str],
    equations: str,
    operators: str,
    method: str,
    value: float | str,
    rank: int,
    derivatives: str,
    stride: int,
    recipe: dict[str, Any],
    on_grid: dict[str, Any],
) -> None:
    """A form with a basis gets the projected runs, and one without it the snapshots."""
    examples: Examples
    if rank:
        runs, time_attrs = read_training(rank, training)
        examples = Projected(runs)
    else:
        whole = read_trajectories(snapshots, on_grid["points"])
        usual = Usual.of(whole, on_grid.get("keeps_zeros", True))
        whole = [without_padding(run, usual) for run in whole]
        examples = Training([run.between(None, on_grid["until"]) for run in whole])
        runs, time_attrs = [], whole[0].layout.time_attrs
    request = Request(method, value, rank, derivatives, stride, recipe)
    form, criterion = (
        request.form(examples.runs, time_attrs, equations),
        request.criterion(examples.runs),
    )
    leaves_out = isinstance(criterion, RunsLeftOut) and bool(rank)
    dynamics: Dynamics
    try:
        _, choice, dynamics, _, trials = select(
            form, criterion, examples, leaves_out and method in FORMS
        )
    except Diverged as fault:
        choice, dynamics, trials = {}, Absent(""), fault.trials
        warn(f"{method}: no candidate gives a stable model at rank {rank}.")
    except PassedOver as reason:
        choice, dynamics, trials = {}, Absent(str(reason)), []

    def error(trial: Trial) -> float:
        held = [runs[k][rows] for fold in criterion.folds(examples) for k, rows, _ in fold.held]
        return _relative(trial, held)

    asked = "auto" if method in FORMS and "value" in dynamics.facts else value
    settings: dict[str, Any] = {
        "method": method,
        "value": None if asked == "none" else asked,
        "rank": rank,
    }
    settings |= {
        "derivatives": derivatives,
        "stride": stride,
        "choice": choice,
        "criterion": criterion.label,
    }
    for trial in (trial for trial in trials if leaves_out and trial.choice is choice):
        settings["left_out_error"] = error(trial)
    scan = {
        key: [trial.facts[key] for trial in trials]
        for key in ("value", "l_curve")
        if value == "auto"
    }
    scan |= {"error": list(map(error, trials))} if scan else {}
    write_fit(operators, Fit(dynamics, settings), ball_for(runs) if rank else None, scan)


def _relative(trial: Trial, held: Sequence[Projection]) -> float:
    return relative_error(
        np.concatenate(trial.misfits), np.concatenate([run.norms for run in held])
    )
