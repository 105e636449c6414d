"""The paper's form, ż = ĉ + Âz + Ĥ(z ⊗ z), in a POD basis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom import limits
from swerom.arrays import Matrix, Vector
from swerom.learning.forms import Choice, PassedOver, Past, Trial
from swerom.learning.forms.reduced import FAR_FROM_BASIS, Cell, Reduced, explore
from swerom.learning.space import get_space, put_space
from swerom.learning.training import Fold, Training, ranks_to_try
from swerom.reduction import inference
from swerom.reduction.integration import Scales, integrate
from swerom.reduction.quadratic import Coefficients, Operators
from swerom.reduction.trajectory import Trajectory
from swerom.storage.netcdf import Node, Settings
from swerom.storage.reduced import get_operators, put_operators

RANKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40)
FIRST_RANKS = 12  # higher ones are tried only while they gain
CUTOFFS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-7, 1e-9, 1e-12)


@dataclass(frozen=True)
class Quadratic(Reduced):
    operators: Operators
    scales: Scales
    regularisation: Settings  # the method and its value

    @classmethod
    def fit(cls, training: Training, choice: Choice) -> Self:
        space, trajectories = training.projection(choice["rank"])
        ((value, operators),) = _inferred(training, trajectories, [choice["cutoff"]])
        used = {"method": training.fixed.method, "value": value}
        return cls(space, operators, Scales.of(trajectories), used)

    @classmethod
    def search(cls, folds: Sequence[Fold]) -> list[Trial]:
        if min(len(w.times) for w in folds[0].training.windows) < limits.FEWEST_SNAPSHOTS:
            raise PassedOver("too few snapshots to test it")
        cutoffs = CUTOFFS if folds[0].whole.fixed.value is None else CUTOFFS[:1]
        ranks = ranks_to_try(folds, RANKS)

        def trials_at(cell: Cell) -> list[Trial]:
            rank = ranks[cell[0]]
            tried = zip(*(_tried(fold, rank, cutoffs) for fold in folds), strict=True)
            return list(map(Trial, ({"rank": rank, "cutoff": c} for c in cutoffs), tried))

        cells: dict[Cell, int] = {(i,): rank**3 for i, rank in enumerate(ranks)}
        low = [cell for cell in cells if ranks[cell[0]] <= FIRST_RANKS] or list(cells)
        return explore(cells, low[::-2], trials_at)

    def run(self, past: Past, times: Vector, coefficients: Coefficients) -> Iterator[Matrix]:
        clock = np.union1d(past.times[-1], times)
        states = integrate(self.operators.at(coefficients), past.states[-1], clock, self.scales)
        return self.space.decode(states[-len(times) :])

    def is_foreign(self, encoded: Vector, dropped: float) -> bool:
        return math.sqrt(dropped) > FAR_FROM_BASIS * max(self.scales.size, math.hypot(*encoded))

    @property
    def facts(self) -> Settings:
        return self.regularisation

    @property
    def settings(self) -> Settings:
        return {"scales": self.scales._asdict()}

    def save(self, node: Node) -> None:
        put_space(node, self.space)
        put_operators(node, self.operators)

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        return cls(get_space(node), get_operators(node), Scales(**settings["scales"]), {})


def _inferred(
    training: Training, trajectories: Sequence[Trajectory], cutoffs: Sequence[float]
) -> Iterator[tuple[float, Operators]]:
    problem = inference.Training(trajectories, training.coefficients, "spline").problem
    size = problem.column_norms_squared().sum()
    values = [training.fixed.value_at(cutoff, size) for cutoff in cutoffs]
    solutions = training.fixed.regulariser(problem, values)
    return zip(values, map(problem.operators, solutions), strict=True)


def _tried(fold: Fold, rank: int, cutoffs: Sequence[float]) -> Iterator[Vector]:
    """The misfits of the held snapshots, for each cut-off."""
    seen, held = ([t.truncated(rank) for t in part] for part in fold.projected)
    scales = Scales.of(seen)
    for _, operators in _inferred(fold.training, seen, cutoffs):
        parts = []
        for before, after, terms in zip(seen, held, fold.training.coefficients, strict=True):
            clock = np.r_[before.times[-1], after.times]
            states = integrate(operators.at(terms), before.states[-1], clock, scales)
            parts.append(after.misfit(states[1:]))
        yield np.concatenate(parts)
