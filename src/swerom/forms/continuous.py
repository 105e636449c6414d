"""In continuous time: ż is a sum of terms. The paper's form is ż = ĉ + Âz + Ĥ(z ⊗ z)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from swerom import limits
from swerom.arrays import Matrix, Settings, Vector
from swerom.data.conditions import Conditions
from swerom.data.projection import Projection
from swerom.files.netcdf import Node
from swerom.files.operators import get_operators, put_operators
from swerom.forms import Candidates, Choice, Form, Labelled, PassedOver, Past, Runs, prices
from swerom.forms.polynomial import NEUTRAL, Polynomial, Sum
from swerom.reduction.derivatives import ESTIMATORS
from swerom.reduction.integration import Scales, integrate
from swerom.reduction.points import Point
from swerom.reduction.regression import Regression
from swerom.reduction.terms import TERMS, Operands, Operators, at, has_nonlinear, truncated

FIRST_RANKS = 12  # higher ones are tried only while they gain
WIDEST, WIDEST_CUBIC = 3000, 1500  # unknowns of one equation, in a candidate nobody asked for


@dataclass(frozen=True, eq=False)
class Rate(Sum):
    scales: Scales

    @property
    def name(self) -> str:
        return (
            "quadratic"
            if self.terms.keys() - {"constant"} == {"linear", "quadratic"}
            else "continuous"
        )

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        matrices = at(self.terms, self.functions(conditions.parameters))
        last = np.searchsorted(past.times, times[0], "right") - 1  # a replay begins inside its past
        clock = times if times[0] == past.times[last] else np.r_[past.times[last], times]
        ball = self.ball_for(past, conditions)
        states = integrate(
            matrices, past.states[last], clock, self.scales, conditions.forcing, ball
        )
        yield states[-len(times) :]

    @property
    def is_stable(self) -> bool:
        if (matrix := self.linear_part()) is None:
            return False
        return bool(np.linalg.eigvals(matrix).real.max() * self.scales.interval <= NEUTRAL)

    def operators(self, point: Point) -> Labelled:
        return self.labelled(point, next(iter(self.terms.values())).shape[1], "mode")

    @property
    def settings(self) -> Settings:
        return {**super().settings, "scales": self.scales._asdict()}

    def save(self, node: Node) -> None:
        put_operators(node, self.terms)

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        return cls(get_operators(node), *cls.stored(settings), Scales(**settings["scales"]))


class Continuous(Polynomial):
    dynamics = Rate
    ranks = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40)
    cutoffs = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-7, 1e-9, 1e-12)

    def candidates(self, runs: Runs) -> Candidates:
        shortest = min(len(run.times) for run in runs)
        if self.derivatives != "exact" and shortest < limits.FEWEST_SNAPSHOTS:
            raise PassedOver("too few snapshots to test it")
        ladders, sets = self.ladders(runs), self.term_sets(runs)
        low = [rank for rank in ladders["rank"] if rank <= FIRST_RANKS] or ladders["rank"]
        usual = {"damping": ladders["damping"][-1], "degree": ladders["degree"][0]}
        # Where the equations are cubic, the quadratic models of a high rank all diverge.
        tried = dict.fromkeys([sets[:2][-1], *sets[2:3] * bool(runs[0].conditions.inputs)])
        first = [{"rank": rank, "terms": terms, **usual} for rank in low[::-2] for terms in tried]
        return Candidates(ladders, first, {"terms": sets})

    def admitted(self, choice: Choice, runs: Runs) -> Choice | None:
        asked_for = self.rank and len(self.term_sets(runs)) == 1
        widest = WIDEST_CUBIC if "cubic" in choice["terms"] else WIDEST
        if not asked_for and self.unknowns(choice, runs) > widest:
            return None
        linear = choice["damping"] and not has_nonlinear(choice["terms"])
        return {**choice, "damping": 1.0} if linear else choice

    def unknowns(self, choice: Choice, runs: Runs) -> int:
        operands = Operands.of(
            np.zeros((0, choice["rank"])), np.zeros((0, runs[0].conditions.width))
        )
        functions = self.dependence_of(choice, runs)(runs[0].conditions.parameters)
        return sum(TERMS[t].width(operands) * len(functions[t]) for t in choice["terms"])

    def price(self, choice: Choice, runs: Runs) -> float:
        return super().price(choice, runs) + prices.toll(runs)

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Rate]:
        dependence, scales = self.dependence_of(path[0], runs), scales_of(runs)
        for operators, facts in self.solutions(self.regression(runs, path[0]), path):
            yield Rate(operators, dependence, facts, None, scales)

    def regression(self, runs: Runs, choice: Choice) -> Regression:
        """The stride thins its rows, but not the snapshots that the rates come from."""
        dependence, rows = self.dependence_of(choice, runs), slice(None, None, self.stride)
        coefficients = [dependence(run.conditions.parameters) for run in runs]
        return Regression(
            [TERMS[name] for name in choice["terms"] if len(coefficients[0][name])],
            [Operands.of(run.states, run.conditions.forcing(run.times)).rows(rows) for run in runs],
            [self._rates(run)[rows] for run in runs],
            coefficients,
        )

    def _rates(self, run: Projection) -> Matrix:
        if self.derivatives in ESTIMATORS:
            return ESTIMATORS[self.derivatives](run.times, run.states)
        assert run.derivatives is not None
        return run.derivatives


@dataclass(frozen=True, eq=False)
class Intrusive(Form):
    """POD: the operators come from the equations, so the data only give the scales."""

    equations: Operators = field(default_factory=dict)  # in all modes of the runs' basis

    dynamics = Rate

    def candidates(self, runs: Runs) -> Candidates:
        return Candidates({}, [{"rank": self.rank}])

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Rate]:
        operators = truncated(self.equations, path[0]["rank"])
        yield Rate(operators, self.dependence, {"method": "pod"}, None, scales_of(runs))


def scales_of(runs: Sequence[Projection]) -> Scales:
    states = np.vstack([run.states for run in runs])
    outside = np.concatenate([run.outside for run in runs])
    return Scales.of([run.times for run in runs], states, outside)
