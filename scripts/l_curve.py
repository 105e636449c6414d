"""The points of one L-curve of Figure 3."""

import numpy as np

from swerom.files.netcdf import create
from swerom.forms.continuous import Continuous
from swerom.reduction.least_squares import l_curve_point
from swerom.selection.choosing import forms_of
from swerom.workflow.experiments.cases import read_training
from swerom.workflow.experiments.fits import put_l_curve
from swerom.workflow.experiments.recipes import RecipeParam, recipe_from


def main(
    training: list[str],
    curve: str,
    method: str,
    rank: int,
    strengths: list[float],
    recipe: RecipeParam,
) -> None:
    examples = read_training(rank, training)
    (form,) = forms_of(examples, recipe_from(recipe))
    assert isinstance(form, Continuous)
    problem = form.regression(examples.runs, form.candidates(examples.runs).first[0])
    points = [l_curve_point(problem, x) for x in form.regularisation.solutions(problem, strengths)]
    with create(curve, "l-curve", {"method": method, "rank": rank}) as file:
        put_l_curve(file, strengths, *np.transpose(points))
