"""What the continuous and the discrete form share: a sum of terms, found by one regression."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from swerom.arrays import Matrix, Settings, Variable
from swerom.data.conditions import Conditions
from swerom.data.runs import Runs
from swerom.exceptions import PassedOver
from swerom.forms import penalties
from swerom.forms.dynamics import Dynamics, Past, Saved, ball_of_run
from swerom.forms.form import Choice, Form, ranks_for
from swerom.forms.operators import operators_in
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import Dependence
from swerom.reduction.least_squares import Dense, LeastSquares, l_curve_point
from swerom.reduction.monomials import Operators, as_tensor, at
from swerom.reduction.points import Point
from swerom.reduction.regression import Regression
from swerom.reduction.terms import TERMS, has_input, has_nonlinear, in_order

NEUTRAL = 1e-9  # growth per step that is round-off, and comes to nothing in any run
# The nonlinear terms' columns are scaled by these, so their λ is the linear terms' over the square.
DAMPINGS = (1e-3, 0.03, 1.0)
# A scan over values takes an SVD, whose cost is cubic in the matrix's shorter side. With more
# unknowns than WIDE, it makes do with fewer rows: neighbouring snapshots are much alike.
WIDE = 2500
SCANNED_ROWS = 1600
UP_TO_CUBIC = 2  # the place of that set in `term_sets`, where the terms are open


@dataclass(frozen=True, eq=False)
class Polynomial(Form):
    """A candidate names its `rank`, `terms`, `damping`, `degree` and `cutoff`."""

    takes_terms = True
    ranks: ClassVar[Sequence[int]]
    cutoffs: ClassVar[Sequence[float]]

    def variants(self, choice: Choice) -> list[Choice]:
        if self.regularisation.value is not None:
            return [choice]
        cutoffs = self.regularisation.cutoffs or self.cutoffs
        return [{**choice, "cutoff": cutoff} for cutoff in cutoffs]

    @abstractmethod
    def unknowns(self, choice: Choice, runs: Runs) -> int:
        """Per equation."""

    def complexity_penalty(self, choice: Choice, runs: Runs) -> float:
        return penalties.of_size(choice["rank"], self.unknowns(choice, runs), runs)

    def ranks_on_offer(self, runs: Runs) -> list[int]:
        return [self.rank] if self.rank else ranks_for(runs, self.ranks)

    def dampings(self) -> Sequence[float | None]:
        """A λ that is given holds for all terms."""
        return DAMPINGS if self.regularisation.value is None else [None]

    def term_sets(self, runs: Runs) -> list[tuple[str, ...]]:
        """From the fewest terms to the most."""
        fixed = self.terms or self.own_terms
        fewest = fixed or ("constant", "linear")
        is_driven = runs[0].conditions.width > 0
        if has_input(fewest) and not is_driven:
            raise PassedOver("its input terms have no input that varies")
        if is_driven and not has_input(fewest):
            fewest = (*fewest, "input")
        sets = [fewest]
        if not fixed:
            sets += [(*fewest, "quadratic"), (*fewest, "quadratic", "cubic")]
            if is_driven:
                sets += [(*terms, "input_state") for terms in sets]
        return list(map(in_order, sets))

    def solutions(
        self, regression: Regression, variants: Sequence[Choice]
    ) -> Iterator[tuple[Operators, Settings]]:
        """For each variant, the operators and the facts of their regularisation."""
        problem = self._problem(regression, is_scan=len(variants) > 1)
        damping = variants[0].get("damping")
        scales = np.ones(problem.shape[1])
        if damping:  # each term's columns get the same norm, and then its group's factor
            squares = problem.column_norms_squared()
            for term, block in zip(regression.terms, regression.blocks, strict=True):
                norm = np.sqrt(squares[block].sum()) or 1
                scales[block] = (1 if term.is_linear else damping) / norm
            problem = Dense(problem.columns() * scales, problem.targets, np.ones(len(scales)))
        how = self.regularisation
        values = how.values_at([choice.get("cutoff", 0) for choice in variants], problem)
        for value, solution in zip(values, how.solutions(problem, values), strict=True):
            facts: dict[str, object] = {"method": how.name, "value": value}
            if damping and not all(term.is_linear for term in regression.terms):
                facts["damping"] = damping
            if how.cutoffs and len(variants) > 1:
                facts["l_curve"] = l_curve_point(problem, solution)
            yield regression.operators(scales[:, None] * solution), facts

    def _problem(self, regression: Regression, is_scan: bool) -> LeastSquares:
        """The models of a scan over values are only compared. The winner is fitted on all rows."""
        if self.regularisation.function:  # a user's is promised the data matrix itself
            return regression
        rows, columns = regression.shape
        if is_scan and columns > WIDE and rows > SCANNED_ROWS:
            return regression.averaged(SCANNED_ROWS)
        return regression.condensed()


@dataclass(frozen=True, eq=False)
class FittedPolynomial(Dynamics):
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
    def is_nonlinear(self) -> bool:
        return has_nonlinear(self.terms)

    @property
    def rank(self) -> int:
        return next(iter(self.terms.values())).shape[1]

    @property
    def settings(self) -> Settings:
        """The fields after `terms`, as JSON."""
        return {
            "dependence": self.functions.to_data(),
            "regularisation": self.regularisation,
            "ball": self.ball and self.ball.to_data(),
        }

    @staticmethod
    def fields_in(saved: Saved) -> tuple[Operators, Dependence, Settings, Ball | None]:
        """Those that every kind of polynomial has."""
        settings = saved.settings
        dependence = Dependence.from_data(settings["dependence"])
        ball = Ball.from_data(settings["ball"])
        return operators_in(saved.arrays), dependence, settings["regularisation"], ball

    def ball_for(self, past: Past, conditions: Conditions) -> Ball | None:
        return self.ball and ball_of_run(self.ball, past, conditions)

    def linear_part(self) -> Matrix | None:
        """The linear operator, if the model is linear and has no parameters."""
        plain = not self.is_nonlinear and not self.functions.names
        return self.terms["linear"][0] if plain and "linear" in self.terms else None

    def labelled(self, point: Point, leading: int, axis: str) -> dict[str, Variable]:
        """The operators without memory, with powers as symmetric tensors over `leading` entries."""
        found = {}
        for name, matrix in at(self.terms, self.functions(point)).items():
            term = TERMS[name]
            if term.times:
                by_input = matrix.reshape(len(matrix), -1, leading)
                found[name] = Variable(("mode", "inputs", f"{axis}_1"), by_input)
            elif term.operand in ("leading", "present"):
                stem = "inputs" if term.is_of_input else axis
                dims = (f"{stem}_{k + 1}" for k in range(term.degree))
                found[name] = Variable(("mode", *dims), as_tensor(matrix, term.degree))
            elif term.degree:
                columns = "inputs" if term.is_of_input else "mode_1"
                found[name] = Variable(("mode", columns), matrix)
            else:
                found[name] = Variable(("mode",), matrix[:, 0])
        return found
