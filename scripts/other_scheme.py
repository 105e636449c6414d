"""The learned equations' forecast, with derivatives that are not the simulator's."""

from dataclasses import replace

import numpy as np

from swerom.experiments.learned import misfit, read_learned
from swerom.experiments.simulation import physics_of
from swerom.learning.forms import ending
from swerom.learning.forms.local import Local
from swerom.learning.space import Window
from swerom.storage.netcdf import create, opened, put
from swerom.storage.snapshots import Snapshots


def main(model: str, snapshots: str, errors: str, scheme: str, trained: int, length: int) -> None:
    (dynamics, dependence, _), error = read_learned(model), np.nan
    with opened(snapshots) as file:
        seen, future = Window(data := Snapshots(file), 0, trained), Window(data, trained, length)
        if isinstance(dynamics, Local) and length > trained:
            other = replace(dynamics, learned=replace(dynamics.learned, scheme=scheme))
            coefficients = dependence(physics_of(file).latitude)
            run = other.run(ending(other, seen), future.times, coefficients)
            size = sum(np.vdot(batch, batch) for batch in future.batches())
            error = np.sqrt(misfit(run, future).sum() / size)
    with create(errors, "other scheme", {"scheme": scheme}) as file:
        put(file, "time", "time", future.times, "time")
        put(file, "error", "", error, "relative error of the forecast")
