"""A weighted mean of the runs of several models, whose bases are leading parts of one basis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.conditions import Conditions
from swerom.exceptions import warn
from swerom.files.netcdf import Node
from swerom.forms import Choice, Dynamics, Form, Labelled, Past, Runs, kind_of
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

    def needs(self, times: Vector) -> int:
        return max(member.dynamics.needs(times) for member in self.members)

    def recalls(self, times: Vector) -> int:
        return max(member.dynamics.recalls(times) for member in self.members)

    def within(self, ball: Ball) -> Self:
        def bounded(member: Member) -> Member:
            own = ball._replace(centre=ball.centre[: member.rank])
            return member._replace(dynamics=member.dynamics.within(own))

        return replace(self, members=list(map(bounded, self.members)))

    @property
    def is_stable(self) -> bool:
        return all(member.dynamics.is_stable for member in self.members)

    def operators(self, point: Point) -> Labelled:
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

    @property
    def settings(self) -> Settings:
        return {"members": [[w, rank, d.name, d.settings] for w, rank, d in self.members]}

    def save(self, node: Node) -> None:
        for k, member in enumerate(self.members):
            member.dynamics.save(node.createGroup(f"member {k}"))

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        return cls(
            [
                Member(weight, rank, kind_of(name).dynamics.load(node[f"member {k}"], own))
                for k, (weight, rank, name, own) in enumerate(settings["members"])
            ]
        )


@dataclass(frozen=True, eq=False)
class Average(Form):
    parts: Sequence[tuple[float, Form, Choice]] = ()  # the weights add up to 1

    dynamics = Averaged

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Averaged]:
        def member(weight: float, form: Form, choice: Any) -> Member:
            truncated = [run.truncated(choice["rank"]) for run in runs]
            return Member(weight, choice["rank"], next(form.fit(truncated, [choice])))

        yield Averaged([member(*part) for part in self.parts])
