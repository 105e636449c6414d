"""Whether snapshots lie on a grid that local equations can run on, and what its edges are like."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.exceptions import SweromError

MOST_FIELDS = 6
FEWEST_POINTS = 12
UNEVEN = 0.1  # of the spacing: how far rounding may have moved a coordinate
AT_REST = 2e-3  # of a field's range: how much may happen near an edge
EDGES = ("periodic", "repeated", "resting")


class NotLocal(SweromError):
    """Local equations do not apply. The message is the reason, short enough for a table."""


@dataclass(frozen=True)
class Grid:
    """An even grid. Each attribute has an entry per axis, those of length one included.

    An axis is `periodic`; periodic with its first point `repeated` at the end; or `resting` at a
    different value on either side, as around a front. Rest at one value counts as periodic.
    """

    shape: tuple[int, ...]
    spacing: tuple[float, ...]  # negative where the coordinate descends
    edges: tuple[str, ...]

    @property
    def axes(self) -> tuple[int, ...]:
        """The axes along which there is something to differentiate."""
        return tuple(axis for axis, length in enumerate(self.shape) if length > 1)

    @property
    def points(self) -> tuple[int, ...]:
        """The number of distinct points along each of them."""
        return tuple(self.shape[a] - (self.edges[a] == "repeated") for a in self.axes)

    @property
    def resting(self) -> tuple[bool, ...]:
        return tuple(self.edges[axis] == "resting" for axis in self.axes)

    def distinct(self, values: Array) -> Array:
        """From (…, *shape) to (…, *points)."""
        values = np.asarray(values, dtype=float)
        lengths = [self.shape[axis] for axis in self.axes]
        values = values.reshape(*values.shape[: -len(self.shape)], *lengths)
        rows, columns = (None, *self.points)[-2:]
        return values[..., :rows, :columns] if rows else values[..., :columns]

    def whole(self, values: Array) -> Array:
        """From (…, *points) back to (…, *shape)."""
        for along, axis in enumerate(self.axes, -len(self.axes)):
            if self.edges[axis] == "repeated":
                values = values.take(np.arange(self.shape[axis]), along, mode="wrap")
        return values.reshape(*values.shape[: -len(self.axes)], *self.shape)


def find_grid(snapshots: Array, coordinates: Sequence[Vector | None] | None = None) -> Grid:
    """The grid of a few snapshots, (count, fields, *shape). Without coordinates, spacing is 1."""
    snapshots = np.asarray(snapshots, dtype=float)
    fields, shape = snapshots.shape[1], snapshots.shape[2:]
    lengths = [length for length in shape if length > 1]
    if not lengths:
        raise NotLocal("the data have no axis in space")
    if len(lengths) > 2:
        raise NotLocal(f"the grid has {len(lengths)} dimensions, and the most is 2")
    if min(lengths) < FEWEST_POINTS:
        raise NotLocal(f"an axis has {min(lengths)} points, and the fewest is {FEWEST_POINTS}")
    if fields > MOST_FIELDS:
        raise NotLocal(f"there are {fields} real fields, and the most is {MOST_FIELDS}")
    require_whole(snapshots)
    given = [None] * len(shape) if coordinates is None else coordinates
    spacing = tuple(_spacing(x, length) for x, length in zip(given, shape, strict=True))
    edges = tuple(_edges(_lines(snapshots, axis)) for axis in range(len(shape)))
    return Grid(shape, spacing, edges)


def require_whole(snapshots: Array) -> None:
    if not np.isfinite(snapshots).all():
        raise NotLocal("the grid has gaps, such as land")


def _spacing(coordinate: Vector | None, length: int) -> float:
    if coordinate is None or length == 1:
        return 1.0
    x = np.asarray(coordinate, dtype=float)
    if x.shape != (length,) or not np.isfinite(x).all():
        raise NotLocal("the points are a mesh, not an even grid")
    # A straight line through all points averages their rounding away.
    index, x = np.arange(length) - (length - 1) / 2, x - x.mean()
    spacing = float(index @ x / (index @ index))
    if not np.abs(x - spacing * index).max() < UNEVEN * abs(spacing):
        raise NotLocal("the points are not evenly spaced")
    return spacing


def _lines(snapshots: Array, axis: int) -> Array:
    """Lines along an axis, (count, fields, lines, length), in units of each field's range."""
    lines = np.moveaxis(snapshots, axis + 2, -1)
    lines = lines.reshape(*lines.shape[:2], -1, lines.shape[-1])
    lines = lines[:, :, :: max(1, lines.shape[2] // 32)]
    lines = lines - lines.mean(axis=(0, 2, 3), keepdims=True)
    ranges = np.ptp(lines, axis=(0, 2, 3), keepdims=True)
    return lines / np.where(ranges > 0, ranges, 1)


def _edges(lines: Array) -> str:
    if lines.shape[-1] == 1:
        return "periodic"
    repeated = _repeats(lines.reshape(-1, lines.shape[-1]))
    ring = lines[..., :-1] if repeated else lines
    # Fourth differences, of which the first four straddle the seam.
    closed = np.concatenate([ring[..., -4:], ring], axis=-1)
    rough = np.sqrt(np.mean(np.diff(closed, 4) ** 2, axis=2))
    seam, inside = rough[..., :4].max(axis=-1), rough[..., 4:].max(axis=-1)
    noise = np.median(rough, axis=(0, 2)) / np.sqrt(70)
    if (np.median(seam / (2 * inside + AT_REST / 10), axis=0) <= 1).all():
        return "repeated" if repeated else "periodic"
    ends = np.stack([lines[..., :3], lines[..., -3:]])
    motion = np.sqrt(ends.var(axis=(1, 4)).mean(axis=-1)).max(axis=0)
    if (motion <= AT_REST + 2 * noise).all() and _is_flat(ends, noise):
        return "resting"
    raise NotLocal("the fields are neither periodic nor at rest near the edges, as at a wall")


def _is_flat(ends: Array, noise: Vector) -> bool:
    slope = np.abs(np.mean(ends[..., 2] - ends[..., 0], axis=1)).mean(axis=-1).max(axis=0)
    return bool((slope <= AT_REST / 4 + 2 * noise).all())


def _repeats(lines: Matrix) -> bool:
    """Whether a smooth curve crosses the seam better with the two end points in one place."""
    count, length = lines.shape
    # The median of a squared normal variable is 0.455 of its mean.
    noise = np.median(np.diff(lines, 8) ** 2) / 0.455 / math.comb(16, 8) + 1e-16
    evidence = 0.0
    for reach in (r for r in (4, 6, 10, 16, 32) if 2 * r <= length):  # noise needs a long curve
        values = np.hstack([lines[:, -reach:], lines[:, :reach]])
        apart, together = _roughness(reach, gap=1), _roughness(reach, gap=0)
        misses = [np.sum((values @ roughness) ** 2) for roughness in (apart, together)]
        luck = noise * (
            4 + count / 10 + 3 * math.sqrt(2 * count) * np.linalg.norm(apart - together)
        )
        misfit = max(0, min(misses) - noise * count * (2 * reach - 6))
        evidence += (misses[0] - misses[1]) / (luck + 6 * misfit)
    if abs(evidence) > 2:
        return bool(evidence > 0)
    # Where the data cannot tell, as at rest, grids have an even number of cells.
    apartness = np.mean((lines[:, 0] - lines[:, -1]) ** 2)
    return bool(length % 2 and apartness < 8 * noise + 1e-10)


def _roughness(reach: int, gap: int) -> Matrix:
    """Takes the best quintic away from points on both sides of a gap."""
    side = np.arange(reach) + gap / 2
    basis = np.linalg.qr(np.vander(np.concatenate([-side[::-1], side]) / reach, 6))[0]
    return np.eye(2 * reach) - basis @ basis.T
