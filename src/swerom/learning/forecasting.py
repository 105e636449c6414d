"""From snapshots to what comes next, in one step."""

import inspect
import tempfile
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from swerom import limits
from swerom.arrays import Vector
from swerom.catalogue import BASELINES, FORMS
from swerom.exceptions import SweromError, warn
from swerom.learning.cadence import Cadence
from swerom.learning.fitting import backtested, fit
from swerom.learning.forms import ending
from swerom.learning.model import Model
from swerom.learning.options import Options
from swerom.learning.scoring import score
from swerom.learning.space import Window
from swerom.plots.film import Film, draw, require_picture_format, time_text, unit_of
from swerom.readers.runs import open_runs
from swerom.readers.times import parse_time
from swerom.storage.atomic import require_space
from swerom.storage.backtest import Backtest
from swerom.storage.calendars import reckoning
from swerom.storage.netcdf import Node, Settings, put
from swerom.storage.prediction import load_prediction, write_prediction


def forecast(snapshots: Any, times: Any = None, *, until: Any, **keywords: Any) -> xr.Dataset:
    """Continue the snapshots at their own step, with the model that forecasts them best.

    until: the last time, in the units of the data, or a date.
    model: a file to save the model in.

    The other keywords are those of `fit`, but `form` is "auto". Of several trajectories, all
    train the model, and the first is continued. The result also holds `backtest_error` by `lead`.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "forecast.nc")
        write_forecast(path, snapshots, times, until=until, **keywords)
        return load_prediction(path)


def write_forecast(
    path: str | Path,
    snapshots: Any,
    times: Any,
    until: Any,
    model: str | Path | None = None,
    **keywords: Any,
) -> Model:
    """`forecast`, straight to a file: the fields need not fit in memory."""
    arguments = inspect.signature(fit).bind(snapshots, times, **{"form": "auto"} | keywords)
    arguments.apply_defaults()
    given = arguments.arguments
    options, plot = Options(*(given[field.name] for field in fields(Options))), given["plot"]
    require_picture_format(plot)
    reading = (
        given[name] for name in ("variables", "dt", "time_axis", "missing", "window", "every")
    )
    with open_runs(snapshots, times, *reading) as (files, names):
        training = options.training(files, names)
        layout, data = training.layout, Window(files[0], 0, len(files[0].times))
        future = _future(data.times, layout.time_attrs, until)
        needed = 8 * len(future) * layout.size
        require_space(path, needed, "the forecast", "Choose an earlier `until`.")

        chosen = backtested(training, options, future)
        if options.holdout:
            errors = score(chosen.dynamics, training, restart=True).errors(bool(chosen.rank))
            chosen = replace(chosen, summary={**chosen.summary, **errors})
        assert chosen.backtest
        if len(files) > 1:
            warn(
                f"all {len(files)} trajectories train the model, but only {names[0]} is continued."
                " If they are parts of one run, name their folder or a quoted pattern."
            )
        chosen.warn_if_untested(data.times[-1], future)

        past = ending(chosen.dynamics, data)
        batches = chosen.dynamics.run(past, future, training.coefficients[0])
        if plot:
            before, after = Film(layout, data.times), Film(layout, future)
            for batch in data.batches():
                before.record(batch)
            batches = after.recording(batches)
        settings = chosen.described(training.parameters[0]) | {"summary": dict(chosen.summary)}
        extra = partial(_put_backtest, model=chosen, backtest=chosen.backtest)
        write_prediction(path, layout, future, batches, settings, extra)
    if model:
        chosen.save(model)
    if plot:
        draw("forecast", plot, before, after, chosen.form, chosen.backtest)
    return chosen


def _future(times: Vector, attrs: Settings, until: Any) -> Vector:
    cadence = Cadence.of([times], attrs)
    step, end, last = cadence.step, parse_time(until, attrs), time_text(times[-1], attrs)
    counts = f" A number counts {attrs['units']}." if reckoning(attrs) else ""
    if not abs(end - times[-1]) <= step * limits.SNAPSHOTS:
        raise SweromError(
            f"`until={until}` must lie within the limit of {limits.SNAPSHOTS:,} steps of {step:g}"
            f" after the last snapshot, at {last}.{counts}"
        )
    if not len(future := cadence.after(times, end, attrs)):
        raise SweromError(
            f"`until={until}` must lie at least one step of {step:g} {unit_of(attrs)}".rstrip()
            + f" after the last snapshot, at {last}. It is a time, not a duration.{counts}"
        )
    return future


def _put_backtest(file: Node, model: Model, backtest: Backtest) -> None:
    def free(name: str) -> str:  # ours give way to a user's names
        return free(f"{name}_") if name in {*file.variables, *file.dimensions} else name

    lead, unit = free("lead"), unit_of(model.layout.time_attrs)
    about = "time since the last snapshot" + f", in {unit}" * bool(unit)
    put(file, lead, lead, np.array(backtest.leads), about)
    curves = {"backtest_error": model.form} | {f"backtest_error_of_{b}": b for b in BASELINES}
    for name, form in curves.items():
        about = f"error in the backtest ({FORMS[form].label}), relative to the data's variation"
        put(file, free(name), lead, np.array(backtest.row(form).by_lead), about, units="1")
