"""Where a solver should run next: where that most lowers a process's error over the ranges."""

from collections.abc import Sequence

import numpy as np

from swerom.arrays import TINY
from swerom.reduction.error_map import ErrorMap
from swerom.reduction.points import Point

LOCAL = 4  # the power of the distance in the error map's scales. A pick follows the nearest runs


def next_points(
    error_map: ErrorMap, evenly: Sequence[Point], further: Sequence[Point], count: int
) -> list[Point]:
    """Some of all these points, each given that those before it will be run.

    A run at y lowers the variance at x by cov(x, y)² / var(y). That is summed over the points x
    that fill the ranges `evenly`, in proportion to their squared error, so that the worst places
    count most.
    """
    candidates = [*evenly, *further]
    covariances = error_map.process.covariances(candidates)
    scales = np.zeros(len(candidates))
    scales[: len(evenly)] = error_map.scales_at(evenly, LOCAL)
    scales /= scales.max() + TINY
    picked: list[int] = []
    for _ in range(min(count, len(candidates))):
        variances = np.maximum(covariances.diagonal(), error_map.process.nugget)
        gains = (scales**2 * variances) @ covariances**2 / variances
        gains[picked] = -1
        best = int(np.argmax(gains))
        covariances = covariances - np.outer(covariances[best], covariances[best]) / variances[best]
        picked.append(best)
    return [candidates[k] for k in picked]
