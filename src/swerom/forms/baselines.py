"""The two forecasts that need no model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from swerom.arrays import BLOCK_VALUES, Matrix, Variable, Vector, slabs
from swerom.data.conditions import Conditions
from swerom.data.runs import Runs, on_grid
from swerom.forms.dynamics import Dynamics, Past, Saved
from swerom.forms.form import Choice, Form


@dataclass(frozen=True, eq=False)
class Constant(Dynamics):
    """One state at all times: the mean, or else the one that it starts from."""

    mean: Vector | None = None

    is_constant = True

    @property
    def name(self) -> str:
        return "last" if self.mean is None else "mean"

    @property
    def needs_start(self) -> bool:
        return self.mean is None

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        state = past.states[-1] if self.mean is None else self.mean
        for part in slabs(times.shape, BLOCK_VALUES // len(state)):
            yield np.tile(state, (len(times[part]), 1))

    def saved(self) -> Saved:
        if self.mean is None:
            return Saved()
        mean = Variable.of("entry", self.mean, "mean of the training snapshots")
        return Saved(arrays={"mean": mean})

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        return cls(saved.arrays["mean"].values if "mean" in saved.arrays else None)


class Baseline(Form):
    """What a forecast must beat."""

    dynamics = Constant
    has_basis = False
    description: ClassVar[str]  # for a warning


class Mean(Baseline):
    name = "mean"
    description = "the mean"

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[Constant]:
        origin = runs[0][:1].states[0]  # which keeps the digits of a small signal on a large offset
        batches = (batch for run in on_grid(runs) for batch in run.batches())
        total = sum((batch - origin).sum(axis=0) for batch in batches)
        count = sum(len(run.times) for run in runs)
        yield Constant(origin + total / count)


class Last(Baseline):
    name = "last"
    description = "the last snapshot"

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[Constant]:
        yield Constant()
