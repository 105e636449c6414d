"""The two forecasts that need no model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import BLOCK_VALUES, Matrix, Settings, Vector, slabs
from swerom.data.conditions import Conditions
from swerom.files.netcdf import Node, put
from swerom.forms import Choice, Dynamics, Form, Past, Runs


@dataclass(frozen=True, eq=False)
class Constant(Dynamics):
    """One state at all times: the mean, or else the one that it starts from."""

    mean: Vector | None = None

    @property
    def name(self) -> str:
        return "last" if self.mean is None else "mean"

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        state = past.states[-1] if self.mean is None else self.mean
        for part in slabs(times.shape, BLOCK_VALUES // len(state)):
            yield np.tile(state, (len(times[part]), 1))

    def save(self, node: Node) -> None:
        if self.mean is not None:
            put(node, "mean", "entry", self.mean, "mean of the training snapshots")

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        return cls(node["mean"][...] if "mean" in node.variables else None)


class Mean(Form):
    dynamics = Constant

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Constant]:
        origin, count = runs[0][:1].states[0], sum(len(run.times) for run in runs)
        sums = ((batch - origin).sum(axis=0) for run in runs for batch in run.batches())
        yield Constant(origin + sum(sums) / count)


class Last(Form):
    dynamics = Constant

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Constant]:
        yield Constant()
