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
from swerom.api.learning import by_contest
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
from swerom.models.scoring import score
from swerom.selection.criteria import Backtest


def forecast(
    snapshots: Any, times: Any = None, *, until: Any, floor: bool = True, **keywords: Any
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
    snapshots: Any,
    times: Any,
    until: Any,
    out: Path | None,
    model: Any = None,
    floor: bool = True,
    **keywords: Any,
) -> Iterator[tuple[TrainedModel, Prediction]]:
    """The model and its forecast, which goes to the file `out` or else into memory.

    Once the caller has taken the forecast, the model is saved and the picture drawn.
    """
    arguments = inspect.signature(fit).bind(snapshots, times, **keywords)
    arguments.apply_defaults()
    arguments.arguments["form"] = keywords.get("form") or "auto"
    options = Keywords(**arguments.arguments)
    pictures.require_format(options.plot)
    with options.read() as data:
        first = data.trajectories[0]
        pictures.require_level(options.plot, first.layout, options.level)
        future = schedule.future(
            first.times, until, Cadence.of([first.times], first.layout.time_attrs)
        )
        require_room(out, 2 * len(future) * first.layout.size, "the forecast")
        inputs = {name: extended(each, future) for name, each in first.conditions.inputs.items()}
        first = replace(first, conditions=replace(first.conditions, inputs=inputs))
        require_cover(inputs, np.r_[first.times, future], first.layout.time_attrs)
        chosen = by_contest(data, options, Backtest())
        if options.holdout:
            errors = score(chosen, data.trajectories).errors(bool(chosen.rank))
            chosen = replace(chosen, summary={**chosen.summary, **errors})
        if len(data.names) > 1:
            warn(
                f"all {len(data.names)} trajectories train the model, but only {data.names[0]} is"
                " continued. If they are parts of one run, name their folder or a quoted pattern."
            )
        prediction = forecast_of(chosen, first, future, floor)
        with pictures.of_run(options.plot, chosen, prediction, options.level, first) as recorded:
            yield chosen, recorded
    if model:
        write_model(model, chosen)
