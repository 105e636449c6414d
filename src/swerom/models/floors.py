"""A floor that the data rest on and never cross: zero for rain or a tracer, the bed for water."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.data.grids.labels import FIXED_FIELD
from swerom.data.snapshots import COMPLEX_PART, Field, Layout, spread_over
from swerom.data.space import Space
from swerom.data.trajectory import Trajectory
from swerom.exceptions import warn

ROUND_OFF = 1e-6  # of a field's range: so far below a floor, a value has not crossed it
CONTACT = 1e-3  # of that range: so close above it, a value rests on it
RESTING = 0.01  # the share of values that must, away from points that never move


def floor_of(runs: Sequence[Trajectory]) -> Vector | None:
    """For each entry of the state, and -inf where there is none. None if no field has one."""
    layout = runs[0].layout
    lows, highs = np.full((2, layout.size), np.nan)
    for batch in (batch for run in runs for batch in run.batches()):
        lows = np.fmin(lows, np.fmin.reduce(batch))
        highs = np.fmax(highs, np.fmax.reduce(batch))
    floor = np.full(layout.size, -np.inf)
    for field, span in layout.spans():
        if COMPLEX_PART in field.attrs or not (moving := highs[span] > lows[span]).any():
            continue
        extent = np.nanmax(highs[span]) - np.nanmin(lows[span])
        for level in _levels(field, [run.layout for run in runs]):
            near = np.where(moving, level + CONTACT * extent, -np.inf)
            crossed = (lows[span] < level - ROUND_OFF * extent).any()
            touched = not crossed and (lows[span] <= near).any()
            if touched and _share(runs, span, near) >= RESTING * moving.mean():
                floor[span] = np.fmax(floor[span], np.minimum(level, lows[span]))
    return floor if np.isfinite(floor).any() else None


@dataclass
class Lift:
    """Raises states to a floor, in place. It warns once if that is more than mending ripples."""

    floor: Vector
    far_below: Vector
    has_warned: bool = False

    def __call__(self, states: Matrix) -> None:
        if not self.has_warned and (states < self.far_below).any():
            self.has_warned = True
            warn(
                "the model goes far below a level that the training data rest on, and its values"
                " are raised to that. For its own values, give `floor=False`."
            )
        np.maximum(states, self.floor, out=states)


def variation_of(space: Space) -> Vector:
    """For each entry, the root mean square of its variable's variation in training."""
    variation = np.empty(space.layout.size)
    for _, span in space.layout.spans():
        ones = np.zeros((1, space.layout.size))
        ones[:, span] = 1
        variation[span] = space.scaling.squares(ones) ** -0.5
    return variation


def only_zeros(floor: Vector, layout: Layout) -> Vector:
    """Without the floors that are fixed fields."""
    floor = floor.copy()
    for _, span in layout.spans():
        if np.nan_to_num(floor[span], neginf=0).any():
            floor[span] = -np.inf
    return floor


def floor_under(start: Matrix, floor: Vector, layout: Layout) -> Vector:
    """A variable that starts below its floor is not of the kind that rests on it, and has none."""
    floor = floor.copy()
    for _, span in layout.spans():
        size = np.nan_to_num(np.abs(start[:, span])).max()
        if (start[:, span] < floor[span] - ROUND_OFF * size).any():
            floor[span] = -np.inf
    return floor


def _levels(field: Field, layouts: Sequence[Layout]) -> Iterator[Array]:
    """Zero, and each fixed field that all runs share. A bed may be given as a depth."""
    yield np.zeros(1)
    for fixed in layouts[0].coordinates:
        named = FIXED_FIELD in fixed.attrs or fixed.name.lower() == "depth"
        if named and fixed.values.dtype.kind in "iuf" and set(fixed.dims) <= set(field.dims):
            twins = (c for layout in layouts for c in layout.coordinates if c.name == fixed.name)
            if all(np.array_equal(c.values, fixed.values, equal_nan=True) for c in twins):
                values = spread_over(fixed, field).ravel()
                yield from (values, -values)


def _share(runs: Sequence[Trajectory], span: slice, limit: Vector) -> float:
    """Of the values in this span, those at or below the limit. A start from rest tells nothing."""
    later = runs if runs[0].layout.is_steady else [run[1:] for run in runs]
    batches = (batch for run in later for batch in run.batches())
    count = sum(np.count_nonzero(batch[:, span] <= limit) for batch in batches)
    return count / (len(limit) * sum(len(run.times) for run in later))
