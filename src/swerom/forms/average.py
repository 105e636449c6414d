"""A weighted mean of the runs of several models, whose bases are leading parts of one basis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from swerom.arrays import Matrix, Settings, Variables, Vector
from swerom.data.conditions import Conditions
from swerom.data.runs import Runs, in_basis
from swerom.exceptions import warn
from swerom.forms import form_class
from swerom.forms.dynamics import Dynamics, Past, Saved
from swerom.forms.form import Choice, Form
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import Dependence
from swerom.reduction.points import Point


class Member(NamedTuple):
    weight: float
    rank: int
    dynamics: Dynamics


@dataclass(frozen=True, eq=False)
class Averaged(Dynamics):
    """It goes by the name of its first member, which weighs the most."""

    members: Sequence[Member]

    @property
    def name(self) -> str:
        return self.members[0].dynamics.name

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        states = np.zeros((len(times), past.states.shape[1]))
        for weight, rank, dynamics in self.members:
            own = Past(past.times, past.states[:, :rank])
            states[:, :rank] += weight * np.vstack([*dynamics.run(own, times, conditions)])
        yield states

    def start_length(self, times: Vector) -> int:
        return max(member.dynamics.start_length(times) for member in self.members)

    def history_length(self, times: Vector) -> int:
        return max(member.dynamics.history_length(times) for member in self.members)

    def within(self, ball: Ball) -> Self:
        def bounded(member: Member) -> Member:
            own = ball._replace(centre=ball.centre[: member.rank])
            return member._replace(dynamics=member.dynamics.within(own))

        return replace(self, members=list(map(bounded, self.members)))

    @property
    def needs_bound(self) -> bool:
        return any(member.dynamics.needs_bound for member in self.members)

    @property
    def is_nonlinear(self) -> bool:
        return any(member.dynamics.is_nonlinear for member in self.members)

    def operators(self, point: Point) -> Variables:
        warn(
            f"this model is the average of {len(self.members)}, and these are the operators of the"
            f" first. For a single model, fit with `form={self.name}`."
        )
        return self.members[0].dynamics.operators(point)

    @property
    def dependence(self) -> Dependence:
        return self.members[0].dynamics.dependence

    @property
    def facts(self) -> Settings:
        return {**self.members[0].dynamics.facts, "members": len(self.members)}

    @property
    def cost(self) -> int:
        return sum(member.dynamics.cost for member in self.members)

    def saved(self) -> Saved:
        listed = []
        arrays = []
        for weight, rank, dynamics in self.members:
            own = dynamics.saved()
            listed.append([weight, rank, dynamics.name, own.settings])
            arrays.append(own.arrays)
        return Saved({"members": listed}, members=arrays)

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        members = []
        for listed, arrays in zip(saved.settings["members"], saved.members, strict=True):
            weight, rank, name, settings = listed
            dynamics = form_class(name).dynamics.restored(Saved(settings, arrays))
            members.append(Member(weight, rank, dynamics))
        return cls(members)


class Ingredient(NamedTuple):
    weight: float
    form: Form
    choice: Choice


@dataclass(frozen=True, eq=False)
class Average(Form):
    ingredients: Sequence[Ingredient] = ()  # the weights add up to 1

    dynamics = Averaged

    @property
    def name(self) -> str:
        return self.ingredients[0].form.name

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[Averaged]:
        members = []
        for weight, form, choice in self.ingredients:
            truncated = [run.truncated(choice["rank"]) for run in in_basis(runs)]
            members.append(Member(weight, choice["rank"], next(form.fit(truncated, [choice]))))
        yield Averaged(members)
