"""One reduced model, run along every trajectory of its experiment."""

from typing import Any

import numpy as np

from swerom.arrays import Matrix
from swerom.reduction.integration import Scales, divergence_time, integrate
from swerom.reduction.trajectory import Trajectory, joined
from swerom.stages.models import Fitted, at_rank, projected, read_fitted
from swerom.storage.errors import Score, window_sums, write_score


def run(outputs: list[str], model: str, cases: list[dict[str, Any]]) -> None:
    fitted = read_fitted(model)
    misfits, norms, lost = [], [], []
    for case in cases:
        data, states, trained = follow(fitted, case["windows"])
        misfits.append(window_sums(data.misfit(states), trained))
        norms.append(window_sums(data.norms, trained))
        lost.append(divergence_time(data.times, states))
    parameters = np.array([projected(case["windows"][0])[1] for case in cases])
    test = np.array([case["test"] for case in cases])
    arrays = map(np.array, (misfits, norms, lost))
    write_score(outputs[0], Score(fitted.settings, fitted.value, parameters, test, *arrays))


def follow(fitted: Fitted, windows: list[str]) -> tuple[Trajectory, Matrix, int]:
    """The data, the model's run from their start, and how many snapshots the first window has."""
    parts = at_rank(windows, fitted.operators.rank)
    data, operators = joined(parts), fitted.at(projected(windows[0])[1])
    states = integrate(operators, data.states[0], data.times, Scales.of(parts[:1]))
    return data, states, len(parts[0].times)
