"""The errors of a tQR fit that takes the runner-up column at one step."""

import math
from typing import Any

from swerom.experiments.cases import read_cases
from swerom.experiments.fitted import Fitted
from swerom.experiments.regression import dependence_of, training_on
from swerom.experiments.running import scored
from swerom.reduction import pivoted
from swerom.storage.errors import write_score


def main(
    training: list[str],
    testing: list[str],
    errors: str,
    value: float,
    rank: int,
    step: int,
    dependence: dict[str, Any],
    derivatives: str,
    stride: int,
) -> None:
    cases = read_cases(rank, training, testing=testing)
    terms = dependence_of([case.parameter for case in cases], dependence)
    problem = training_on(cases[: len(training)], terms, derivatives, stride).problem
    factors = pivoted.factorise(problem, value, runner_up_at=step)
    (solution,) = pivoted.solve(problem, factors, [len(factors.gaps)])
    gap = float(factors.gaps[step]) if step < len(factors.gaps) else math.nan
    settings = {"method": "tqr", "value": value, "rank": rank, "step": step, "gap": gap}
    write_score(errors, scored(Fitted(problem.operators(solution), terms, value, settings), cases))
