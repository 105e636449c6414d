"""The reduced runs themselves, interpolated over the parameters. It has no dynamics to blow up."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from swerom.arrays import Array, Indices, Matrix, Settings, Vector
from swerom.data.cadence import SLACK
from swerom.data.conditions import Conditions
from swerom.data.peers import reach_of
from swerom.data.training import TOP_RANK
from swerom.files.netcdf import Node, put_all
from swerom.forms import Candidates, Choice, Dynamics, Form, PassedOver, Past, Runs, prices
from swerom.forms.polynomial import ranks_for
from swerom.forms.regularisation import Regularisation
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

    @property
    def settings(self) -> Settings:
        process = self.process
        kernel = [process.logarithmic, process.lengths.tolist(), process.nugget]
        return {"names": list(self.names), "kernel": kernel}

    def save(self, node: Node) -> None:
        put_all(
            node,
            elapsed=("elapsed", self.elapsed, "time since the start of a run"),
            point=("run varied", self.process.points, "parameters of each run"),
            runs=("run elapsed mode", self.states, "the runs, in the basis"),
        )

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        logarithmic, lengths, nugget = settings["kernel"]
        process = Process(node["point"][...], tuple(logarithmic), np.array(lengths), nugget)
        return cls(settings["names"], process, node["elapsed"][...], node["runs"][...])


class Interpolated(Form):
    dynamics = Interpolant

    def candidates(self, runs: Runs) -> Candidates:
        if not varying([run.conditions.parameters for run in runs]):
            raise PassedOver("it needs runs at more values of the parameters")
        if runs[0].conditions.width:
            raise PassedOver("it cannot take inputs")
        if self.terms or self.regularisation != Regularisation():
            raise PassedOver("it has no terms and no regulariser")
        return Candidates({}, [{"rank": self.rank or ranks_for(runs, [TOP_RANK])[-1]}])

    def price(self, choice: Choice, runs: Runs) -> float:
        return prices.toll(runs)

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Interpolant]:
        """At the times of the longest run."""
        clocks = [run.times - run.times[0] for run in runs]
        elapsed = max(clocks, key=lambda clock: (clock[-1], len(clock), clock.tobytes()))
        lengths = np.searchsorted(elapsed, list(map(reach_of, clocks)), "right")
        states = np.zeros((len(runs), len(elapsed), runs[0].states.shape[1]))
        for own, clock, run, length in zip(states, clocks, runs, lengths, strict=True):
            own[:length] = resampled(clock, run.states, elapsed[:length])
        names = varying([run.conditions.parameters for run in runs])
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
