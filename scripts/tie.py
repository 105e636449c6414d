"""The errors of a tQR fit that takes the runner-up column at one step."""

from swerom.data.runs import misfit
from swerom.files.errors import write_score
from swerom.forms.continuous import Continuous, VectorField, scales_of
from swerom.forms.dynamics import along
from swerom.reduction import pivoted
from swerom.selection.choosing import forms_of
from swerom.workflow.experiments.cases import read_cases, read_training, score_of
from swerom.workflow.experiments.recipes import RecipeParam, recipe_from


def main(
    training: list[str],
    testing: list[str],
    errors: str,
    value: float,
    rank: int,
    step: int,
    recipe: RecipeParam,
) -> None:
    examples = read_training(rank, training)
    runs = examples.runs
    (form,) = forms_of(examples, recipe_from(recipe))
    assert isinstance(form, Continuous)
    problem = form.regression(runs, form.candidates(runs).first[0])
    factors, gap = pivoted.runner_up(problem, value, step)
    (solution,) = pivoted.solve(problem, factors, [len(factors.pivots)])
    dynamics = VectorField(problem.operators(solution), form.dependence, {}, None, scales_of(runs))
    settings = {"method": "tqr", "value": value, "rank": rank, "step": step, "gap": gap}
    cases = read_cases(rank, training, testing=testing)
    misfits = [misfit(case.whole, along(dynamics, case.whole)) for case in cases]
    write_score(errors, score_of(cases, misfits, settings, value))
