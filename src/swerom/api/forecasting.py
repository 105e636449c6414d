"""From snapshots to what comes next, in one step."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from swerom.api import pictures
from swerom.api.fitting import fit
from swerom.api.keywords import Keywords
from swerom.data.cadence import Cadence
from swerom.data.signals import require_cover
from swerom.exceptions import warn
from swerom.files.models import write_model
from swerom.files.predictions import require_room
from swerom.files.readers.inputs import extended
from swerom.models import schedule
from swerom.models.forecast import forecast_of
from swerom.models.model import TrainedModel
from swerom.models.result import Prediction
from swerom.models.scoring import score, with_errors
from swerom.models.training import train


def forecast(
    snapshots: object, times: object = None, *, until: object, floor: bool = True, **keywords: Any
) -> xr.Dataset:
    """Continue the snapshots at their own step, with the model that forecasts them best.

    Of several trajectories, all train the model, and the first is continued.

    Parameters
    ----------
    snapshots, times
        As for `fit`.
    until : number or date
        The last time, in the units of the data.
    floor : bool
        As for `Model.predict`.
    model : path
        A file to save the model in.
    **keywords
        Those of `fit`, but `form` is "auto" by default.

    Returns
    -------
    xarray.Dataset
        Each variable over `time` and its grid, with `NAME_std`, the standard deviation of its
        error; and `backtest_error` over `lead`.
    """
    with forecasting(snapshots, times, until, None, floor=floor, **keywords) as (_, prediction):
        return prediction.dataset()


@contextmanager
def forecasting(
    snapshots: object,
    times: object,
    until: object,
    out: Path | None,
    model: str | Path | None = None,
    floor: bool = True,
    **keywords: Any,
) -> Iterator[tuple[TrainedModel, Prediction]]:
    """The model and its forecast, which goes to the file `out` or else into memory.

    Once the caller has taken the forecast, the model is saved and the picture drawn.
    """
    arguments = inspect.signature(fit).bind(snapshots, times, **keywords)
    arguments.apply_defaults()
    given = Keywords(**arguments.arguments)
    pictures.require_format(given.plot)
    with given.read(is_forecast=True) as (runs, recipe):
        first = runs[0]
        attrs = first.layout.time_attrs
        pictures.require_level(given.plot, first.layout, given.level)
        future = schedule.future(first.times, until, Cadence.of([first.times], attrs))
        require_room(out, 2 * len(future) * first.layout.size, "the forecast")
        inputs = {name: extended(each, future) for name, each in first.conditions.inputs.items()}
        require_cover(inputs, np.r_[first.times, future], attrs)
        first = replace(first, conditions=replace(first.conditions, inputs=inputs))

        trained = train(runs, recipe)
        if recipe.holdout:
            trained = with_errors(trained, score(trained, runs))
        if len(runs) > 1:
            warn(
                f"all {len(runs)} trajectories train the model, but only {first.name} is"
                " continued. If they are parts of one run, name their folder or a quoted pattern."
            )
        prediction = forecast_of(trained, first, future, floor)
        with pictures.of_run(given.plot, trained, prediction, given.level, first) as recorded:
            yield trained, recorded
    if model:
        write_model(model, trained)
