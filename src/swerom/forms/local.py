"""Local equations: each field's rate is a short sum of terms, the same at every grid point."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import BLOCK_VALUES, Array, Matrix, Vector
from swerom.data.trajectory import Trajectory, batch_size
from swerom.exceptions import SweromError
from swerom.forms import Candidates, Choice, Dynamics, Form, PassedOver, Past, Runs
from swerom.forms.gridded import Gridded
from swerom.forms.regularisation import Regularisation
from swerom.reduction import local
from swerom.reduction.conditions import Conditions, Point
from swerom.reduction.dependence import Dependence
from swerom.reduction.local.running import REMEMBERED
from swerom.storage.netcdf import Node, Settings
from swerom.storage.snapshots import Field, Layout


@dataclass(frozen=True, eq=False)
class Equations(Dynamics):
    gridded: Gridded
    learned: local.Equations
    functions: Dependence
    text: str

    name = "local"

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        known, coefficients = (
            self.gridded.folded(past.states),
            self.functions(conditions.parameters),
        )
        if times[0] - past.times[-1] > 1e-6 * self.learned.interval:
            start = local.last_state(
                self.learned, local.Run(past.times, known.__getitem__, coefficients)
            )
            states = local.march(self.learned, start, np.r_[past.times[-1], times], coefficients)
            next(states)
        else:
            states = local.march(self.learned, known[0], times, coefficients)
        while batch := list(itertools.islice(states, batch_size(self.gridded.layout))):
            yield self.gridded.flat(np.array(batch))

    def recalls(self, times: Vector) -> int:
        return REMEMBERED if any(self.learned.noise) else 1

    @property
    def dependence(self) -> Dependence:
        return self.functions

    @property
    def equations(self) -> str:
        return self.text

    @property
    def facts(self) -> Settings:
        return {"terms": sum(map(len, self.learned.rates)), "scheme": self.learned.scheme}

    @property
    def cost(self) -> int:
        return int(self.facts["terms"]) * math.prod(self.gridded.shape)

    @property
    def settings(self) -> Settings:
        fields = [field[:3] for field in self.gridded.layout.fields]
        known = {"fields": fields, "dependence": self.functions.to_data()}
        return known | {"equations": self.text, "local": self.learned.to_data()}

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        fields = (Field(n, tuple(dims), tuple(shape), {}) for n, dims, shape in settings["fields"])
        gridded = Gridded(Layout(tuple(fields), (), {}))
        learned = local.Equations.from_data(settings.get("local", {}))
        if (len(learned.rates), *learned.grid.shape) != (len(gridded.names), *gridded.shape):
            raise SweromError("the stored local equations are for other fields. Fit them again.")
        dependence = Dependence.from_data(settings["dependence"])
        return cls(gridded, learned, dependence, str(settings.get("equations")))


class Local(Form):
    dynamics = Equations

    def candidates(self, runs: Runs) -> Candidates:
        if self.rank or self.terms or self.regularisation != Regularisation():
            raise PassedOver("it has no rank and no regulariser, and finds its own terms")
        if runs[0].conditions.width:
            raise PassedOver("it cannot take inputs")
        return super().candidates(runs)

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Equations]:
        gridded = Gridded(runs[0].layout)
        folded = [self._folded(gridded, run) for run in runs]
        try:
            axes, coordinates = zip(*gridded.axes(), strict=True)
            grid = local.find_grid(_sample(folded[0], gridded.layout.size), coordinates)
            learned = local.infer(grid, folded, gridded.pairs)
        except local.NotLocal as reason:
            raise PassedOver(str(reason)) from None

        def text(point: Point) -> str:
            return local.text(learned, gridded.names, axes, self.dependence(point))

        points = sorted((run.conditions.parameters for run in runs), key=lambda p: [*p.values()])
        ends = (f"At {_shown(point)}:\n{text(point)}" for point in (points[0], points[-1]))
        written = "\n".join(ends) if self.dependence.names else text(points[0])
        yield Equations(gridded, learned, self.dependence, written)

    def _folded(self, gridded: Gridded, run: Trajectory) -> local.Run:
        coefficients = self.dependence(run.conditions.parameters)
        return local.Run(run.times, lambda rows: gridded.folded(run[rows].states), coefficients)


def _shown(point: Point) -> str:
    return ", ".join(f"{name} = " * (len(point) > 1) + f"{x:.4g}" for name, x in point.items())


def _sample(run: local.Run, size: int) -> Array:
    """Snapshots spread over a run: more of small ones, since they show less of their edges."""
    count = min(len(run.times), int(np.clip(BLOCK_VALUES // 32 // size, 6, 64)))
    return np.array([run.snapshot(i) for i in np.linspace(0, len(run.times) - 1, count, dtype=int)])
