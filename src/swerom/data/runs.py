"""Trajectories in the coordinates of a model: on the grid, or in a basis."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias, cast

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.projection import Projection
from swerom.data.trajectory import Trajectory
from swerom.reduction.points import Point, varying

Run: TypeAlias = Trajectory | Projection
Runs: TypeAlias = Sequence[Run]


def points_of(runs: Runs) -> list[Point]:
    return [run.conditions.parameters for run in runs]


def is_parametric(runs: Runs) -> bool:
    return bool(varying(points_of(runs)))


def in_basis(runs: Runs) -> Sequence[Projection]:
    """For code that only a form with a basis reaches."""
    assert isinstance(runs[0], Projection)
    return cast(Sequence[Projection], runs)


def on_grid(runs: Runs) -> Sequence[Trajectory]:
    """For code that only a form without one reaches."""
    assert isinstance(runs[0], Trajectory)
    return cast(Sequence[Trajectory], runs)


def misfit(run: Run, batches: Iterable[Matrix]) -> Vector:
    """The squared error at each of the run's times, of states in its coordinates."""
    misfits = []
    start = 0
    for batch in batches:
        stop = start + len(batch)
        misfits.append(run[start:stop].misfit(batch))
        start = stop
    return np.concatenate(misfits)
