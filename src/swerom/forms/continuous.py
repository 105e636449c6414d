"""In continuous time: ż is a sum of terms. The paper's form is ż = ĉ + Âz + Ĥ(z ⊗ z)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from swerom import limits
from swerom.arrays import Matrix, Variables, Vector
from swerom.data.conditions import Conditions
from swerom.data.projection import Projection
from swerom.data.runs import Runs, in_basis
from swerom.exceptions import PassedOver
from swerom.forms import penalties
from swerom.forms.dynamics import Past, Saved, departure
from swerom.forms.form import Candidates, Choice, Form, second_of
from swerom.forms.operators import operator_variables
from swerom.forms.polynomial import NEUTRAL, UP_TO_CUBIC, FittedPolynomial, Polynomial
from swerom.reduction.dependence import Dependence
from swerom.reduction.derivatives import ESTIMATORS
from swerom.reduction.integration import Scales, integrate
from swerom.reduction.monomials import Operands, Operators, at, column_count, truncated
from swerom.reduction.points import Point
from swerom.reduction.regression import Regression
from swerom.reduction.terms import TERMS, has_nonlinear

FIRST_RANKS = 12  # higher ones are tried only while they gain
# Unknowns of one equation, past which a candidate that nobody asked for is too slow to try.
WIDEST = 3000
WIDEST_CUBIC = 1500


@dataclass(frozen=True, eq=False)
class VectorField(FittedPolynomial):
    scales: Scales

    @property
    def name(self) -> str:
        is_papers = self.terms.keys() - {"constant"} == {"linear", "quadratic"}
        return Quadratic.name if is_papers else Continuous.name

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        matrices = at(self.terms, self.functions(conditions.parameters))
        start, clock = departure(past, times)
        ball = self.ball_for(past, conditions)
        states = integrate(matrices, start, clock, self.scales, conditions.forcing, ball)
        yield states[-len(times) :]

    @property
    def needs_bound(self) -> bool:
        if (matrix := self.linear_part()) is None:
            return True
        growth = np.linalg.eigvals(matrix).real.max() * self.scales.interval
        return bool(growth > NEUTRAL)

    def operators(self, point: Point) -> Variables:
        return self.labelled(point, self.rank, "mode")

    def saved(self) -> Saved:
        settings = {**self.settings, "scales": self.scales._asdict()}
        return Saved(settings, operator_variables(self.terms))

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        return cls(*cls.fields_in(saved), Scales(**saved.settings["scales"]))


class Continuous(Polynomial):
    name = "continuous"
    dynamics = VectorField
    uses_rates = True
    ranks = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40)
    cutoffs = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-7, 1e-9, 1e-12)

    def candidates(self, runs: Runs) -> Candidates:
        require_rates(runs, self.derivatives)
        ranks = self.ranks_on_offer(runs)
        dampings = self.dampings()
        degrees = self.degrees(runs)
        sets = self.term_sets(runs)
        first_sets = [second_of(sets)]  # up to quadratic terms, if there is a choice
        if runs[0].conditions.inputs and len(sets) > 1:
            # Where the equations are cubic, the quadratic models of a high rank all diverge.
            first_sets.append(sets[UP_TO_CUBIC])
        low_ranks = [rank for rank in ranks if rank <= FIRST_RANKS] or ranks
        first = [
            Choice(rank=rank, terms=terms, damping=dampings[-1], degree=degrees[0])
            for rank in low_ranks[::-2]
            for terms in first_sets
        ]
        return Candidates(
            first, {"rank": ranks, "damping": dampings, "degree": degrees}, {"terms": sets}
        )

    def admitted(self, choice: Choice, runs: Runs) -> Choice | None:
        asked_for = self.rank and len(self.term_sets(runs)) == 1
        degree = max(TERMS[name].degree for name in choice["terms"])
        widest = WIDEST_CUBIC if degree >= 3 else WIDEST
        if not asked_for and self.unknowns(choice, runs) > widest:
            return None
        if choice["damping"] and not has_nonlinear(choice["terms"]):
            return {**choice, "damping": 1.0}
        return choice

    def unknowns(self, choice: Choice, runs: Runs) -> int:
        operands = Operands.of(
            np.zeros((0, choice["rank"])), np.zeros((0, runs[0].conditions.width))
        )
        functions = self.dependence_of(choice, runs)(runs[0].conditions.parameters)
        return sum(column_count(TERMS[t], operands) * len(functions[t]) for t in choice["terms"])

    def complexity_penalty(self, choice: Choice, runs: Runs) -> float:
        return super().complexity_penalty(choice, runs) + penalties.of_flexibility(runs)

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[VectorField]:
        dependence = self.dependence_of(variants[0], runs)
        scales = scales_of(runs)
        for operators, facts in self.solutions(self.regression(runs, variants[0]), variants):
            yield VectorField(operators, dependence, facts, None, scales)

    def regression(self, runs: Runs, choice: Choice) -> Regression:
        """The stride thins its rows, but not the snapshots that the rates come from."""
        dependence = self.dependence_of(choice, runs)
        rows = slice(None, None, self.stride)
        coefficients = [dependence(run.conditions.parameters) for run in runs]
        return Regression(
            [TERMS[name] for name in choice["terms"] if len(coefficients[0][name])],
            [Operands.of(run.states, run.conditions.forcing(run.times)).rows(rows) for run in runs],
            [rates_of(run, self.derivatives)[rows] for run in in_basis(runs)],
            coefficients,
        )


class Quadratic(Continuous):
    """The paper's. It has one λ for all terms, and the coefficient functions that it is given."""

    name = "quadratic"
    own_terms = ("constant", "linear", "quadratic")
    takes_terms = False
    is_papers = True

    def dampings(self) -> Sequence[float | None]:
        return [None]

    def degrees(self, runs: Runs) -> Sequence[int | None]:
        return [None]


@dataclass(frozen=True, eq=False)
class Intrusive(Form):
    """POD: the operators come from the equations, so the data only give the scales."""

    equations: Operators = field(default_factory=dict)  # in all modes of the runs' basis
    functions: Dependence = field(default_factory=Dependence)  # that weigh them

    name = "quadratic"
    dynamics = VectorField
    is_papers = True

    def candidates(self, runs: Runs) -> Candidates:
        assert self.rank
        return Candidates([{"rank": self.rank}])

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[VectorField]:
        operators = truncated(self.equations, variants[0]["rank"])
        yield VectorField(operators, self.functions, {"method": "pod"}, None, scales_of(runs))


def require_rates(runs: Runs, derivatives: str) -> None:
    shortest = min(len(run.times) for run in runs)
    if derivatives in ESTIMATORS and shortest < limits.FEWEST_SNAPSHOTS:
        raise PassedOver("too few snapshots to test it")


def rates_of(run: Projection, derivatives: str) -> Matrix:
    """ż at each snapshot, (K, r): estimated, or else the solver's own."""
    if derivatives in ESTIMATORS:
        return ESTIMATORS[derivatives](run.times, run.states)
    assert run.derivatives is not None
    return run.derivatives


def scales_of(runs: Runs) -> Scales:
    states = np.vstack([run.states for run in runs])
    outside = np.concatenate([run.outside for run in in_basis(runs)])
    return Scales.of([run.times for run in runs], states, outside)
