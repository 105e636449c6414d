"""The errors of a tQR fit that takes the runner-up column at one step."""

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
    factors, gap = pivoted.runner_up(problem, value, step)
    (solution,) = pivoted.solve(problem, factors, [len(factors.pivots)])
    settings = {"method": "tqr", "value": value, "rank": rank, "step": step, "gap": gap}
    write_score(errors, scored(Fitted(problem.operators(solution), terms, value, settings), cases))
