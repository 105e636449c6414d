"""What a form has learned: it runs, and it can be put into arrays and restored from them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from swerom.arrays import Matrix, Settings, Variables, Vector
from swerom.data.conditions import Conditions
from swerom.data.runs import Run
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import Dependence
from swerom.reduction.error_map import ErrorMap
from swerom.reduction.points import Point


class Past(NamedTuple):
    """The snapshots that a run continues."""

    times: Vector  # (K,)
    states: Matrix  # (K, r), or (K, N) without a basis


@dataclass(frozen=True)
class Saved:
    """A fitted form as numbers and text, which is all that a file may hold."""

    settings: Settings = field(default_factory=dict)  # JSON. Not form, members, own or passed_over
    arrays: Variables = field(default_factory=dict)
    members: Sequence[Variables] = ()  # the arrays of the models that it is made of


class Dynamics(ABC):
    """A fitted form."""

    continues: ClassVar[bool] = True  # past the end of its data, and from any start
    is_constant: ClassVar[bool] = False  # so it is as good at one lead as at another

    @property
    @abstractmethod
    def name(self) -> str:
        """That of its form."""

    @abstractmethod
    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        """The states at these times, in batches of any length. NaN after a divergence.

        The times increase, and none lies before the past. Those of a replay begin inside it:
        `departure` finds the state to start from.
        """

    @abstractmethod
    def saved(self) -> Saved: ...

    @classmethod
    @abstractmethod
    def restored(cls, saved: Saved) -> Self: ...

    @property
    def needs_start(self) -> bool:
        """If not, a run is the same from any."""
        return self.continues

    def start_length(self, times: Vector) -> int:
        """How many snapshots a run needs to start from, if they are the first at these times."""
        return 1

    def history_length(self, times: Vector) -> int:
        """How many of the last snapshots at these times a forecast makes use of."""
        return 1

    def within(self, ball: Ball) -> Self:
        """The same, but unable to leave the ball. A form that cannot be bounded stays as it is."""
        return self

    def ball_for(self, past: Past, conditions: Conditions) -> Ball | None:
        """The ball that a run is kept in, if there is just one."""
        return None

    @property
    def needs_bound(self) -> bool:
        """Whether it gets a ball unasked, since it might blow up."""
        return True

    @property
    def is_nonlinear(self) -> bool:
        return False

    @property
    def horizon(self) -> float:
        """How long after its start a run can end."""
        return math.inf

    @property
    def error_map(self) -> ErrorMap | None:
        """Where among the parameters it errs, if it can tell that by itself."""
        return None

    @property
    def dependence(self) -> Dependence:
        return Dependence()

    def operators(self, point: Point) -> Variables:
        """Its matrices at this parameter point, if it has any."""
        return {}

    @property
    def equations(self) -> str | None:
        """What was learned, as text."""
        return None

    @property
    def facts(self) -> Settings:
        """For the model's summary, such as the regulariser and its value."""
        return {}

    @property
    def cost(self) -> int:
        """The multiplications in one step, or in one evaluation of its rate."""
        return 0


def departure(past: Past, times: Vector) -> tuple[Vector, Vector]:
    """For a model without memory: the state to start from, and the times from that one on."""
    last = np.searchsorted(past.times, times[0], "right") - 1  # a replay begins inside its past
    clock = times if times[0] == past.times[last] else np.r_[past.times[last], times]
    return past.states[last], clock


def ball_of_run(ball: Ball, past: Past, conditions: Conditions) -> Ball:
    """It depends on all later inputs, and not on how far the run goes."""
    ends = (each.times[-1] for each in conditions.inputs.values() if not each.is_fixed)
    strength = conditions.strength(past.times[0], max(ends, default=past.times[0]))
    return ball.for_run(past.states, strength)


def beginning(dynamics: Dynamics, run: Run) -> Past:
    """What a replay of the run starts from."""
    first = run[: dynamics.start_length(run.times)]
    return Past(first.times, first.states)


def ending(dynamics: Dynamics, run: Run) -> Past:
    """What a forecast from the end of the run starts from."""
    last = run[-dynamics.history_length(run.times) :]
    return Past(last.times, last.states)


def along(dynamics: Dynamics, run: Run, restart: int | None = None) -> Iterator[Matrix]:
    """The model's states at the run's times. From the row `restart` on, they are a forecast."""
    yield from dynamics.run(beginning(dynamics, run), run.times[:restart], run.conditions)
    if restart is not None and restart < len(run.times):
        past = ending(dynamics, run[:restart])
        yield from dynamics.run(past, run.times[restart:], run.conditions)
