"""An experiment's least-squares problem, and its L-curve in a file."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from swerom.experiments.cases import Case
from swerom.learning.dependence import Dependence, choose_dependence
from swerom.reduction.inference import Training
from swerom.storage.netcdf import Node, put


def dependence_of(parameters: Sequence[float], given: dict[str, Any]) -> Dependence:
    """A flow gives the fields of a `Dependence`. Files give the choices that make one."""
    if "kind" in given:
        return Dependence(**given)
    return choose_dependence(parameters, **given)


def training_on(
    cases: Sequence[Case], dependence: Dependence, derivatives: str, stride: int
) -> Training:
    coefficients = [dependence(case.parameter) for case in cases]
    return Training([case.trained for case in cases], coefficients, derivatives, stride)


def put_l_curve(file: Node, values: ArrayLike, residuals: ArrayLike, sizes: ArrayLike) -> None:
    put(file, "candidate", "candidate", values, "λ or tol")
    put(file, "residual_norm_squared", "candidate", residuals, "squared norm of the residual")
    put(file, "operator_norm_squared", "candidate", sizes, "squared norm of the operators")
