"""The points of one L-curve of Figure 3."""

from typing import Any

import numpy as np

from swerom.files.netcdf import create
from swerom.forms.continuous import Continuous
from swerom.reduction.least_squares import l_curve_point
from swerom.workflow.experiments.cases import read_training
from swerom.workflow.experiments.fits import Request, put_l_curve


def main(
    training: list[str],
    curve: str,
    method: str,
    rank: int,
    derivatives: str,
    stride: int,
    strengths: list[float],
    recipe: dict[str, Any],
) -> None:
    runs, time_attrs = read_training(rank, training)
    form = Request(method, "auto", rank, derivatives, stride, recipe).form(runs, time_attrs)
    assert isinstance(form, Continuous)
    problem = form.regression(runs, form.candidates(runs).first[0])
    points = [l_curve_point(problem, x) for x in form.regularisation.solutions(problem, strengths)]
    with create(curve, "l-curve", {"method": method, "rank": rank}) as file:
        put_l_curve(file, strengths, *np.transpose(points))
