"""How parameter points differ. The planner needs it too, and loads no numerical library."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

ParameterValue: TypeAlias = float | str  # a number, or the label of a choice
Point: TypeAlias = Mapping[str, ParameterValue]  # a value of each parameter, by name


def varying(points: Sequence[Point]) -> list[str]:
    """The names of the parameters that differ between these points."""
    return [name for name in (points or [{}])[0] if len({point[name] for point in points}) > 1]


def count_distinct(points: Sequence[Point]) -> int:
    return len({tuple(point.values()) for point in points})


def value_text(value: ParameterValue, digits: int = 6) -> str:
    return value if isinstance(value, str) else f"{value:.{digits}g}"


def point_text(point: Point, digits: int = 6) -> str:
    """Such as `nu = 0.1, scheme = upwind`."""
    return ", ".join(f"{name} = {value_text(value, digits)}" for name, value in point.items())
