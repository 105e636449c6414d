"""Walls, and the ghost points behind them that let a stencil reach past the last point.

A ghost is the mirror image of a point in the water: odd about a fixed value, and even, plus a
slope, at a fixed gradient. Each axis has its own ghosts, so land may have any shape.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from swerom.arrays import Array, Indices
from swerom.forms.local.grid import COAST, MARGIN, Grid


class Wall(NamedTuple):
    """The condition on one field at one side."""

    kind: str  # "value" or "gradient"
    place: int  # half steps from the last point out to the wall: 1 on cell centres, 0 on nodes
    amount: float = 0.0  # the value, or the outward gradient

    @property
    def is_value(self) -> bool:
        return self.kind == "value"


Walls: TypeAlias = tuple[tuple[Wall, ...], ...]  # for each field, one for each of `grid.sides`

# At place 2 the wall's own node is not stored. At place −1 the last point is itself a ghost.
WALLS = (
    *(Wall(kind, place) for place in (1, 0) for kind in ("gradient", "value")),
    Wall("value", 2),
    *(Wall(kind, -1) for kind in ("gradient", "value")),
)


class Images(NamedTuple):
    """Values that are sign × (the value at a source) + shift. Indices count flat points."""

    sources: Indices
    signs: Array
    shifts: Array


class Outlook(NamedTuple):
    """From each flat point, in one direction along one axis."""

    room: Indices  # the steps to the last point before a wall; at most `FAR`
    side: Indices  # that wall's place in `grid.sides`, or −1


FAR = MARGIN + 2


@functools.lru_cache(maxsize=16)
def outlook(grid: Grid, along: int, direction: int) -> Outlook:
    index = np.indices(grid.points)[along]
    length = grid.points[along]
    room = np.full(grid.points, FAR)
    side = np.full(grid.points, -1)
    for steps in range(FAR, 0, -1):
        if grid.land:
            dry = ~np.roll(grid.water, -direction * steps, along)
            room[dry] = steps - 1
            side[dry] = grid.sides.index(COAST)
        if (along, direction) in grid.sides:
            outside = (index + direction * steps) // length != 0
            room[outside] = steps - 1
            side[outside] = grid.sides.index((along, direction))
    return Outlook(room.ravel(), np.where(grid.water, side, -1).ravel())


def near(grid: Grid, side: int, depth: int) -> Indices:
    """The flat points within this many layers of a side."""
    views = (outlook(grid, a, d) for a in range(len(grid.points)) for d in (-1, 1))
    return np.flatnonzero(sum((view.side == side) & (view.room < depth) for view in views))


@functools.lru_cache(maxsize=16)
def rim(grid: Grid, along: int, reach: int) -> Indices:
    """The wet points whose stencil along this axis meets a wall, or wraps around."""
    index = np.indices(grid.points)[along].ravel()
    ends = np.minimum(index, grid.points[along] - 1 - index)
    room = np.minimum(*(outlook(grid, along, direction).room for direction in (-1, 1)))
    return np.flatnonzero(grid.water.ravel() & (np.minimum(ends, room) < reach))


def neighbours(grid: Grid, walls: Sequence[Wall], along: int, reach: int) -> Images:
    """One field's values −reach … reach steps from each point of the rim, (2 reach + 1, points)."""
    points = rim(grid, along, reach)
    steps = np.arange(1, reach + 1)[:, None]
    rows: list[Any] = [(0 * points[None], np.ones((1, len(points))), np.zeros((1, len(points))))]
    table = np.array([(w.is_value, w.place, w.amount) for w in (*walls, WALLS[0])])
    for direction in (-1, 1):
        ahead, behind = (outlook(grid, along, d) for d in (direction, -direction))
        room = ahead.room[points]
        is_value, place, amount = table[ahead.side[points]].T
        is_ghost = steps > room
        gap = 2 * (steps - room) - place  # from a ghost to its source
        mirrored = np.clip(steps - gap.astype(int), -behind.room[points], room)
        odd = np.where(gap == 0, 0, -1)  # a ghost on the wall has just the wall's value
        signs = np.where(is_ghost * is_value, odd, 1)
        shifts = is_ghost * amount * np.where(is_value, 1 - odd, gap * _step(grid, along))
        found = direction * np.where(is_ghost, mirrored, steps), signs, shifts
        rows.insert(0 if direction < 0 else 2, tuple(each[::direction] for each in found))
    offsets, signs, shifts = map(np.vstack, zip(*rows, strict=True))
    return Images(_moved(grid, points, along, offsets), signs, shifts)


def held(grid: Grid, walls: Walls) -> list[tuple[int, Indices, Images]]:
    """The points of each field that follow from a condition, and not from the equations."""
    found = []
    for field, own in enumerate(walls):
        # Values come last, and so decide the corners.
        for side, wall in sorted(enumerate(own), key=lambda pair: pair[1].is_value):
            if wall.place == 0 and wall.is_value:
                points = near(grid, side, 1)
                found.append((field, points, Images(points, np.zeros(1), np.full(1, wall.amount))))
            elif wall.place < 0 and grid.sides[side] != COAST:
                points = near(grid, side, 1)
                along, direction = grid.sides[side]
                sign, factor = (-1, 2) if wall.is_value else (1, _step(grid, along))
                inner = _moved(grid, points, along, np.array(-direction))
                images = Images(inner, np.full(1, sign), np.full(1, factor * wall.amount))
                found.append((field, points, images))
    return found


def _step(grid: Grid, along: int) -> float:
    return abs(grid.steps[along])


def _moved(grid: Grid, points: Indices, along: int, offsets: Indices) -> Indices:
    stride = math.prod(grid.points[along + 1 :])
    length = grid.points[along]
    index = points // stride % length
    return points + stride * ((index + offsets) % length - index)
