"""A tQR fit that takes the runner-up column at one step."""

import math
from typing import Any

from swerom.reduction import pivoted
from swerom.stages.fit import prepare
from swerom.stages.models import Fitted, write_fitted


def tie(outputs: list[str], regulariser: str, relative: bool, **arguments: Any) -> None:
    training, dependence, settings = prepare(**arguments)
    problem, value, step = training.problem, settings["value"], settings["step"]
    factors = pivoted.factorise(problem, value, runner_up_at=step)
    (solution,) = pivoted.solve(problem, factors, [len(factors.gaps)])
    gap = float(factors.gaps[step]) if step < len(factors.gaps) else math.nan
    fitted = Fitted(problem.operators(solution), dependence, value, settings | {"gap": gap})
    write_fitted(outputs[0], fitted)
