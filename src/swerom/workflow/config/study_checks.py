"""What an experiment's parameters, runs and solver must satisfy together."""

import os
from collections.abc import Sequence

from swerom import limits
from swerom.reduction.points import Point, count_distinct, varying
from swerom.workflow.config.experiment import Experiment
from swerom.workflow.config.parameters import Sampling
from swerom.workflow.config.sections import FaultAt, nearest
from swerom.workflow.config.solver_keys import Solver
from swerom.workflow.runs.templates import placeholders_of


def with_defaults(experiment: Experiment) -> Experiment:
    """A steady problem has one form of ours, and a target is the error of that form."""
    has_target = bool(experiment.target_error)
    if not (experiment.is_steady or has_target):
        return experiment
    is_open = "interpolated" not in experiment.model_fields_set
    if has_target and not (is_open or experiment.interpolated):
        raise FaultAt("interpolated", "is the form that runs.target_error speaks of. Leave it on.")
    defaults = {
        "interpolated": is_open or experiment.interpolated,
        "ranks": experiment.ranks or (limits.TOP_RANK,),
    }
    return experiment.model_copy(update=defaults)


def check_study(experiment: Experiment) -> None:
    _check_points(experiment)
    _check_labels(experiment)
    if experiment.is_steady:
        _check_steady(experiment)
    if experiment.runs:
        _check_rounds(experiment, experiment.runs)


def _check_points(experiment: Experiment) -> None:
    if experiment.snapshots:
        if experiment.parameters or experiment.runs:
            raise FaultAt(
                "runs" if experiment.runs else "parameters", "for files, use snapshots.parameters."
            )
        return
    several = experiment.latitudes and (
        len(experiment.latitudes.train) != 1 or experiment.latitudes.test
    )
    if (several and experiment.runs) or (
        experiment.latitudes and "latitude" in experiment.parameters
    ):
        raise FaultAt("latitudes", "is short for one parameter. Use parameters.latitude.")
    if experiment.ranges and not experiment.runs:
        raise FaultAt("runs", "is required with a range. Write it like {train: 16, test: 4}.")
    for window in ("train", "test") if experiment.runs else ():
        points = experiment.points[window]
        if window == "train" and not points:
            raise FaultAt("runs.train", "is empty. Ask for at least one run.")
        names = {*experiment.parameters, *experiment.points["train"][0]}
        if any(point.keys() != names or "" in point for point in points):
            wanted = ", ".join(sorted(names - {""})) or "its parameters"
            raise FaultAt(f"runs.{window}", f"each point must name {wanted}, as in {{nu: 0.1}}.")
        if count_distinct(points) < len(points):
            raise FaultAt(f"runs.{window}", "holds a point twice.")
    if experiment.solver:
        _check_placeholders(experiment.solver, experiment.points["train"])


def _check_placeholders(solver: Solver, points: Sequence[Point]) -> None:
    for name in {"output", "threads"} & points[0].keys():
        raise FaultAt(f"parameters.{name}", "means something else in a command. Rename it.")
    if "tasks" in points[0] and "tasks" in solver.model_fields_set:
        raise FaultAt("parameters.tasks", "is a key of the solver too. Rename it.")
    known = [*points[0], "output", "threads", "tasks"]
    used = solver.placeholders
    if unknown := [name for name in used if name not in known]:
        advice = nearest(unknown[0], known)
        raise FaultAt(f"solver.{solver.key}", f"{{{unknown[0]}}} is no parameter. {advice}")
    for path in solver.call(points[0]).reach.to_fill_in.values() if solver.templates else ():
        for name, line in placeholders_of(path):
            used.append(name)
            if name not in known:
                raise FaultAt(
                    "solver.templates",
                    f"{os.path.relpath(path)}, line {line}: {{{{ {name} }}}} is no parameter."
                    f" {nearest(name, known)} A file that is not to be filled in goes in"
                    " solver.files.",
                )
    if unused := [name for name in varying(points) if name not in used]:
        elsewhere = f", and no template has {{{{ {unused[0]} }}}}" if solver.templates else ""
        raise FaultAt(
            f"solver.{solver.key}",
            f"lacks {{{unused[0]}}}{elsewhere}, so the solver cannot know that value.",
        )


def _check_steady(experiment: Experiment) -> None:
    for name, _ in experiment.methods():
        if name != "interpolated" and name not in experiment.forms:
            raise FaultAt(name, "learns how a state changes in time, and this problem is steady.")
    if experiment.time.model_fields_set:
        raise FaultAt("time", "means nothing for a steady problem. Remove it.")
    if (count := count_distinct(experiment.points["train"])) < limits.FEWEST_POINTS:
        raise FaultAt(
            "runs.train" if experiment.solver else "snapshots.parameters",
            f"a steady model needs {limits.FEWEST_POINTS} or more different points, not {count}.",
        )


def _check_labels(experiment: Experiment) -> None:
    """A model knows nothing of a label that it was not trained on."""
    train = experiment.points["train"]
    for name, first in train[0].items() if train else ():
        known = {point[name] for point in train}
        for value in {point[name] for point in experiment.points["test"]} - known:
            if isinstance(value, str) or isinstance(first, str):
                raise FaultAt(
                    "runs.train" if experiment.runs else "snapshots.parameters",
                    f"has no run with the {name} {value}, which a test run has. Add one.",
                )


def _check_rounds(experiment: Experiment, runs: Sampling) -> None:
    if runs.may_fail and not experiment.solver:
        raise FaultAt("runs.may_fail", "is for a solver of your own. Remove it.")
    if not runs.target_error:
        for key in {"most", "batch"} & runs.model_fields_set:
            raise FaultAt(f"runs.{key}", "means nothing without runs.target_error.")
        return
    count = len(experiment.points["train"])
    if count < limits.FEWEST_POINTS:
        raise FaultAt("runs.train", f"must be {limits.FEWEST_POINTS} or more, to state an error.")
    if "most" in runs.model_fields_set and runs.most < count:
        raise FaultAt("runs.most", f"{runs.most} is less than the {count} of runs.train. Raise it.")
    for name in (name for name in experiment.varying if name not in experiment.ranges):
        raise FaultAt(f"parameters.{name}", "needs a range or choices, in which to add runs.")
    for name, own in experiment.ranges.items():
        if own.size > 1 and name not in experiment.varying:
            raise FaultAt("runs.train", f"needs two values of {name} or more, to state an error.")
    if (files := experiment.reading) and (files.inputs or files.periods):
        raise FaultAt("runs.target_error", "needs the interpolated form, which takes no inputs.")
