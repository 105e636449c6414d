"""Whether snapshots lie on a grid that local equations can run on, and where its walls are."""

import dataclasses
import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from swerom.arrays import Array, Indices, Vector
from swerom.exceptions import SweromError
from swerom.forms.local.edges import edges_of, lines_along

MOST_FIELDS = 6
FEWEST_POINTS = 12
UNEVEN = 0.1  # of the spacing: how far rounding may have moved a coordinate
MARGIN = 4  # points next to a wall, where the widest stencil would cross it
COAST = (-1, 0)  # the side that land makes. The others are (axis, direction)
UNRELATED = "neighbouring points are unrelated, as on a mesh or in noise"
NEAR_NODE = 0.25  # of a step: halfway between a node and the centre of a cell


class NotLocal(SweromError):
    """Local equations do not apply. The message is the reason, short enough for a table."""


@dataclass(frozen=True)
class Grid:
    """An even grid. Each attribute has an entry per axis, those of length one included.

    An axis is `periodic`; periodic with its first point `repeated` at the end; `resting` at a
    different value on either side, as around a front; or `walled`. Rest at one value counts as
    periodic.
    """

    shape: tuple[int, ...]
    spacing: tuple[float, ...]  # negative where the coordinate descends
    edges: tuple[str, ...]
    land: tuple[int, ...] = ()  # the flat distinct points at which land begins and ends, in turn
    origin: tuple[float, ...] = ()  # the coordinates of the first point, if they are known
    scattered: bool = False  # neighbours are unrelated, so only terms without derivatives apply

    @cached_property
    def axes(self) -> tuple[int, ...]:
        """The axes along which there is something to differentiate."""
        return tuple(axis for axis, length in enumerate(self.shape) if length > 1)

    @cached_property
    def points(self) -> tuple[int, ...]:
        """The number of distinct points along each of them."""
        return tuple(self.shape[a] - (self.edges[a] == "repeated") for a in self.axes)

    @property
    def resting(self) -> tuple[bool, ...]:
        return tuple(self.edges[axis] == "resting" for axis in self.axes)

    @property
    def steps(self) -> Vector:
        return np.take(self.spacing, self.axes)

    @cached_property
    def sides(self) -> list[tuple[int, int]]:
        """Where conditions hold: at both ends of each walled axis, and at the coast."""
        walled = [along for along, axis in enumerate(self.axes) if self.edges[axis] == "walled"]
        ends = itertools.product(walled, (-1, 1))
        wet = [(a, end) for a, end in ends if self.water.take(0 if end < 0 else -1, a).any()]
        return [*wet, COAST] if self.land else wet

    @property
    def is_on_nodes(self) -> bool:
        """Whether the coordinates count whole steps from 0, as those of cell centres do not."""
        steps = [self.origin[axis] / self.spacing[axis] for axis in self.axes if self.origin]
        return any(abs(count - round(count)) < NEAR_NODE for count in steps)

    @property
    def is_periodic_plane(self) -> bool:
        return len(self.axes) == 2 and not self.sides and not any(self.resting)

    @cached_property
    def water(self) -> NDArray[np.bool_]:
        crossed = np.searchsorted(self.land, np.arange(math.prod(self.points)), side="right")
        return (crossed % 2 == 0).reshape(self.points)

    @cached_property
    def clearance(self) -> Array:
        """The steps from each point to the nearest one that is behind a wall."""
        wet = self.water
        for along, length in enumerate(self.points):
            widths = [(length * (a == along),) * 2 for a in range(wet.ndim)]
            is_walled = self.edges[self.axes[along]] == "walled"
            wet = np.pad(wet, widths) if is_walled else np.pad(wet, widths, "wrap")
        inside = tuple(slice(length, 2 * length) for length in self.points)
        return ndimage.distance_transform_cdt(wet, "chessboard")[inside].astype(float)

    @cached_property
    def _nearest(self) -> Indices:
        return ndimage.distance_transform_edt(~self.water, None, False, True)

    def each(self, values: Vector) -> Array:
        """A number for each field, shaped to multiply a state."""
        return np.reshape(values, (-1, *[1] * len(self.axes)))

    def distinct(self, values: Array) -> Array:
        """From (…, *shape) to (…, *points). Land gets the value of the nearest water."""
        values = np.asarray(values, dtype=float)
        lengths = [self.shape[axis] for axis in self.axes]
        values = values.reshape(*values.shape[: -len(self.shape)], *lengths)
        rows, columns = (None, *self.points)[-2:]
        values = values[..., :rows, :columns] if rows else values[..., :columns]
        return values[..., *self._nearest] if self.land else values

    def whole(self, values: Array) -> Array:
        """From (…, *points) back to (…, *shape). Land is NaN."""
        values = np.where(self.water, values, np.nan) if self.land else values
        for along, axis in enumerate(self.axes, -len(self.axes)):
            if self.edges[axis] == "repeated":
                values = values.take(np.arange(self.shape[axis]), along, mode="wrap")
        return values.reshape(*values.shape[: -len(self.axes)], *self.shape)


