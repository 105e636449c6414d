"""Operator inference for one regulariser, value and rank."""

import math
import pkgutil
from typing import Any

from swerom.exceptions import warn
from swerom.experiments.cases import read_cases
from swerom.experiments.fitted import Fitted, write_fitted
from swerom.experiments.regression import dependence_of, put_l_curve, training_on
from swerom.storage.netcdf import Node, put


def main(
    training: list[str],
    operators: str,
    method: str,
    value: float | str,
    rank: int,
    derivatives: str,
    stride: int,
    regulariser: tuple[str, bool],
    dependence: dict[str, Any],
) -> None:
    cases, (function, relative) = read_cases(rank, training), regulariser
    terms = dependence_of([case.parameter for case in cases], dependence)
    problem = training_on(cases, terms, derivatives, stride)
    inferred, used, scan = problem.infer(pkgutil.resolve_name(function), value, relative)
    if math.isnan(used):
        warn(f"{method}=auto: no value gives a stable model at rank {rank}.")

    def put_scan(file: Node) -> None:
        if scan:
            put_l_curve(file, scan.values, scan.residual_norms, scan.operator_norms)
            put(file, "training_error", "candidate", scan.training_errors, "NaN if discarded")

    settings = {"method": method, "value": value, "derivatives": derivatives, "stride": stride}
    write_fitted(operators, Fitted(inferred, terms, used, settings), put_scan)
