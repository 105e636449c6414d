"""Operator inference for one method, value and rank."""

import math
import pkgutil
from functools import partial
from typing import Any

import numpy as np

from swerom.exceptions import warn
from swerom.learning.dependence import Dependence, choose_dependence
from swerom.reduction.inference import Scan, Training
from swerom.stages.models import Fitted, at_rank, projected, write_fitted
from swerom.storage.netcdf import Node, create, put


def fit(outputs: list[str], regulariser: str, relative: bool, **arguments: Any) -> None:
    training, dependence, settings = prepare(**arguments)
    result = training.infer(pkgutil.resolve_name(regulariser), settings["value"], relative)
    if math.isnan(result.value):
        warn(
            f"{settings['method']}=auto: no value gives a stable model at rank {settings['rank']}."
        )
    extra = partial(_put_scan, scan=result.scan) if result.scan else None
    write_fitted(outputs[0], Fitted(result.operators, dependence, result.value, settings), extra)


def l_curve(outputs: list[str], regulariser: str, relative: bool, **arguments: Any) -> None:
    training, _, settings = prepare(**arguments)
    problem, values = training.problem, np.array(settings["values"])
    solutions = pkgutil.resolve_name(regulariser)(problem, values)
    residuals, sizes = np.array([problem.l_curve_point(x) for x in solutions]).T
    with create(outputs[0], "l-curve", settings) as file:
        _put_curve(file, values, residuals, sizes)


def prepare(
    projections: list[str], dependence: dict[str, Any], **settings: Any
) -> tuple[Training, Dependence, dict[str, Any]]:
    """The training data, and the remaining arguments as the settings to record."""
    parameters = [projected(path)[1] for path in projections]
    if "kind" in dependence:
        terms = Dependence(**dependence)
    else:
        terms = choose_dependence(parameters, **dependence)
    trajectories, coefficients = (
        at_rank(projections, settings["rank"]),
        list(map(terms, parameters)),
    )
    training = Training(trajectories, coefficients, settings["derivatives"], settings["stride"])
    return training, terms, settings


def _put_scan(file: Node, scan: Scan) -> None:
    _put_curve(file, scan.values, scan.residual_norms, scan.operator_norms)
    put(file, "training_error", "candidate", scan.training_errors, "NaN where it was discarded")


def _put_curve(file: Node, values: Any, residuals: Any, sizes: Any) -> None:
    put(file, "candidate", "candidate", values, "λ or tol")
    put(file, "residual_norm_squared", "candidate", residuals, "squared norm of the residual")
    put(file, "operator_norm_squared", "candidate", sizes, "squared norm of the operators")
