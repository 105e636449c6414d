"""What a study's runs say so far: the error over its ranges, and where to run next."""

import itertools
from typing import NamedTuple

import numpy as np

from swerom.arrays import TINY, Vector
from swerom.forms.interpolated import Interpolant
from swerom.models.model import TrainedModel
from swerom.reduction.halton import distinct, halton
from swerom.reduction.next_runs import next_points
from swerom.reduction.points import Point

CANDIDATES = 512  # points, over which the error is averaged, and among which runs are picked
OVERSHOOT = 0.025  # of a range. So some candidates lie on its ends, where errors are largest


class StatedErrors(NamedTuple):
    """Root mean squares over the ranges, relative to the variation there, at rank 1, 2, …"""

    whole: Vector
    of_basis: Vector  # the part that lies in the modes which the rank drops


def stated_errors(model: TrainedModel) -> StatedErrors:
    """Of an interpolated model. The places near its failed runs do not count."""
    assert isinstance(model.dynamics, Interpolant)
    assert model.error_map
    points = _candidates(model, "stated", overshoot=0) or model.points
    variances = model.dynamics.variances_over(points)
    dropped = variances.sum() - np.cumsum(variances)
    squares = np.maximum(0, [dropped + model.error_map.at(points).mean(), dropped])
    return StatedErrors(*np.sqrt(squares / (variances.sum() + TINY)))


def next_runs(model: TrainedModel, count: int, seed: int) -> list[Point]:
    """Fewer, if whole numbers and choices leave no more points to try."""
    assert model.error_map
    tried = [*model.points, *model.failed]
    candidates = _candidates(model, f"next {seed} {len(tried)}", OVERSHOOT)
    untried = list(distinct(candidates, tried))
    return next_points(model.error_map, untried, count) if untried else []


def _candidates(model: TrainedModel, seed: str, overshoot: float) -> list[Point]:
    """Each has the fixed parameters too."""
    drawn = itertools.islice(halton(model.ranges, seed, overshoot), CANDIDATES)
    points = [{**model.points[0], **point} for point in drawn]
    failures = model.failures_near(points)
    return [point for point, failed in zip(points, failures, strict=True) if not failed]
