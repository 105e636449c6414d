"""The values that parameters can take. The planner needs it too, and loads no numerical library."""

import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from swerom.reduction.points import ParameterValue, Point, varying


class Interval(NamedTuple):
    low: float
    high: float
    is_logarithmic: bool = False
    is_whole: bool = False

    @property
    def size(self) -> float:
        """How many values it has."""
        return self.high - self.low + 1 if self.is_whole else math.inf

    def at(self, share: float) -> float:
        """Rounded to about a millionth of the width, which reads well and hides round-off."""
        low = self.low
        high = self.high + 1 if self.is_whole else self.high  # so each number has an equal part
        value = low * (high / low) ** share if self.is_logarithmic else low + share * (high - low)
        if self.is_whole:
            return min(float(math.floor(value)), self.high)
        unit = min(value, high - low) if self.is_logarithmic else high - low
        return min(max(round(value, 5 - math.floor(math.log10(unit))), low), high)

    def coordinates(self, value: ParameterValue) -> list[float]:
        """Just one, which runs from 0 to 1."""
        low, high, own = map(self._stretched, (self.low, self.high, float(value)))
        return [(own - low) / (high - low)]

    def _stretched(self, value: float) -> float:
        return math.log(max(value, sys.float_info.min)) if self.is_logarithmic else value


class Choices(NamedTuple):
    values: Sequence[ParameterValue]

    @property
    def size(self) -> float:
        return len(self.values)

    def at(self, share: float) -> ParameterValue:
        return self.values[min(int(share * len(self.values)), len(self.values) - 1)]

    def coordinates(self, value: ParameterValue) -> list[float]:
        """One for each value but the first, which is 1 at that value and 0 at any other."""
        return [float(value == own) for own in self.values[1:]]


Range: TypeAlias = Interval | Choices
Ranges: TypeAlias = Mapping[str, Range]  # by the parameters' names


def spanned(points: Sequence[Point]) -> dict[str, Range]:
    """The least ranges that hold these points, of the parameters that vary. Labels are choices."""
    ranges: dict[str, Range] = {}
    for name in varying(points):
        values = sorted({point[name] for point in points})
        if isinstance(values[0], str):
            ranges[name] = Choices(tuple(values))
        else:
            ranges[name] = Interval(values[0], float(values[-1]))
    return ranges


def ranges_from(data: Mapping[str, Sequence[Any]]) -> dict[str, Range]:
    """As JSON has kept them."""
    return {
        name: Choices(tuple(each[0])) if len(each) == 1 else Interval._make(each)
        for name, each in data.items()
    }
