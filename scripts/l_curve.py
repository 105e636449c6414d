"""The points of one L-curve of Figure 3."""

import pkgutil
from typing import Any

import numpy as np

from swerom.experiments.cases import read_cases
from swerom.experiments.regression import dependence_of, put_l_curve, training_on
from swerom.storage.netcdf import create


def main(
    training: list[str],
    curve: str,
    method: str,
    rank: int,
    strengths: list[float],
    regulariser: tuple[str, bool],
    dependence: dict[str, Any],
    derivatives: str,
    stride: int,
) -> None:
    cases = read_cases(rank, training)
    terms = dependence_of([case.parameter for case in cases], dependence)
    problem = training_on(cases, terms, derivatives, stride).problem
    solutions = pkgutil.resolve_name(regulariser[0])(problem, strengths)
    residuals, sizes = np.array([problem.l_curve_point(x) for x in solutions]).T
    with create(curve, "l-curve", {"method": method, "rank": rank}) as file:
        put_l_curve(file, strengths, residuals, sizes)
