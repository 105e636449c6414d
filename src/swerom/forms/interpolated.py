"""The reduced runs themselves, interpolated over the parameters. It has no dynamics to blow up."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from swerom.arrays import Array, Indices, Matrix, Settings, Variable, Vector
from swerom.data.cadence import SLACK
from swerom.data.conditions import Conditions
from swerom.data.peers import reach_of
from swerom.data.runs import Runs, is_parametric, points_of
from swerom.data.training import TOP_RANK
from swerom.exceptions import PassedOver
from swerom.forms import penalties
from swerom.forms.dynamics import Dynamics, Past, Saved
from swerom.forms.form import Candidates, Choice, Form, ranks_for
from swerom.reduction.points import varying
from swerom.reduction.process import Process
from swerom.reduction.sampling import resampled


@dataclass(frozen=True, eq=False)
class Interpolant(Dynamics):
    names: Sequence[str]
    process: Process
    elapsed: Vector  # (K,), since the start of a run
    states: Array  # (runs, K, r)

    name = "interpolated"
    continues = False

    @property
    def needs_bound(self) -> bool:
        return False

    @property
    def horizon(self) -> float:
        return float(self.elapsed[-1] + SLACK * (self.elapsed[-1] - self.elapsed[-2]))

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        weights = self.process.weights(np.array([conditions.parameters[n] for n in self.names]))
        states = resampled(
            self.elapsed, np.tensordot(weights, self.states, 1), times - past.times[0]
        )
        states[times - past.times[0] > self.horizon] = np.nan
        yield states

    @property
    def facts(self) -> Settings:
        return {"lengths": dict(zip(self.names, self.process.lengths.tolist(), strict=True))}

    @property
    def cost(self) -> int:
        return self.states[:, 0].size

    def saved(self) -> Saved:
        process = self.process
        kernel = [process.logarithmic, process.lengths.tolist(), process.nugget]
        arrays = {
            "elapsed": Variable.of("elapsed", self.elapsed, "time since the start of a run"),
            "point": Variable.of("run varied", process.points, "parameters of each run"),
            "runs": Variable.of("run elapsed mode", self.states, "the runs, in the basis"),
        }
        return Saved({"names": list(self.names), "kernel": kernel}, arrays)

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        logarithmic, lengths, nugget = saved.settings["kernel"]
        points, elapsed, states = (saved.arrays[n].values for n in ("point", "elapsed", "runs"))
        process = Process(points, tuple(logarithmic), np.array(lengths), nugget)
        return cls(saved.settings["names"], process, elapsed, states)


class Interpolated(Form):
    name = "interpolated"
    dynamics = Interpolant

    def candidates(self, runs: Runs) -> Candidates:
        if not is_parametric(runs):
            raise PassedOver("it needs runs at more values of the parameters")
        if runs[0].conditions.width:
            raise PassedOver("it cannot take inputs")
        self.refuse_terms_and_regulariser()
        return Candidates([{"rank": self.rank or ranks_for(runs, [TOP_RANK])[-1]}])

    def complexity_penalty(self, choice: Choice, runs: Runs) -> float:
        return penalties.of_flexibility(runs)

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[Interpolant]:
        """At the times of the longest run."""
        clocks = [run.times - run.times[0] for run in runs]
        elapsed = max(clocks, key=lambda clock: (clock[-1], len(clock), clock.tobytes()))
        lengths = np.searchsorted(elapsed, list(map(reach_of, clocks)), "right")
        states = np.zeros((len(runs), len(elapsed), runs[0].states.shape[1]))
        for own, clock, run, length in zip(states, clocks, runs, lengths, strict=True):
            own[:length] = resampled(clock, run.states, elapsed[:length])
        names = varying(points_of(runs))
        points = np.array([[run.conditions.parameters[name] for name in names] for run in runs])
        if lengths.min() < len(elapsed):
            states = _completed(points, states, lengths)
        process = Process.through(points, states.reshape(len(runs), -1))
        yield Interpolant(names, process, elapsed, states)


def _completed(points: Matrix, states: Array, lengths: Indices) -> Array:
    """A run that ends early goes on as the others say, so a time rests on those that reach it."""
    states = states.copy()
    process = Process.through(points, states[:, : lengths.min()].reshape(len(points), -1))
    for first, stop in itertools.pairwise(np.unique(lengths)):
        lasting = lengths >= stop
        others = replace(process, points=points[lasting])
        for k in np.flatnonzero(~lasting):
            weights = others.weights(points[k])
            states[k, first:stop] = np.tensordot(weights, states[lasting, first:stop], 1)
    return states
