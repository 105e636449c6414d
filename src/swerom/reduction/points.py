"""How parameter points differ. The planner needs it too, and loads no numerical library."""

from collections.abc import Mapping, Sequence


def varying(points: Sequence[Mapping[str, float]]) -> list[str]:
    """The names of the parameters that differ between these points."""
    return [name for name in (points or [{}])[0] if len({point[name] for point in points}) > 1]


def count_distinct(points: Sequence[Mapping[str, float]]) -> int:
    return len({tuple(point.values()) for point in points})
