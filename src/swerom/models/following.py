"""Which training run each sample of a query follows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Indices
from swerom.data.peers import ends_early
from swerom.models.parts import Record
from swerom.reduction.cube import nearest
from swerom.reduction.points import Point
from swerom.reduction.ranges import spanned


class Following(NamedTuple):
    records: Indices  # for each sample, the number of its training run
    trained: NDArray[np.bool_]  # whether that has the sample's very parameters


def following(records: Sequence[Record], points: Sequence[Point]) -> Following:
    """The first run at a sample's parameters; or else the nearest that did not end early."""
    known = [record.conditions.parameters for record in records]
    ranges = spanned(known)
    own = nearest(ranges, known, points)
    trained = np.array([known[k] == point for k, point in zip(own, points, strict=True)])
    is_short = ends_early([record.times for record in records])
    if is_short.any():
        whole = np.flatnonzero(~is_short)
        own = np.where(trained, own, whole[nearest(ranges, [known[k] for k in whole], points)])
    return Following(own, trained)


def representatives(records: Sequence[Record]) -> Indices:
    """For each run, the first that gives its samples the same plan: most share one clock."""
    first: dict[bytes, int] = {}
    return np.array(
        [
            k if record.conditions.inputs else first.setdefault(record.times.tobytes(), k)
            for k, record in enumerate(records)
        ]
    )