def find_grid(snapshots: Array, coordinates: Sequence[Vector | None] | None = None) -> Grid:
    """The grid of a few snapshots, (count, fields, *shape). Without coordinates, spacing is 1."""
    snapshots = np.asarray(snapshots, dtype=float)
    fields = snapshots.shape[1]
    shape = snapshots.shape[2:]
    lengths = [length for length in shape if length > 1]
    if not lengths:
        raise NotLocal("the data have no axis in space")
    if len(lengths) > 2:
        raise NotLocal(f"the grid has {len(lengths)} dimensions, and the most is 2")
    if min(lengths) < FEWEST_POINTS:
        raise NotLocal(f"an axis has {min(lengths)} points, and the fewest is {FEWEST_POINTS}")
    if fields > MOST_FIELDS:
        raise NotLocal(f"there are {fields} real fields, and the most is {MOST_FIELDS}")
    given = [None] * len(shape) if coordinates is None else coordinates
    spacing = tuple(_spacing(x, length) for x, length in zip(given, shape, strict=True))
    dry = _land(snapshots)
    lines = [lines_along(snapshots, axis) for axis in range(len(shape))]
    if any(map(_is_jumbled, lines)):
        if np.isnan(snapshots).any():
            raise NotLocal(UNRELATED)
        return Grid(shape, spacing, ("periodic",) * len(shape), scattered=True)
    origin = tuple(0.0 if x is None or len(x) == 1 else float(x[0]) for x in given)
    origin = origin * any(x is not None for x in given)
    grid = _with_land(Grid(shape, spacing, tuple(map(edges_of, lines)), (), origin), dry)
    return walled(grid, []) if grid.sides else grid


def walled(grid: Grid, axes: Collection[int]) -> Grid:
    """With walls at the ends of these axes too, and in place of resting edges."""
    edges = ("walled" if a in axes or e == "resting" else e for a, e in enumerate(grid.edges))
    dry = np.isnan(grid.whole(np.zeros(grid.points)))
    grid = _with_land(dataclasses.replace(grid, edges=tuple(edges)), dry * 1.0)
    if np.count_nonzero(grid.clearance > MARGIN) < (FEWEST_POINTS - 2 * MARGIN) ** len(grid.axes):
        raise NotLocal(f"too few points lie more than {MARGIN} steps from land")
    return grid


def require_whole(snapshots: Array) -> None:
    if not np.isfinite(snapshots).all():
        raise NotLocal("the gaps in the data move, as land does not")


def _with_land(grid: Grid, dry: Array) -> Grid:
    flat = dataclasses.replace(grid, land=()).distinct(dry).ravel()
    return dataclasses.replace(grid, land=tuple(np.flatnonzero(np.diff(flat, prepend=0)).tolist()))


def _land(snapshots: Array) -> Array:
    gaps = ~np.isfinite(snapshots)
    require_whole(snapshots[:, ~gaps.all(axis=0)])
    if (gaps[0] != gaps[0, 0]).any():
        raise NotLocal("the fields have different land, as on a staggered grid")
    return gaps[0, 0].astype(float)


def _is_jumbled(lines: Array) -> bool:
    """Whether, in every field, neighbours differ by more than in a wave of six points."""
    change = lines - lines.mean(axis=0)
    jumps, spread = (np.nansum(v**2, axis=(0, 2, 3)) for v in (np.diff(change), change))
    return bool((jumps > spread).all())


def _spacing(coordinate: Vector | None, length: int) -> float:
    if coordinate is None or length == 1:
        return 1.0
    x = np.asarray(coordinate, dtype=float)
    if x.shape != (length,) or not np.isfinite(x).all():
        raise NotLocal("the points are a mesh, not an even grid")
    # A straight line through all points averages their rounding away.
    index = np.arange(length) - (length - 1) / 2
    x = x - x.mean()
    spacing = float(index @ x / (index @ index))
    if not np.abs(x - spacing * index).max() < UNEVEN * abs(spacing):
        raise NotLocal("the points are not evenly spaced")
    return spacing
