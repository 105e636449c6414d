"""The forms that a model can take. A new one is a module here, and an entry in `catalogue.FORMS`.

A `Form` holds settings. It offers candidates, and fits one when it is told which; `selection` does
the choosing. What it fits is a `Dynamics`, which runs in the coordinates of the trajectories that
it was given. `baselines.py` is the shortest example.
"""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from swerom.arrays import Array, Matrix, Settings, Vector
from swerom.catalogue import FORMS
from swerom.data.cadence import Cadence
from swerom.data.conditions import Conditions
from swerom.exceptions import SweromError
from swerom.files.netcdf import Node
from swerom.forms.regularisation import Regularisation
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import Dependence
from swerom.reduction.points import Point

Choice: TypeAlias = Mapping[str, Any]  # one candidate, such as its rank; the same on every fold
Runs: TypeAlias = Sequence[Any]  # projections, or for a form without a basis, trajectories
Labelled: TypeAlias = dict[str, tuple[tuple[str, ...], Array]]  # arrays, with their dimensions


class PassedOver(SweromError):
    """A form does not apply. The message is a short reason, such as "it has no rank"."""


class Past(NamedTuple):
    """The snapshots that a run continues."""

    times: Vector
    states: Matrix


class Candidates(NamedTuple):
    """The values that each open setting can take, and the combinations to try first."""

    ladders: Mapping[str, Sequence[Any]]  # neighbours on a ladder give similar models
    first: Sequence[Choice]
    sets: Mapping[str, Sequence[Any]] = {}  # these have no order


class Dynamics(ABC):
    """A fitted form."""

    @property
    @abstractmethod
    def name(self) -> str:
        """That of its form, in `catalogue.FORMS`."""

    @abstractmethod
    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        """The states at these times, in batches of any length. NaN after a divergence.

        The times increase, and none lies before the past.
        """

    def needs(self, times: Vector) -> int:
        """How many snapshots a run needs to start from, if they are the first at these times."""
        return 1

    def recalls(self, times: Vector) -> int:
        """How many of the last snapshots at these times a forecast makes use of."""
        return 1

    def within(self, ball: Ball) -> "Dynamics":
        """The same, but unable to leave the ball."""
        return self

    def ball_for(self, past: Past, conditions: Conditions) -> Ball | None:
        """The ball that a run is kept in, if there is just one."""
        return None

    @property
    def is_stable(self) -> bool:
        """Whether it is known not to blow up, even with no ball."""
        return False

    def operators(self, point: Point) -> Labelled:
        """Its matrices at this parameter point, if it has any."""
        return {}

    @property
    def horizon(self) -> float:
        """How long after its start a run can end."""
        return float("inf")

    @property
    def dependence(self) -> Dependence:
        return Dependence()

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

    @property
    def settings(self) -> Settings:
        """What its file needs as JSON. `save` adds the arrays."""
        return {}

    def save(self, node: Node) -> None:  # noqa: B027
        pass

    @classmethod
    @abstractmethod
    def load(cls, node: Node, settings: Settings) -> Self: ...


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """What is None is left to a criterion. A form that cannot obey a setting raises PassedOver."""

    name: str
    cadence: Cadence
    dependence: Dependence = field(default_factory=Dependence)
    rank: int | None = None
    terms: tuple[str, ...] | None = None
    regularisation: Regularisation = field(default_factory=Regularisation)
    derivatives: str = "spline"
    stride: int = 1

    dynamics: ClassVar[type[Dynamics]]

    @property
    def is_ranked(self) -> bool:
        return FORMS[self.name].ranked

    def candidates(self, runs: Runs) -> Candidates:
        """For data such as these. A form with a basis gets them at the highest rank on offer."""
        return Candidates({}, [{}])

    def admitted(self, choice: Choice, runs: Runs) -> Choice | None:
        """A combination without the settings that mean nothing in it; None if it is too large."""
        return choice

    def path(self, choice: Choice) -> list[Choice]:
        """The variants of a candidate that are fitted together, as they share a factorisation."""
        return [choice]

    def degrees(self, runs: Runs) -> Sequence[int | None]:
        """Those of a polynomial in the parameters that a candidate may name as its `degree`."""
        return self.dependence.degrees([run.conditions.parameters for run in runs])

    def dependence_of(self, choice: Choice, runs: Runs) -> Dependence:
        points = [run.conditions.parameters for run in runs]
        return self.dependence.of_degree(choice.get("degree"), points)

    def price(self, choice: Choice, runs: Runs) -> float:
        """What is added to the logarithm of a candidate's error, for its chances of luck."""
        return 0

    @abstractmethod
    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Dynamics]:
        """A model for each of some variants of one candidate."""


def form_named(name: str, **settings: Any) -> Form:
    return kind_of(name)(name, **settings)


def kind_of(name: str) -> type[Form]:
    return pkgutil.resolve_name(FORMS[name].kind)


def beginning(dynamics: Dynamics, run: Any) -> Past:
    """What a replay of the run starts from."""
    first = run[: dynamics.needs(run.times)]
    return Past(first.times, first.states)


def ending(dynamics: Dynamics, run: Any) -> Past:
    """What a forecast from the end of the run starts from."""
    last = run[-dynamics.recalls(run.times) :]
    return Past(last.times, last.states)


def misfit(run: Any, batches: Iterable[Matrix]) -> Vector:
    """The squared error at each of the run's times, of states in its coordinates."""
    done = 0
    return np.concatenate([run[done : (done := done + len(b))].misfit(b) for b in batches])
