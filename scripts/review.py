"""All runs of a study so far: which have failed, how large the error is, and where to run next."""

import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from swerom import limits
from swerom.data.peers import BLOWN_UP, Usual, blown_up, without_padding
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError, counted
from swerom.files.netcdf import opened
from swerom.files.spaces import get_root
from swerom.models.outlook import next_runs, stated_errors, surrogate
from swerom.reduction.points import point_text
from swerom.workflow.experiments.recipes import RecipeParam, recipe_from
from swerom.workflow.experiments.trajectories import origin_of, read_trajectories, without_inputs
from swerom.workflow.reviews import Failure, Review, note_failure, write_review
from swerom.workflow.solver import LOG, last_lines
from swerom.workflow.wildcards import Pairs

MOST_LISTED = 8  # failures, in a message


class StudyParam(TypedDict):
    runs: list[tuple[str, str, Pairs]]  # the label, the window and the point of each
    failures: list[Failure]  # that earlier reviews have found, as lists
    may_fail: float
    batch: int  # 0 without a target
    seed: int
    keeps_zeros: bool


class Run(NamedTuple):
    snapshots: str
    label: str
    window: str
    point: Pairs


def main(
    snapshots: list[str], review: str, study: StudyParam, recipe: RecipeParam, until: float | None
) -> None:
    runs = [Run(path, *each) for path, each in zip(snapshots, study["runs"], strict=True)]
    new = _failures(runs) if study["may_fail"] else []
    failures = [*map(Failure._make, study["failures"]), *new]
    _require_few(failures, len(study["failures"]) + len(runs), study["may_fail"])
    found = Review(new)
    if study["batch"]:
        failed = {failure.label for failure in new}
        standing = [run for run in runs if run.label not in failed]
        with warnings.catch_warnings(action="ignore"):  # the later jobs give them, once
            found = _steered(found, standing, failures, study, recipe, until)
    write_review(review, found)


def _failures(runs: Sequence[Run]) -> list[Failure]:
    faults = {run.label: origin_of(run.snapshots).get("fault") for run in runs}
    readable = [run for run in runs if not faults[run.label]]
    read = [read_trajectories([run.snapshots])[0] for run in readable]
    faults |= zip((run.label for run in readable), _faults_of(read), strict=True)
    failures = []
    for run in runs:
        if fault := faults[run.label]:
            with opened(run.snapshots) as file:
                folder = file.folder
            note_failure(os.path.relpath(run.snapshots), folder)
            failures.append(Failure(run.label, run.window, dict(run.point), fault, folder))
    return failures


def _faults_of(runs: Sequence[Trajectory]) -> Iterator[str]:
    """A solver may exit as if all were well, having stopped early, blown up or turned to NaN."""
    gaps = [int(np.isnan(run[:1].states).sum()) for run in runs]
    variables = {field.name for run in runs for field in run.layout.fields}
    for run, count, is_huge in zip(runs, gaps, blown_up(runs), strict=True):
        if len(run.times) < limits.FEWEST_SNAPSHOTS and not run.layout.is_steady:
            yield f"wrote only {counted(len(run.times), 'snapshot')}"
        elif count > min(gaps) or len(run.layout.fields) < len(variables):
            yield "wrote NaN where other runs have values"
        else:
            yield f"ended over {BLOWN_UP:.0e} times as large as most runs" if is_huge else ""


def _require_few(failures: Sequence[Failure], tried: int, share: float) -> None:
    if len(failures) / tried > share:
        lead = (
            f"{len(failures)} of {tried} runs have failed, and runs.may_fail allows {share:g} of"
            " them. Mend the cause, narrow the ranges, or allow more. To try these again, add"
            " --config retry_failed=true."
        )
        lines = [f"{point_text(f.point)}: {f.fault}. See {f.folder}/" for f in failures]
        lines = lines[:MOST_LISTED]
        if (log := Path(failures[0].folder, LOG)).exists():
            lines += [f"The end of {log}:", *last_lines(str(log))]
        raise SweromError("\n    ".join([lead, *lines]))


def _steered(
    review: Review,
    standing: Sequence[Run],
    failures: Sequence[Failure],
    study: StudyParam,
    recipe: RecipeParam,
    until: float | None,
) -> Review:
    """Of the test runs, only their error is taken. Not even their failures count."""
    count = sum(run.window == "train" for run in standing)
    if count < limits.FEWEST_POINTS:
        raise SweromError(f"runs.train: only {count} have not failed, too few to go on. Raise it.")
    runs = read_trajectories([run.snapshots for run in standing], [run.point for run in standing])
    usual = Usual.of(runs[:count], study["keeps_zeros"])
    runs = [_as_data(run, usual, until) for run in runs]
    with opened(standing[0].snapshots) as file:
        asked = replace(recipe_from(recipe), weights=get_root(file))
    failed = [failure.point for failure in failures if failure.window == "train"]
    model = surrogate(runs[:count], asked, failed)
    stated, of_basis, tested = (errors.tolist() for errors in stated_errors(model, runs[count:]))
    picked = next_runs(model, study["batch"], study["seed"])
    return review._replace(stated=stated, of_basis=of_basis, tested=tested, picked=picked)


def _as_data(run: Trajectory, usual: Usual, until: float | None) -> Trajectory:
    return replace(without_inputs(without_padding(run, usual)).between(None, until), tendency=None)
