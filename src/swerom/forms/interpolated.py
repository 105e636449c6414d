"""The reduced runs themselves, interpolated over the parameters. It has no dynamics to blow up."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from swerom.arrays import Array, Indices, Matrix, Settings, Variable, Vector
from swerom.data.cadence import SLACK
from swerom.data.conditions import Conditions
from swerom.data.peers import reach_of
from swerom.data.runs import Runs, in_basis, is_parametric, points_of
from swerom.exceptions import PassedOver
from swerom.forms import penalties
from swerom.forms.dynamics import Dynamics, Past, Saved
from swerom.forms.form import Candidates, Choice, Form, ranks_for
from swerom.limits import TOP_RANK
from swerom.reduction.error_map import ErrorMap
from swerom.reduction.kriging import process_through
from swerom.reduction.points import Point
from swerom.reduction.process import Process
from swerom.reduction.ranges import Choices, Interval, Ranges
from swerom.reduction.sampling import resampled


@dataclass(frozen=True, eq=False)
class Interpolant(Dynamics):
    process: Process
    elapsed: Vector  # (K,), since the start of a run
    states: Array  # (runs, K, r)
    outside: float = 0  # the mean square of what the basis drops of a snapshot

    name = "interpolated"
    continues = False

    @property
    def needs_bound(self) -> bool:
        return False

    @property
    def horizon(self) -> float:
        return float(self.elapsed[-1] + SLACK * np.diff(self.elapsed[-2:]).sum())

    @cached_property
    def error_map(self) -> ErrorMap:
        values = self.states.reshape(len(self.states), -1) / math.sqrt(len(self.elapsed))
        return ErrorMap.of(self.process, values, self.outside)

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        (weights,) = self.process.weights([conditions.parameters])
        states = resampled(
            self.elapsed, np.tensordot(weights, self.states, 1), times - past.times[0]
        )
        states[times - past.times[0] > self.horizon] = np.nan
        yield states

    def variances_over(self, points: Sequence[Point]) -> Vector:
        """Of each mode, over the runs that it gives at these points and over their times."""
        weights = self.process.weights(points)
        states = self.states - np.tensordot(weights.mean(axis=0), self.states, 1).mean(axis=0)
        mixed = np.tensordot(weights.T @ weights / len(points), states, 1)
        return np.sum(states * mixed, axis=0).mean(axis=0)

    @property
    def facts(self) -> Settings:
        """A choice has a length scale for each of its values but the first."""
        names = []
        for name, own in self.process.ranges.items():
            if isinstance(own, Choices):
                names += [f"{name}={value}" for value in own.values[1:]]
            else:
                names.append(name)
        lengths = dict(zip(names, self.process.lengths.tolist(), strict=True))
        return {"kernel": self.process.kernel, "lengths": lengths}

    @property
    def cost(self) -> int:
        return self.states[:, 0].size

    def saved(self) -> Saved:
        arrays = {
            "elapsed": Variable.of("elapsed", self.elapsed, "time since the start of a run"),
            "runs": Variable.of("run elapsed mode", self.states, "the runs, in the basis"),
        }
        return Saved({"process": self.process.to_data(), "outside": self.outside}, arrays)

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        elapsed, states = (saved.arrays[name].values for name in ("elapsed", "runs"))
        if "process" not in saved.settings:
            return cls(_process_before_format_5(saved), elapsed, states)
        process = Process.from_data(saved.settings["process"])
        return cls(process, elapsed, states, saved.settings["outside"])


class Interpolated(Form):
    name = "interpolated"
    dynamics = Interpolant

    def candidates(self, runs: Runs) -> Candidates:
        if not is_parametric(runs):
            raise PassedOver("it needs runs at more values of the parameters")
        if runs[0].conditions.width:
            raise PassedOver("it cannot take inputs")
        self.refuse_terms_and_regulariser()
        (filled,) = ranks_for(runs, [TOP_RANK])
        if filled + 1 >= sum(len(run.times) for run in runs):  # more runs would fill more modes
            filled = TOP_RANK
        return Candidates([{"rank": self.rank or filled}])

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
        points = points_of(runs)
        if lengths.min() < len(elapsed):
            states = _completed(points, states, lengths, self.ranges)
        process = process_through(points, states.reshape(len(runs), -1), self.ranges)
        outside = np.concatenate([run.outside for run in in_basis(runs)]).mean()
        yield Interpolant(process, elapsed, states, float(outside))


def _completed(points: Sequence[Point], states: Array, lengths: Indices, ranges: Ranges) -> Array:
    """A run that ends early goes on as the others say, so a time rests on those that reach it."""
    states = states.copy()
    process = process_through(points, states[:, : lengths.min()].reshape(len(points), -1), ranges)
    for first, stop in itertools.pairwise(np.unique(lengths)):
        lasting = lengths >= stop
        others = replace(process, points=list(itertools.compress(points, lasting)))
        for k in np.flatnonzero(~lasting).tolist():
            (weights,) = others.weights([points[k]])
            states[k, first:stop] = np.tensordot(weights, states[lasting, first:stop], 1)
    return states


def _process_before_format_5(saved: Saved) -> Process:
    """It had a Gaussian kernel, and only numbers for parameters."""
    names = saved.settings["names"]
    logarithmic, lengths, nugget = saved.settings["kernel"]
    places = saved.arrays["point"].values
    ranges = map(Interval, places.min(axis=0), places.max(axis=0), logarithmic)
    points = [dict(zip(names, place, strict=True)) for place in places.tolist()]
    return Process(
        dict(zip(names, ranges, strict=True)), points, "gaussian", np.array(lengths), nugget
    )
