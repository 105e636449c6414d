"""A run that goes on from the last snapshots, with how wrong it is likely to be."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.catalogue import BASELINES
from swerom.data.runs import Run
from swerom.data.snapshots import Coordinate
from swerom.data.times import time_text, unit_of
from swerom.data.trajectory import Trajectory
from swerom.exceptions import warn
from swerom.forms.dynamics import Dynamics, ending
from swerom.labels import label_of
from swerom.models.driving import warn_if_untrained
from swerom.models.error_bars import ErrorBars
from swerom.models.model import TrainedModel
from swerom.models.prediction import described, shown, warn_if_untested
from swerom.models.query import Output
from swerom.models.result import Prediction
from swerom.models.running import BoundLog
from swerom.selection.ranking import BACKTEST

SKILFUL = 0.9  # of a variable's variation. A larger error is no better than its mean's


def forecast_of(model: TrainedModel, run: Trajectory, times: Vector, floor: bool) -> Prediction:
    """The run's inputs must cover these times, which come after its own."""
    last = model.space.project(run[-model.dynamics.history_length(run.times) :])
    leads = times - run.times[-1]
    warn_if_untested(model, leads, times, is_forecast=True)
    warn_if_untrained(model.space, model.records, run.conditions.inputs, times)
    settings = described(model, run.conditions.parameters)
    settings["summary"] = {**model.summary, **_outlook(model, leads, times)}
    states = _watched(model.dynamics, last, times, run.layout.time_attrs)
    result = shown(
        model, Output(floor=floor), times, states, settings, [ErrorBars(BACKTEST, leads)]
    )
    return replace(result, extras=_backtest_curves(model), inputs=run.conditions.inputs)


def _outlook(model: TrainedModel, leads: Vector, times: Vector) -> Settings:
    """For a forecast's summary. Each entry is by variable; errors are in its units."""
    if not (spread := model.spreads.get(BACKTEST)):
        return {}
    layout = model.space.layout
    curves = spread.at(leads, grows=not model.is_driven)
    names = [field.name for field in layout.fields]
    lost = (curves >= SKILFUL * spread.variation) & (spread.variation > 0)
    ends = [time_text(times[k][0], layout.time_attrs) if k.any() else None for k in lost.T]
    columns = {
        "expected_error": np.sqrt(np.mean(curves**2, axis=0)).tolist(),
        "expected_error_at_end": curves[-1].tolist(),
        "variation": spread.variation.tolist(),
        "skill_ends": ends,
    }
    return {key: dict(zip(names, values, strict=True)) for key, values in columns.items()}


def _watched(dynamics: Dynamics, last: Run, times: Vector, attrs: Settings) -> Iterator[Matrix]:
    """The run that goes on from the last snapshots. What came before a divergence still stands."""
    lost = []
    bound_log = BoundLog()
    for batch in bound_log.run(dynamics, ending(dynamics, last), times, last.conditions):
        lost.append(np.isnan(batch).all(axis=1))
        yield batch
    bound_log.warn_if_held(attrs)
    if (gone := np.concatenate(lost)).any():
        warn(f"the forecast diverges, and is NaN from t = {time_text(times[gone][0], attrs)} on.")


def _backtest_curves(model: TrainedModel) -> list[Coordinate]:
    assert model.backtest
    unit = unit_of(model.space.layout.time_attrs)
    about = f"time since the last snapshot, in {unit}" if unit else "time since the last snapshot"
    found = [Coordinate("lead", ("lead",), np.array(model.backtest.leads), {"long_name": about})]
    curves = {"backtest_error": model.form} | {f"backtest_error_of_{b}": b for b in BASELINES}
    for name, form in curves.items():
        about = f"error in the backtest ({label_of(form)}), relative to the data's variation"
        values = np.array(model.backtest.row(form).by_lead)
        found.append(Coordinate(name, ("lead",), values, {"long_name": about, "units": "1"}))
    return found
