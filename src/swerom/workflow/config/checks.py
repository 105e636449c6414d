"""What an experiment's keys must satisfy together."""

import math
from pathlib import Path

from swerom import limits
from swerom.catalogue import BASELINES, FORMS, METHODS, SWEPT_FORMS
from swerom.files.angles import checked_latitude
from swerom.files.users_code import arguments_of
from swerom.forms import form_class
from swerom.paper.catalogue import FLOWS
from swerom.workflow.config.experiment import Experiment
from swerom.workflow.config.sections import FaultAt, nearest
from swerom.workflow.config.study_checks import check_study, with_defaults
from swerom.workflow.runs.reach import Reach

PHYSICS = ("latitude", "delta", "orientation")  # the parameters of the equations themselves


def checked(experiment: Experiment) -> Experiment:
    experiment = with_defaults(experiment)
    sources = experiment.flow, experiment.snapshots, experiment.solver
    if sum(source is not None for source in sources) != 1:
        raise FaultAt("flow", f"give either a flow ({', '.join(FLOWS)}), snapshots or a solver.")
    taken = {*METHODS, *FORMS, *BASELINES, "full"}
    for key in ("regularisers", "forms"):
        for name in getattr(experiment, key):
            if name in taken:
                raise FaultAt(
                    f"{key}.{name}", "is one of our methods, or of yours. Give yours another name."
                )
            taken.add(name)
    for name in experiment.forms:
        if name.endswith("_auto"):
            raise FaultAt(
                f"forms.{name}", "ends as the models of auto do. Give yours another name."
            )
    forms = [name for name, _ in experiment.methods() if name in SWEPT_FORMS]
    if experiment.terms and not any(form_class(name).takes_terms for name in forms):
        raise FaultAt("terms", "belongs to a form. Add continuous: true or discrete: true.")
    if not experiment.ranks:
        raise FaultAt("ranks", "is required. Write 40, [20, 40], 20..65 or 20..65..5.")
    if (fits := len(experiment.ranks) * len(experiment.methods())) > limits.FITS:
        raise ValueError(f"{fits:,} fits are above the limit of {limits.FITS:,}. Ask for fewer.")
    train = experiment.time.train
    end = experiment.time.end
    if train is not None and end is not None and end < train:
        raise FaultAt("time.end", f"{end:g} lies before time.train, {train:g}. Raise it.")
    check_study(experiment)
    if experiment.flow is None:
        _check_files(experiment)
    else:
        _check_flow(experiment)
    for name in forms if not experiment.varying else ():
        if not form_class(name).dynamics.continues:
            raise FaultAt(name, "needs runs at several values of a parameter.")
    return experiment


def _check_files(experiment: Experiment) -> None:
    for key in ("grid", "delta", "orientation", "bottom", "latitudes"):
        if key in experiment.model_fields_set and getattr(experiment, key) is not None:
            raise FaultAt(key, "belongs to a flow, and means nothing for snapshots. Remove it.")
    if "step" in experiment.time.model_fields_set:
        raise FaultAt("time.step", "belongs to a flow. For files without times, set snapshots.dt.")
    if experiment.pod:
        raise FaultAt("pod", "needs the equations, which snapshot files do not hold.")
    if experiment.derivatives == "exact":
        raise FaultAt("derivatives", "snapshot files hold no exact ones. Use spline.")


