"""Which training run each sample of a query follows."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # which loads `spatial` only when it is used
from numpy.typing import NDArray

from swerom.arrays import Indices, Vector
from swerom.data.peers import ends_early
from swerom.models.parts import Record


class Following(NamedTuple):
    records: Indices  # for each sample, the number of its training run
    trained: NDArray[np.bool_]  # whether that has the sample's very parameters


def following(records: Sequence[Record], samples: Mapping[str, Vector]) -> Following:
    """The first run at a sample's parameters; or else the nearest that did not end early."""
    if not samples:
        return Following(np.zeros(1, np.intp), np.ones(1, bool))
    asked = np.column_stack(list(samples.values()))
    places = np.array([[record.conditions.parameters[n] for n in samples] for record in records])
    widths = np.ptp(places, axis=0)
    widths[widths == 0] = 1

    def nearest(among: Indices) -> Indices:
        # Sorted by place, so that the order of the runs decides no tie.
        distinct, first = np.unique(places[among], axis=0, return_index=True)
        _, found = scipy.spatial.KDTree(distinct / widths).query(asked / widths)
        return among[first[found]]

    own = nearest(np.arange(len(records)))
    trained = (places[own] == asked).all(axis=1)
    is_short = ends_early([record.times for record in records])
    if is_short.any():
        own = np.where(trained, own, nearest(np.flatnonzero(~is_short)))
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
