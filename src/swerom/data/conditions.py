"""What is known of a run beforehand: its parameters, and the inputs that drive it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy  # which loads `interpolate` only when it is used
from numpy.typing import ArrayLike

from swerom.arrays import Matrix, Vector
from swerom.data.snapshots import Field, Layout
from swerom.reduction.points import Point


@dataclass(frozen=True, eq=False)
class Signal:
    """An input: a row of values at each time. A fixed field has one row, and no time."""

    times: Vector
    values: Matrix
    layout: Layout  # what the values mean
    function: Callable[[float], ArrayLike] | None = None  # if they came from one, for later times

    @classmethod
    def reduced(cls, times: Vector, values: Matrix) -> "Signal":
        """Of values in a basis, which mean nothing by themselves."""
        entries = Field("value", ("entry",), values.shape[1:], {"long_name": "input"})
        return cls(times, values, Layout((entries,), (), {"long_name": "time"}))

    @property
    def is_fixed(self) -> bool:
        return not len(self.times)

    def at(self, times: Vector) -> Matrix:
        """Callers see to it that the input covers their run. Past an end, it is held."""
        if len(self.times) < 2 or not self.values.size:
            return np.tile(self.values[:1], (len(times), 1))
        masked = 0 * self.values[0]  # NaN at points without data
        return self._curve(np.clip(times, self.times[0], self.times[-1])) + masked

    def between(self, first: float, last: float) -> Matrix:
        """Its values at these two times, and all that it has between them."""
        inside = np.flatnonzero((first <= self.times) & (self.times <= last))
        return np.vstack([self.at(np.array([first, last])), self.values[inside]])

    @cached_property
    def _curve(self) -> Callable[[Vector], Matrix]:
        """A monotone cubic never goes beyond its two neighbours, so rain is never negative."""
        return scipy.interpolate.PchipInterpolator(self.times, np.nan_to_num(self.values))


@dataclass(frozen=True, eq=False)
class Conditions:
    parameters: Point = field(default_factory=dict)
    inputs: Mapping[str, Signal] = field(default_factory=dict)
    periods: tuple[float, ...] = ()  # each adds two inputs: a cosine and a sine

    @property
    def width(self) -> int:
        """How many values the inputs have at a time."""
        return sum(each.values.shape[1] for each in self.inputs.values()) + 2 * len(self.periods)

    @property
    def vary(self) -> bool:
        """Whether an input changes in time, and so keeps a run on its track."""
        return not all(each.is_fixed for each in self.inputs.values())

    def strength(self, first: float, last: float) -> float:
        """The largest norm that an input has between these times."""
        norms = (np.linalg.norm(each.between(first, last), axis=1) for each in self.inputs.values())
        return float(max(map(np.max, norms), default=0))

    def with_halves_swapped(self) -> "Conditions":
        """With inputs of the same kind, that take another course."""
        rolled = {
            name: replace(each, values=np.roll(each.values, len(each.values) // 2, axis=0))
            for name, each in self.inputs.items()
        }
        return replace(self, inputs=rolled)

    def forcing(self, times: Vector) -> Matrix:
        """All inputs at these times, side by side: (len(times), width)."""
        phases = np.outer(times, 2 * np.pi / np.array(self.periods))
        cycles = np.stack([np.cos(phases), np.sin(phases)], axis=2).reshape(len(times), -1)
        return np.hstack([*(signal.at(times) for signal in self.inputs.values()), cycles])
