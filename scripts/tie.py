"""The errors of a tQR fit that takes the runner-up column at one step."""

from typing import Any

from swerom.data.runs import misfit
from swerom.files.errors import write_score
from swerom.forms.continuous import Continuous, VectorField, scales_of
from swerom.reduction import pivoted
from swerom.workflow.experiments.cases import read_cases, read_training, score
from swerom.workflow.experiments.fits import Fit, Request
from swerom.workflow.experiments.rebuilding import replay


def main(
    training: list[str],
    testing: list[str],
    errors: str,
    value: float,
    rank: int,
    step: int,
    derivatives: str,
    stride: int,
    recipe: dict[str, Any],
) -> None:
    runs, time_attrs = read_training(rank, training)
    form = Request("tqr", value, rank, derivatives, stride, recipe).form(runs, time_attrs)
    assert isinstance(form, Continuous)
    problem = form.regression(runs, form.candidates(runs).first[0])
    factors, gap = pivoted.runner_up(problem, value, step)
    (solution,) = pivoted.solve(problem, factors, [len(factors.pivots)])
    dynamics = VectorField(problem.operators(solution), form.dependence, {}, None, scales_of(runs))
    fit = Fit(dynamics, {"method": "tqr", "value": value, "rank": rank, "step": step, "gap": gap})
    cases = read_cases(rank, training, testing=testing)
    misfits = [misfit(case.whole, replay(fit, case.whole)) for case in cases]
    write_score(errors, score(cases, misfits, fit.settings, value))
