"""A smoothed level that drifts: the mean of the last few states, plus a fitted slope."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.conditions import Conditions
from swerom.data.training import TOP_RANK
from swerom.files.netcdf import Node, put
from swerom.forms import (
    Candidates,
    Choice,
    Dynamics,
    Form,
    Labelled,
    PassedOver,
    Past,
    Runs,
    prices,
)
from swerom.forms.polynomial import ranks_for
from swerom.forms.regularisation import Regularisation
from swerom.reduction.ball import Ball
from swerom.reduction.points import Point

SHARES = (0.0, 0.03, 0.1, 0.3, 1.0)  # of a run, that the level is the mean of


@dataclass(frozen=True, eq=False)
class Drift(Dynamics):
    smoothing: int  # snapshots
    slope: Vector
    ball: Ball | None = None

    name = "trend"

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        known, states = past.times[-self.smoothing :], past.states[-self.smoothing :]
        line = states.mean(axis=0) + np.outer(times - known.mean(), self.slope)
        ball = self.ball_for(past, conditions)
        yield ball.confined(line, times - known[-1]) if ball else line

    def ball_for(self, past: Past, conditions: Conditions) -> Ball | None:
        return self.ball and self.ball.for_run(past.states, 0)

    def within(self, ball: Ball) -> Self:
        return replace(self, ball=ball)

    def recalls(self, times: Vector) -> int:
        return self.smoothing

    def operators(self, point: Point) -> Labelled:
        return {"constant": (("mode",), self.slope)}

    @property
    def facts(self) -> Settings:
        return {"smoothing": self.smoothing, "bounded": bool(self.ball)}

    @property
    def settings(self) -> Settings:
        return {"smoothing": self.smoothing, "ball": self.ball and self.ball.to_data()}

    def save(self, node: Node) -> None:
        put(node, "constant", "mode", self.slope, "drift per unit of time")

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        return cls(settings["smoothing"], node["constant"][...], Ball.from_data(settings["ball"]))


class Trend(Form):
    """A candidate names the `share` of a run to smooth over, and how many modes are `drifting`."""

    dynamics = Drift

    def candidates(self, runs: Runs) -> Candidates:
        if self.terms or self.regularisation != Regularisation():
            raise PassedOver("it has no terms and no regulariser")
        rank = self.rank or ranks_for(runs, [TOP_RANK])[-1]
        drifting = sorted({0, min(2, rank), rank})
        first = [{"rank": rank, "share": s, "drifting": d} for s in SHARES for d in drifting]
        return Candidates(
            {}, [choice for choice in first if choice["drifting"] or 0 < choice["share"] < 1]
        )

    def price(self, choice: Choice, runs: Runs) -> float:
        return prices.toll(runs)

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Drift]:
        times = np.concatenate([run.times - run.times.mean() for run in runs])
        slope = times @ np.vstack([run.states for run in runs]) / (times @ times)
        slope[path[0]["drifting"] :] = 0
        yield Drift(max(1, round(path[0]["share"] * min(len(run.times) for run in runs))), slope)
