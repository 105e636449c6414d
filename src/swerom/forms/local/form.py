"""Local equations: each field's rate is a short sum of terms, the same at every grid point."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.cadence import SLACK
from swerom.data.conditions import Conditions
from swerom.data.runs import Runs, on_grid
from swerom.data.snapshots import Field, Layout
from swerom.data.trajectory import Trajectory, batch_size
from swerom.exceptions import PassedOver, SweromError
from swerom.forms import local, penalties
from swerom.forms.dynamics import Dynamics, Past, Saved
from swerom.forms.form import Candidates, Choice, Form, second_of
from swerom.forms.local.gridded import Gridded
from swerom.forms.local.running import REMEMBERED
from swerom.forms.regularisation import Regularisation
from swerom.reduction.dependence import Dependence
from swerom.reduction.points import Point, point_text, value_text


@dataclass(frozen=True, eq=False)
class LocalDynamics(Dynamics):
    gridded: Gridded
    learned: local.Equations
    functions: Dependence
    text: str

    name = "local"

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        seen = self.gridded.folded(past.states)
        coefficients = self.functions(conditions.parameters)
        known = tuple(self.gridded.known(conditions).values())
        if times[0] - past.times[-1] > SLACK * self.learned.interval:
            run = local.GriddedRun(past.times, seen.__getitem__, coefficients, known)
            start = local.last_state(self.learned, run)
            clock = np.r_[past.times[-1], times]
            states = local.march(self.learned, start, clock, coefficients, known)
            next(states)
        else:
            states = local.march(self.learned, seen[0], times, coefficients, known)
        while batch := list(itertools.islice(states, batch_size(self.gridded.layout))):
            yield self.gridded.flat(np.array(batch))

    def history_length(self, times: Vector) -> int:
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

    def saved(self) -> Saved:
        settings = {
            "fields": [(name, dims, shape) for name, dims, shape, _ in self.gridded.layout.fields],
            "dependence": self.functions.to_data(),
            "equations": self.text,
            "local": self.learned.to_data(),
        }
        return Saved(settings)

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        settings = saved.settings
        fields = (Field(n, tuple(dims), tuple(shape), {}) for n, dims, shape in settings["fields"])
        gridded = Gridded(Layout(tuple(fields), (), {}))
        learned = local.Equations.from_data(settings.get("local", {}))
        if (len(learned.rates), *learned.grid.shape) != (len(gridded.names), *gridded.shape):
            raise SweromError("the stored local equations are for other fields. Fit them again.")
        dependence = Dependence.from_data(settings["dependence"])
        return cls(gridded, learned, dependence, str(settings.get("equations")))


class Local(Form):
    name = "local"
    dynamics = LocalDynamics
    has_basis = False
    needs_grid = True
    is_costly = True

    def candidates(self, runs: Runs) -> Candidates:
        if self.rank or self.terms or self.regularisation != Regularisation():
            raise PassedOver("it has no rank and no regulariser, and finds its own terms")
        degrees = self.degrees(runs)
        return Candidates([{"degree": second_of(degrees)}], {"degree": degrees})

    def complexity_penalty(self, choice: Choice, runs: Runs) -> float:
        return penalties.PER_UNKNOWNS * math.log2(len(self.dependence_of(choice, runs).functions))

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[LocalDynamics]:
        runs = on_grid(runs)
        gridded = Gridded(runs[0].layout)
        dependence = self.dependence_of(variants[0], runs)
        folded = [self._folded(gridded, run, dependence) for run in runs]
        try:
            axes, coordinates = zip(*gridded.axes(), strict=True)
            grid = local.find_grid(folded[0].spread(), coordinates)
            learned = local.infer(grid, folded, gridded.pairs)
        except local.NotLocal as reason:
            raise PassedOver(str(reason)) from None

        names = [*gridded.names, *gridded.known(runs[0].conditions)]

        def text(point: Point) -> str:
            return local.text(learned, names, axes, dependence(point))

        points = sorted((run.conditions.parameters for run in runs), key=lambda p: [*p.values()])
        ends = (f"At {_shown(point)}:\n{text(point)}" for point in (points[0], points[-1]))
        written = "\n".join(ends) if dependence.names else text(points[0])
        walls = local.conditions(learned, names, axes)
        yield LocalDynamics(gridded, learned, dependence, f"{written}\n{walls}".strip())

    def _folded(
        self, gridded: Gridded, run: Trajectory, dependence: Dependence
    ) -> local.GriddedRun:
        coefficients = dependence(run.conditions.parameters)
        known = tuple(gridded.known(run.conditions).values())
        return local.GriddedRun(
            run.times, lambda rows: gridded.folded(run[rows].states), coefficients, known
        )


def _shown(point: Point) -> str:
    value, *others = point.values()
    return point_text(point, 4) if others else value_text(value, 4)
