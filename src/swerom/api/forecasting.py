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
from swerom.arrays import Matrix, Settings, Vector
from swerom.catalogue import BASELINES
from swerom.data.cadence import Cadence
from swerom.data.runs import Run
from swerom.data.signals import require_cover
from swerom.data.snapshots import Coordinate
from swerom.data.times import time_text, unit_of
from swerom.exceptions import warn
from swerom.files.predictions import require_room
from swerom.files.readers.inputs import extended
from swerom.forms.dynamics import Dynamics, ending
from swerom.labels import label_of
from swerom.models import schedule
from swerom.models.contact import Contacts
from swerom.models.driving import warn_if_untrained
from swerom.models.error_bars import Errors
from swerom.models.model import Model
from swerom.models.outlook import outlook
from swerom.models.planning import Query
from swerom.models.prediction import described, shown, warn_if_untested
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
) -> Iterator[tuple[Model, Prediction]]:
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
        last, leads = (
            chosen.space.project(first[-chosen.dynamics.history_length(first.times) :]),
            future - first.times[-1],
        )
        warn_if_untested(chosen, leads, future)
        warn_if_untrained(chosen.space, chosen.records, first.conditions.inputs, future)
        settings = described(chosen, first.conditions.parameters) | {
            "summary": {**chosen.summary, **outlook(chosen, leads, future)}
        }
        runs = _watched(chosen.dynamics, last, future, first.layout.time_attrs)
        prediction = shown(
            chosen, Query(floor=floor), future, runs, settings, [Errors("backtest", leads)]
        )
        prediction = replace(
            prediction, extras=_backtest_curves(chosen), inputs=first.conditions.inputs
        )
        with pictures.of_run(options.plot, chosen, prediction, options.level, first) as recorded:
            yield chosen, recorded
    if model:
        chosen.save(model)


def _watched(dynamics: Dynamics, last: Run, times: Vector, attrs: Settings) -> Iterator[Matrix]:
    """The run that goes on from the last snapshots. What came before a divergence still stands."""
    lost, contacts = [], Contacts()
    for batch in contacts.run(dynamics, ending(dynamics, last), times, last.conditions):
        lost.append(np.isnan(batch).all(axis=1))
        yield batch
    contacts.tell(attrs)
    if (gone := np.concatenate(lost)).any():
        warn(f"the forecast diverges, and is NaN from t = {time_text(times[gone][0], attrs)} on.")


def _backtest_curves(model: Model) -> list[Coordinate]:
    assert model.backtest
    unit = unit_of(model.space.layout.time_attrs)
    about = "time since the last snapshot" + f", in {unit}" * bool(unit)
    found = [Coordinate("lead", ("lead",), np.array(model.backtest.leads), {"long_name": about})]
    curves = {"backtest_error": model.form} | {f"backtest_error_of_{b}": b for b in BASELINES}
    for name, form in curves.items():
        about = f"error in the backtest ({label_of(form)}), relative to the data's variation"
        values = np.array(model.backtest.row(form).by_lead)
        found.append(Coordinate(name, ("lead",), values, {"long_name": about, "units": "1"}))
    return found
