"""What a study's runs say so far: the error over its ranges, and where to run next."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swerom.arrays import TINY, Vector
from swerom.data.runs import in_basis
from swerom.data.trajectory import Trajectory
from swerom.forms.dynamics import along
from swerom.forms.interpolated import Interpolant
from swerom.models.model import TrainedModel
from swerom.models.training import train
from swerom.recipe import Recipe
from swerom.reduction.halton import distinct, halton
from swerom.reduction.next_runs import next_points
from swerom.reduction.points import Point, varying

CANDIDATES = 400  # points, over which the error is averaged, and among which runs are picked
# Runs for each parameter and for the mean. Fewer may all have missed where the solver is rough.
ENOUGH = 5
OVERSHOOT = 0.1  # of a range. So further candidates lie on its ends, where errors are largest


class StatedErrors(NamedTuple):
    """Root mean squares, relative to the variation over the ranges, at rank 1, 2, …"""

    whole: Vector  # over the ranges
    of_basis: Vector  # the part of that which lies in the modes that the rank drops
    tested: Vector  # the true one on test runs. Empty if there are none


def surrogate(runs: Sequence[Trajectory], recipe: Recipe, failed: Sequence[Point]) -> TrainedModel:
    """The model that steers a study. No rank or value that a config asks for reaches it."""
    asked = replace(recipe, forms=("interpolated",), rank=None, manifold=None, has_contest=False)
    model = train(runs, asked)
    # With very few runs, none can be left out to calibrate the map.
    return replace(model, failed=failed, error_map=model.error_map or model.dynamics.error_map)


def stated_errors(model: TrainedModel, tests: Sequence[Trajectory] = ()) -> StatedErrors:
    """Of an interpolated model. The places near its failed runs do not count."""
    assert isinstance(model.dynamics, Interpolant)
    assert model.error_map
    points = _candidates(model, "stated", overshoot=0) or model.points
    variances = model.dynamics.variances_over(points)
    dropped = np.maximum(0, variances.sum() - np.cumsum(variances))
    unknown = model.error_map.at(points).mean()
    unknown = min(unknown * _scarcity(model) ** 4, max(unknown, variances.sum()))
    squares = dropped + unknown, dropped, _misfits(model, tests)
    return StatedErrors(*(np.sqrt(each / (variances.sum() + TINY)) for each in squares))


def next_runs(model: TrainedModel, count: int, seed: int) -> list[Point]:
    """Fewer, if whole numbers and choices leave no more points to try."""
    assert model.error_map
    tried = [*model.points, *model.failed]
    evenly = list(distinct(_candidates(model, f"even {seed} {len(tried)}", overshoot=0), tried))
    outer = _candidates(model, f"outer {seed} {len(tried)}", OVERSHOOT)
    further = list(distinct(outer, [*tried, *evenly]))
    return next_points(model.error_map, evenly, further, count) if evenly else further[:count]


def _scarcity(model: TrainedModel) -> float:
    """How many times as many runs it should have. Its stated error grows as the square of that."""
    return max(1, ENOUGH * (len(varying(model.points)) + 1) / len(model.points))


def _misfits(model: TrainedModel, tests: Sequence[Trajectory]) -> Vector:
    """The mean square on these runs at each rank, as far as the training runs go."""
    if not tests:
        return np.zeros(0)
    squares = []
    for run in in_basis(list(map(model.space.project, tests))):
        states = np.vstack([*along(model.dynamics, run)])
        kept = np.cumsum((states - run.states) ** 2, axis=1)
        dropped = np.sum(run.states**2, axis=1, keepdims=True) - np.cumsum(run.states**2, axis=1)
        squares.append(kept + np.maximum(0, dropped) + run.outside[:, None])
    return np.nanmean(np.vstack(squares), axis=0)


def _candidates(model: TrainedModel, seed: str, overshoot: float) -> list[Point]:
    """Each has the fixed parameters too."""
    drawn = itertools.islice(halton(model.ranges, seed, overshoot), CANDIDATES)
    points = [{**model.points[0], **point} for point in drawn]
    failures = model.failures_near(points)
    return [point for point, failed in zip(points, failures, strict=True) if not failed]
