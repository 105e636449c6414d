"""A smoothed level that drifts: the mean of the last few states, plus a fitted slope."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Settings, Variable, Variables, Vector
from swerom.data.conditions import Conditions
from swerom.data.runs import Runs
from swerom.forms import penalties
from swerom.forms.dynamics import Dynamics, Past, Saved
from swerom.forms.form import Candidates, Choice, Form, ranks_for
from swerom.limits import TOP_RANK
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
        known = past.times[-self.smoothing :]
        states = past.states[-self.smoothing :]
        line = states.mean(axis=0) + np.outer(times - known.mean(), self.slope)
        ball = self.ball_for(past, conditions)
        yield ball.confined(line, times - known[-1]) if ball else line

    def ball_for(self, past: Past, conditions: Conditions) -> Ball | None:
        return self.ball and self.ball.for_run(past.states, 0)

    def within(self, ball: Ball) -> Self:
        return replace(self, ball=ball)

    def history_length(self, times: Vector) -> int:
        return self.smoothing

    def operators(self, point: Point) -> Variables:
        return {"constant": Variable(("mode",), self.slope)}

    @property
    def facts(self) -> Settings:
        return {"smoothing": self.smoothing, "bounded": bool(self.ball)}

    def saved(self) -> Saved:
        settings = {"smoothing": self.smoothing, "ball": self.ball and self.ball.to_data()}
        slope = Variable.of("mode", self.slope, "drift per unit of time")
        return Saved(settings, {"constant": slope})

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        ball = Ball.from_data(saved.settings["ball"])
        return cls(saved.settings["smoothing"], saved.arrays["constant"].values, ball)


class Trend(Form):
    """A candidate names the `share` of a run to smooth over, and how many modes are `drifting`."""

    name = "trend"
    dynamics = Drift

    def candidates(self, runs: Runs) -> Candidates:
        self.refuse_terms_and_regulariser()
        rank = self.rank or ranks_for(runs, [TOP_RANK])[-1]
        return Candidates(
            [
                Choice(rank=rank, share=share, drifting=drifting)
                for share in SHARES
                for drifting in sorted({0, min(2, rank), rank})
                if drifting or 0 < share < 1  # the others are the baselines
            ]
        )

    def complexity_penalty(self, choice: Choice, runs: Runs) -> float:
        return penalties.of_flexibility(runs)

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[Drift]:
        times = np.concatenate([run.times - run.times.mean() for run in runs])
        slope = times @ np.vstack([run.states for run in runs]) / (times @ times)
        slope[variants[0]["drifting"] :] = 0
        shortest = min(len(run.times) for run in runs)
        yield Drift(max(1, round(variants[0]["share"] * shortest)), slope)
