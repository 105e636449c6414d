"""How parameter points differ. The planner needs it too, and loads no numerical library."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

Point: TypeAlias = Mapping[str, float]  # a value of each parameter, by name


def varying(points: Sequence[Point]) -> list[str]:
    """The names of the parameters that differ between these points."""
    return [name for name in (points or [{}])[0] if len({point[name] for point in points}) > 1]


def count_distinct(points: Sequence[Point]) -> int:
    return len({tuple(point.values()) for point in points})
