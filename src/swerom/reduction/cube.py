"""Parameter points as places in the unit cube, where all parameters count alike."""

from collections.abc import Sequence

import numpy as np
import scipy  # which loads `spatial` only when it is used

from swerom.arrays import Indices, Matrix
from swerom.reduction.points import Point
from swerom.reduction.ranges import Ranges


def in_cube(ranges: Ranges, points: Sequence[Point]) -> Matrix:
    """A row for each point. A choice has a coordinate for each of its values but the first."""
    rows = [
        [x for name, own in ranges.items() for x in own.coordinates(point[name])]
        for point in points
    ]
    return np.array(rows)


def nearest(ranges: Ranges, known: Sequence[Point], points: Sequence[Point]) -> Indices:
    """For each point, the number of a known one. Their order decides no tie between places."""
    if not ranges:
        return np.zeros(len(points), np.intp)
    places, first = np.unique(in_cube(ranges, known), axis=0, return_index=True)
    _, found = scipy.spatial.KDTree(places).query(in_cube(ranges, points))
    return first[found]