def _check_flow(experiment: Experiment) -> None:
    if not experiment.points["train"] or "latitude" not in experiment.points["train"][0]:
        raise FaultAt("latitudes.train", "is required. Give one or more, such as pi/4.")
    own = (
        {"amplitude": True}
        if experiment.flow in FLOWS
        else dict([*arguments_of(str(experiment.flow)).items()][2:])
    )
    names = experiment.points["train"][0]
    known = dict.fromkeys([*PHYSICS, *own])
    if unknown := [name for name in names if name not in known]:
        raise FaultAt(
            f"parameters.{unknown[0]}",
            f"is no parameter of this flow. {nearest(unknown[0], known)}",
        )
    if lacking := [n for n, default in own.items() if not default and n not in (*names, *PHYSICS)]:
        raise FaultAt("parameters", f"lacks {lacking[0]}, which the flow has no default for.")
    if labelled := [name for name, value in names.items() if isinstance(value, str)]:
        raise FaultAt(f"parameters.{labelled[0]}", "must be a number, as all of a flow's are.")
    given = experiment.ranges.get("latitude")
    ends = [given.at(0), given.at(1)] if given else []
    for window, points in experiment.points.items():
        try:
            for latitude in [*ends, *(point["latitude"] for point in points)]:
                checked_latitude(float(latitude), experiment.start.geostrophic)
        except ValueError as error:
            key = f"latitudes.{window}" if experiment.latitudes else "parameters.latitude"
            raise FaultAt(key, str(error)) from error
    step = experiment.time.step
    if experiment.time.train is None or experiment.time.train <= 0:
        raise FaultAt("time.train", "is required, and must be above 0.")
    for key, time in (
        ("train", experiment.time.train),
        ("end", experiment.time.end or experiment.time.train),
    ):
        if time / step > limits.SNAPSHOTS:
            raise FaultAt(f"time.{key}", f"is past the limit of {limits.SNAPSHOTS:,} steps.")
        if not math.isclose(time / step, round(time / step), rel_tol=1e-10):
            raise FaultAt(f"time.{key}", f"{time:g} is no multiple of the step, {step:g}.")

    each = experiment.time.count(experiment.time.train)
    count = each * len(experiment.points["train"])
    rank = max(experiment.ranks)
    if count > limits.SNAPSHOTS:
        raise FaultAt(
            "time.train",
            f"gives {count:,} training snapshots, above the limit of"
            f" {limits.SNAPSHOTS:,}. Lower it, or raise time.step.",
        )
    if rank > count:
        raise FaultAt(
            "ranks",
            f"{rank} is more than the {count} training snapshots. Lower it, or raise time.train.",
        )
    if rank > (size := 3 * experiment.grid**2):
        raise FaultAt("ranks", f"{rank} is more than the {size} values in a state. Lower it.")
    if experiment.derivatives not in (None, "exact") and each < limits.FEWEST_SNAPSHOTS:
        raise FaultAt(
            "derivatives",
            f"needs {limits.FEWEST_SNAPSHOTS} snapshots per latitude, not {each}."
            " Raise time.train.",
        )
    if experiment.stride >= each:
        raise FaultAt(
            "stride", f"{experiment.stride} leaves one of the {each} snapshots. Lower it."
        )


def doubts(experiment: Experiment) -> list[str]:
    """What is allowed, but probably not meant."""
    if experiment.solver:
        reach = experiment.solver.call(experiment.points["train"][0]).reach
        return _solver_doubts(reach, experiment.reference)
    if experiment.latitudes is None:
        return []
    train = experiment.latitudes.train
    test = experiment.latitudes.test
    needed = 5 if experiment.bottom else 3
    distinct = len(set(map(abs, train)))
    doubts = []
    if distinct < needed and len({*train, *test}) > 1:
        doubts.append(
            f"latitudes.train: too few latitudes to determine the parametric model: {distinct},"
            f" where it needs {needed}. Errors at other latitudes will be large."
        )
    if set(train) & set(test):
        doubts.append("latitudes.test: holds a training latitude, which flatters the error.")
    return doubts


def _solver_doubts(reach: Reach, reference: str | None) -> list[str]:
    doubts = [
        f"solver.command: the folder {folder} is used in place, and a change in it reruns"
        " nothing. If the solver reads it, list it in solver.files or solver.shared."
        for folder in reach.folders_in_place
    ]
    if reference and reach.is_declared(Path(reference).resolve()):
        doubts.append(
            "solver.files: holds the reference, so each freeze repeats every run. List only what"
            " the solver reads."
        )
    return doubts
