"""What the continuous and the discrete form share: a sum of terms, found by one regression."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swerom.arrays import Matrix, Settings
from swerom.catalogue import FORMS
from swerom.data.conditions import Conditions
from swerom.forms import Choice, Dynamics, Form, Labelled, PassedOver, Past, Runs, prices
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import Dependence
from swerom.reduction.least_squares import Dense, l_curve_point
from swerom.reduction.points import Point
from swerom.reduction.regression import Regression
from swerom.reduction.terms import TERMS, Operators, as_tensor, at, has_nonlinear, in_order

NEUTRAL = 1e-9  # growth per step that is round-off, and comes to nothing in any run
NEGLIGIBLE = 1e-13  # of the first singular value: such a mode is round-off
# The nonlinear terms' columns are scaled by these, so their λ is the linear terms' over the square.
DAMPINGS = (1e-3, 0.03, 1.0)


@dataclass(frozen=True, eq=False)
class Polynomial(Form):
    """A candidate names its `rank`, `terms`, `damping`, `degree` and `cutoff`."""

    ranks: ClassVar[Sequence[int]]
    cutoffs: ClassVar[Sequence[float]]

    def path(self, choice: Choice) -> list[Choice]:
        if self.regularisation.value is not None:
            return [choice]
        return [{**choice, "cutoff": c} for c in self.regularisation.cutoffs or self.cutoffs]

    @abstractmethod
    def unknowns(self, choice: Choice, runs: Runs) -> int:
        """Per equation."""

    def price(self, choice: Choice, runs: Runs) -> float:
        return prices.of_size(choice["rank"], self.unknowns(choice, runs), runs)

    def ladders(self, runs: Runs) -> dict[str, Sequence[Any]]:
        """The paper's model, and one whose λ is given, has one λ for all terms."""
        one_value = self.name == "quadratic" or self.regularisation.value is not None
        return {
            "rank": [self.rank] if self.rank else ranks_for(runs, self.ranks),
            "damping": [None] if one_value else DAMPINGS,
            "degree": [None] if self.name == "quadratic" else self.degrees(runs),
        }

    def term_sets(self, runs: Runs) -> list[tuple[str, ...]]:
        """From the fewest terms to the most."""
        driven, named = bool(runs[0].conditions.width), FORMS[self.name].terms
        sets: list[Sequence[str]] = [self.terms or named or ("constant", "linear")]
        if driven and not {"input", "input_state"} & set(sets[0]):
            sets = [[*sets[0], "input"]]
        if not (self.terms or named):
            sets += [[*sets[0], "quadratic"], [*sets[0], "quadratic", "cubic"]]
            sets += [[*terms, "input_state"] for terms in sets if driven]
        if not driven and {"input", "input_state"} & set(sets[0]):
            raise PassedOver("its input terms have no input that varies")
        return list(map(in_order, sets))

    def solutions(
        self, regression: Regression, path: Sequence[Choice]
    ) -> Iterator[tuple[Operators, Settings]]:
        problem, damping = regression.condensed(), path[0].get("damping")
        scales = np.ones(problem.shape[1])
        if damping:  # each term's columns get the same norm, and then its group's factor
            squares = problem.column_norms_squared()
            for term, block in zip(regression.terms, regression.blocks, strict=True):
                norm = np.sqrt(squares[block].sum()) or 1
                scales[block] = (1 if term.is_linear else damping) / norm
            problem = Dense(problem.columns() * scales, problem.targets, np.ones(len(scales)))
        how = self.regularisation
        values = [how.value_at(choice.get("cutoff", 0), problem) for choice in path]
        for value, solution in zip(values, how.solutions(problem, values), strict=True):
            facts: dict[str, Any] = {"method": how.method, "value": value}
            if damping and not all(term.is_linear for term in regression.terms):
                facts["damping"] = damping
            if how.cutoffs and len(path) > 1:
                facts["l_curve"] = l_curve_point(problem, solution)
            yield regression.operators(scales[:, None] * solution), facts


@dataclass(frozen=True, eq=False)
class Sum(Dynamics):
    """A fitted sum of terms."""

    terms: Operators
    functions: Dependence
    regularisation: Settings  # the method and its value
    ball: Ball | None

    def within(self, ball: Ball) -> Self:
        return replace(self, ball=ball)

    @property
    def dependence(self) -> Dependence:
        return self.functions

    @property
    def facts(self) -> Settings:
        return {"terms": list(self.terms), **self.regularisation, "bounded": bool(self.ball)}

    @property
    def cost(self) -> int:
        return sum(each[0].size for each in self.terms.values())

    @property
    def settings(self) -> Settings:
        known = {"dependence": self.functions.to_data(), "regularisation": self.regularisation}
        return known | {"ball": self.ball and self.ball.to_data()}

    @staticmethod
    def stored(settings: Settings) -> tuple[Dependence, Settings, Ball | None]:
        """The fields after `terms`, from `settings`."""
        ball = Ball.from_data(settings["ball"])
        return Dependence.from_data(settings["dependence"]), settings["regularisation"], ball

    def ball_for(self, past: Past, conditions: Conditions) -> Ball | None:
        """It depends on all later inputs, and not on how far the run goes."""
        if not self.ball:
            return None
        ends = (each.times[-1] for each in conditions.inputs.values() if not each.is_fixed)
        strength = conditions.strength(past.times[0], max(ends, default=past.times[0]))
        return self.ball.for_run(past.states, strength)

    def linear_part(self) -> Matrix | None:
        """The linear operator, if the model is linear and has no parameters."""
        plain = not has_nonlinear(self.terms) and not self.functions.names
        return self.terms["linear"][0] if plain and "linear" in self.terms else None

    def labelled(self, point: Point, leading: int, axis: str) -> Labelled:
        """The operators without memory, with powers as symmetric tensors over `leading` entries."""
        found: Labelled = {}
        for name, matrix in at(self.terms, self.functions(point)).items():
            term = TERMS[name]
            if term.times:
                found[name] = (
                    ("mode", "inputs", f"{axis}_1"),
                    matrix.reshape(len(matrix), -1, leading),
                )
            elif term.operand == "leading":
                dims = (f"{axis}_{k + 1}" for k in range(term.degree))
                found[name] = ("mode", *dims), as_tensor(matrix, leading, term.degree)
            elif term.degree:
                found[name] = ("mode", "inputs" if name == "input" else "mode_1"), matrix
            else:
                found[name] = ("mode",), matrix[:, 0]
        return found


def ranks_for(runs: Runs, ladder: Sequence[int]) -> list[int]:
    """The rungs that the data can fill, and the highest rank that they can."""
    sizes = np.linalg.norm(np.vstack([run.states for run in runs]), axis=0)
    top = max(1, min(ladder[-1], int(np.sum(sizes > NEGLIGIBLE * sizes[0]))))
    return [*(rank for rank in ladder if rank < top), top]
