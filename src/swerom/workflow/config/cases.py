"""The runs that an experiment's config names, each with its label."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from swerom.files.readers.allotting import InputSource
from swerom.reduction.points import Point, count_distinct, value_text, varying
from swerom.workflow.arguments import Given, Whole
from swerom.workflow.config.experiment import Experiment
from swerom.workflow.config.snapshot_files import InFile


class PlannedRun(NamedTuple):
    """One trajectory."""

    label: str  # such as lat0.7854, nu=0.1_wind=2, file1 or added1
    window: str  # train or test
    point: Point
    run: tuple[Given, ...] = ()  # a user's files, in place of a simulation
    inputs: Sequence[InputSource] = ()
    member: InFile | None = None


def planned_runs(experiment: Experiment) -> list[PlannedRun]:
    """Those that train, and then those that test."""
    if files := experiment.snapshots:
        kind = Whole if files.reader else Given
        listed = [
            (window, point, tuple(map(kind, run.paths)), inputs, run.member)
            for window, runs in files.runs.items()
            if runs
            for run, point, inputs in zip(
                runs, experiment.points[window], files.inputs_of(window), strict=True
            )
        ]
        return [PlannedRun(f"file{k}", *each) for k, each in enumerate(listed, start=1)]
    runs = [(window, point) for window, each in experiment.points.items() for point in each]
    labels = _labels([point for _, point in runs])
    return [PlannedRun(label, *run) for label, run in zip(labels, runs, strict=True)]


def _labels(points: list[Point]) -> list[str]:
    """With as many digits as tell them apart; or if that is too long, numbered."""
    names = varying(points) or [*points[0]]
    distinct = count_distinct(points)
    for digits in range(4, 18):
        if names == ["latitude"] and isinstance(points[0]["latitude"], float):
            labels = [f"lat{point['latitude']:.{digits}f}" for point in points]
        else:
            labels = ["_".join(f"{n}={value_text(p[n], digits)}" for n in names) for p in points]
        if len(set(labels)) == distinct and all(map(_can_name_a_file, labels)):
            return labels
    return [f"run{k + 1}" for k in range(len(points))]


def _can_name_a_file(label: str) -> bool:
    """A choice may be any text."""
    return len(label.encode()) < 100 and bool(re.fullmatch(r"[\w.=+-]+", label))
