"""Operator inference from end to end, with a given or an automatic regularisation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.reduction.derivatives import ESTIMATORS
from swerom.reduction.integration import Scales, integrate
from swerom.reduction.quadratic import Coefficients, Operators
from swerom.reduction.regression import Regression, Regulariser
from swerom.reduction.trajectory import Trajectory, relative_error

TRIAL_WINDOW = 1.5  # a candidate runs for this many training windows,
BOUND = 3.0  # and may stray this many times further from the data's mean than the data do
PLATEAU = 1e-5  # training errors within this fraction of the best count as equal


class Scan(NamedTuple):
    """What `auto` tried, from the strongest value to the weakest."""

    values: Vector
    residual_norms: Vector  # squared, as on the L-curve
    operator_norms: Vector
    training_errors: Vector  # NaN where the candidate was discarded


class Inference(NamedTuple):
    operators: Operators  # NaN, like the value, if `auto` found nothing stable
    value: float
    scan: Scan | None = None


@dataclass(frozen=True)
class Training:
    """Projected trajectories over the training window, and how to regress on them."""

    trajectories: Sequence[Trajectory]
    coefficients: Sequence[Coefficients]
    derivatives: str = "exact"
    stride: int = 1

    @cached_property
    def problem(self) -> Regression:
        return Regression(
            states=[t.states[:: self.stride] for t in self.trajectories],
            derivatives=[self._derivatives(t)[:: self.stride] for t in self.trajectories],
            coefficients=self.coefficients,
        )

    def infer(self, regulariser: Regulariser, value: float | str, relative: bool) -> Inference:
        """Fit at one value of λ or tol, or at the one that "auto" chooses."""
        if isinstance(value, str):
            return self._choose(regulariser, self._candidates(relative))
        (solution,) = regulariser(self.problem, [value])
        return Inference(self.problem.operators(solution), value)

    def _derivatives(self, trajectory: Trajectory) -> Matrix:
        if self.derivatives in ESTIMATORS:
            return ESTIMATORS[self.derivatives](trajectory.times, trajectory.states)
        assert trajectory.derivatives is not None
        return trajectory.derivatives

    def _candidates(self, relative: bool) -> list[float]:
        """Cut-offs from a tenth of ‖𝒜‖ down to round-off, in half decades. λ is their square."""
        if relative:
            return [float(f"{10 ** (-k / 2):.0e}") for k in range(2, 29)]
        top = round(np.log10(self.problem.column_norms_squared().sum()))
        return [float(f"1e{top - k}") for k in range(2, 29)]

    def _choose(self, regulariser: Regulariser, values: list[float]) -> Inference:
        """The strongest stable value whose training error is as good as the best.

        Weaker ones gain nothing on the data, and forecast worse.
        """
        problem = self.problem
        rows: list[tuple[float, float, float, float]] = []
        contenders: list[tuple[float, Inference]] = []
        for value, solution in zip(values, regulariser(problem, values), strict=True):
            operators = problem.operators(solution)
            error = self._trial(operators)
            rows.append((value, *problem.l_curve_point(solution), error))
            if not np.isnan(error):
                contenders.append((error, Inference(operators, value)))
                best = min(error for error, _ in contenders)
                contenders = [c for c in contenders if c[0] <= best * (1 + PLATEAU)]
        nothing = Inference(problem.operators(np.full_like(solution, np.nan)), np.nan)
        chosen = contenders[0][1] if contenders else nothing
        return chosen._replace(scan=Scan(*np.array(rows).T))

    def _trial(self, operators: Operators) -> float:
        """The training error, or NaN if the model diverges or leaves the bounds of the data."""
        data = np.vstack([t.states for t in self.trajectories])
        centre = data.mean(axis=0)
        limit = BOUND * np.linalg.norm(data - centre, axis=1).max()
        scales, misfits = Scales.of(self.trajectories), []
        for trajectory, coefficients in zip(self.trajectories, self.coefficients, strict=True):
            times = trajectory.times
            beyond = np.linspace(1, TRIAL_WINDOW, len(times) // 2 + 2)[1:]
            longer = np.r_[times, times[0] + beyond * (times[-1] - times[0])]
            states = integrate(operators.at(coefficients), trajectory.states[0], longer, scales)
            if not np.linalg.norm(states - centre, axis=1).max() <= limit:
                return np.nan
            misfits.append(trajectory.misfit(states[: len(times)]))
        norms = np.concatenate([t.norms for t in self.trajectories])
        return relative_error(np.concatenate(misfits), norms)
