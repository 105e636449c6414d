"""The paper's models and the local one, run on from the last training snapshot."""

from dataclasses import replace

import numpy as np

from swerom.arrays import Vector
from swerom.data.runs import Run, misfit
from swerom.files.netcdf import create, put
from swerom.forms.dynamics import Dynamics, ending
from swerom.forms.local.form import LocalDynamics
from swerom.reduction.projection import relative_error
from swerom.workflow.experiments.cases import read_cases
from swerom.workflow.experiments.fits import read_fit
from swerom.workflow.experiments.trajectories import read_trajectories


def main(
    snapshots: str,
    training: str,
    forecast: list[str],
    operators: list[str],
    model: str,
    errors: str,
    rank: int,
    other_scheme: str,
) -> None:
    (case,) = read_cases(rank, [training], forecast)
    fits = list(map(read_fit, operators))
    trained = len(case.trained.times)
    future = case.whole[trained:]
    full = read_trajectories([snapshots], [future.conditions.parameters])[0][
        : len(case.whole.times)
    ]

    def onward(dynamics: Dynamics, run: Run) -> Vector:
        states = dynamics.run(ending(dynamics, run[:trained]), future.times, run.conditions)
        return misfit(run[trained:], states) if forecast else np.zeros(0)

    other = local = read_fit(model).dynamics
    if isinstance(local, LocalDynamics):  # and not passed over
        other = replace(local, learned=replace(local.learned, scheme=other_scheme))
    misfits = [
        *(onward(fit.dynamics, case.whole) for fit in fits),
        onward(local, full),
        onward(other, full),
    ]
    about = {"rank": rank, "facts": local.facts, "other_scheme": other_scheme}
    methods = [*(fit.settings["method"] for fit in fits), "local", "local"]
    norms = future.norms
    with create(errors, "forecasts", about) as file:
        put(file, "time", "time", future.times, "time")
        put(file, "method", "model", methods, "method; the last one has the other scheme")
        put(file, "error", "model time", np.sqrt(misfits / norms), "relative error")
        whole = [relative_error(each, norms) for each in misfits]
        put(file, "forecast_error", "model", whole, "relative error of the whole forecast")
