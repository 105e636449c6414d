"""The paper's models and the local one, run on from the last training snapshot."""

from dataclasses import replace

import numpy as np

from swerom.experiments.cases import read_cases
from swerom.experiments.fitted import read_fitted
from swerom.experiments.learned import misfit, read_learned
from swerom.experiments.running import follow
from swerom.learning.forms import ending
from swerom.learning.forms.local import Local
from swerom.learning.space import Window
from swerom.reduction.trajectory import Trajectory, relative_error
from swerom.storage.netcdf import create, opened, put
from swerom.storage.snapshots import get_snapshots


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
    (case,), fitted = read_cases(rank, [training], forecast), list(map(read_fitted, operators))
    trained, length = len(case.trained.times), len(case.whole.times)
    onward = Trajectory(*(values[trained - 1 :] for values in case.whole[:4]))
    misfits = [onward.misfit(follow(f, case._replace(whole=onward)))[1:] for f in fitted]

    local, dependence, settings = read_learned(model)
    other = local
    if isinstance(local, Local):  # and not passed over
        other = replace(local, learned=replace(local.learned, scheme=other_scheme))
    with opened(snapshots) as file:
        seen, future = (
            Window(data := get_snapshots(file), 0, trained),
            Window(data, trained, length),
        )
        for each in (local, other):
            run = each.run(ending(each, seen), future.times, dependence(case.parameter))
            misfits.append(misfit(run, future) if forecast else np.zeros(0))

    about = {"rank": rank, "facts": settings["facts"], "other_scheme": other_scheme}
    methods, norms = [*(f.settings["method"] for f in fitted), "local", "local"], onward.norms[1:]
    with create(errors, "forecasts", about) as file:
        put(file, "time", "time", future.times, "time")
        put(file, "method", "model", methods, "method; the last one has the other scheme")
        put(file, "error", "model time", np.sqrt(misfits / norms), "relative error")
        whole = [relative_error(each, norms) for each in misfits]
        put(file, "forecast_error", "model", whole, "relative error of the whole forecast")
