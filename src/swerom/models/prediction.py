"""A model's answer to a query: its runs, and what is shown of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.grids.labels import same_values
from swerom.data.peers import outlasts_most, usual_duration
from swerom.data.times import time_text
from swerom.exceptions import SweromError, warn
from swerom.models.driving import takes_a_new_sign
from swerom.models.error_bars import ErrorBars, errors_of_samples, factors_of, is_backtested
from swerom.models.floors import Lift, floor_under, only_zeros, variation_of
from swerom.models.following import following, representatives
from swerom.models.model import TrainedModel
from swerom.models.planning import Planner
from swerom.models.query import Output, Query, Start
from swerom.models.result import Deviation, Prediction, as_they_are
from swerom.models.running import PlannedSample, RunPlan, many_runs, single_run
from swerom.models.views import probes, reduced_layout
from swerom.reduction.points import Point
from swerom.selection.ranking import BACKTEST

UNTESTED = 2  # times the lead that was tested, or else the training window, a run earns a warning


def prediction(model: TrainedModel, query: Query) -> Prediction:
    samples = query.samples
    followed, trained = following(model.records, samples.points)
    distinct, plan_of = np.unique(representatives(model.records)[followed], return_inverse=True)
    plans = Planner(model, query).plans([model.records[k] for k in distinct])
    if limit := _limit(model, plans, query):
        return _from_fallback(model, query, limit)
    times = plans[0].times
    if query.start is None and not trained.all() and not model.space.layout.is_steady:
        _warn_of_several_starts(model)

    planned = (
        PlannedSample(plans[plan], point, model.records[run] if is_trained else None)
        for point, plan, run, is_trained in zip(
            samples.points, plan_of, followed, trained, strict=True
        )
    )
    runs = many_runs(model, planned) if samples.are_many else single_run(next(planned))

    is_replay = query.start is None and not query.inputs
    errors, errors_of = errors_of_samples(plans, plan_of, trained, is_replay)
    leads = max((each.leads for each in errors), key=lambda own: own[-1])
    factors = factors_of(model, samples.points, [errors[k] for k in errors_of])
    is_known = model.error_map or is_backtested(plans[0], True, is_replay)
    if not samples.are_many and trained[0] and not is_known:
        errors = []  # no test has measured a run at the very parameters of training
    is_forecast = bool(trained.all()) and all(plan.restart is not None for plan in plans)
    warn_if_untested(model, leads, times, is_forecast)
    _warn_if_few_runs_last(model, leads[-1], all(trained))

    settings = described(model, None if samples.are_many else samples.points[0])
    model = replace(model, floor=_floor(model, query.start, plans[0]))
    answer = shown(_on_given_fields(model, plans[0]), query.output, times, runs, settings, errors)
    if samples.are_many:
        answer = replace(answer, samples=samples.points)
    return replace(answer, kinds=errors_of, factors=factors, inputs=plans[0].given)


def shown(
    model: TrainedModel,
    output: Output,
    times: Vector,
    runs: Iterable[Matrix],
    settings: Settings,
    errors: Sequence[ErrorBars] = (),
) -> Prediction:
    """The output that is asked for, of these runs, which are in the model's coordinates."""
    space = model.space
    if output.reduced:
        require_basis(model, "reduced state")
        if output.at is not None:
            raise SweromError("give `at` or `reduced`, not both.")
        return Prediction(reduced_layout(space), times, runs, as_they_are, settings)
    layout, entries = (space.layout, slice(None)) if output.at is None else probes(space, output.at)
    names = [field.name for field in space.layout.fields]
    columns = [names.index(field.name) for field in layout.fields]
    deviations = []
    if all(each.criterion in model.spreads for each in errors):
        for criterion, leads in errors:
            spread = model.spreads[criterion]
            curves = spread.at(leads, grows=not model.is_driven)
            deviations.append(Deviation(curves[:, columns], spread.pattern[entries]))
    floor = model.floor[entries] if model.floor is not None and output.floor else None
    lift = None if floor is None else Lift(floor, floor - variation_of(space)[entries])

    def decode(coordinates: Matrix, out: Matrix) -> None:
        space.decode(coordinates, entries, out)
        if lift:
            lift(out)

    return Prediction(layout, times, runs, decode, settings, deviations=deviations, floor=floor)


def described(model: TrainedModel, point: Point | None) -> dict[str, object]:
    """The settings of a file that the model writes."""
    value = next(iter(point.values())) if point and len(point) == 1 else point or None
    return {"form": model.form, "rank": model.rank, "parameter": value}


def require_basis(model: TrainedModel, what: str) -> None:
    if model.rank is None:
        raise SweromError(
            f"a model of the {model.form} form works on the grid, and so has no {what}."
            " For one, fit with `form=continuous` or `form=discrete`."
        )


def warn_if_untested(model: TrainedModel, leads: Vector, times: Vector, is_forecast: bool) -> None:
    """If a run goes much further than was tested. A forecast goes on from the last snapshots."""
    if model.dynamics.is_constant or model.is_driven:
        return
    tested = max(record.times[-1] - record.times[0] for record in model.records)
    about = "its training window"
    if is_forecast and model.backtest and model.backtest.criterion == BACKTEST:
        tested = model.backtest.leads[-1]
        about = "the lead that its backtest reached"
    if leads[-1] > UNTESTED * tested:
        last = times[leads <= tested].max(initial=times[0])
        warn(
            f"the model runs for {leads[-1] / tested:.2g} times {about}. Past time"
            f" {time_text(last, model.space.layout.time_attrs)}, its error has not been measured."
        )


def _floor(model: TrainedModel, start: Start | None, plan: RunPlan) -> Vector | None:
    """The model's floor holds for runs like those of training, and so not for every query."""
    if model.floor is None or takes_a_new_sign(model.space, model.records, plan.given):
        return None
    if start is None or plan.past is None:
        return model.floor
    states, _ = start.read(len(plan.past.times))
    return floor_under(states, model.floor, model.space.layout)


def _on_given_fields(model: TrainedModel, plan: RunPlan) -> TrainedModel:
    """A bed that a query gives takes the place of that of training, which was perhaps the floor."""
    layout = model.space.layout
    new = {}
    for own in layout.coordinates:
        given = plan.given.get(own.name)
        if given and given.is_fixed and given.layout.fields[0].dims == own.dims:
            values = given.values.reshape(own.values.shape)
            if not same_values(values, own.values):
                new[own.name] = own._replace(values=values)
    if not new:
        return model
    layout = replace(layout, coordinates=tuple(new.get(c.name, c) for c in layout.coordinates))
    floor = None if model.floor is None else only_zeros(model.floor, layout)
    return replace(model, space=replace(model.space, layout=layout), floor=floor)


def _limit(model: TrainedModel, plans: Sequence[RunPlan], query: Query) -> str:
    """What this model's form cannot do of the query, if anything."""
    if not model.dynamics.continues and query.start is not None:
        return f"the {model.form} form cannot take another start"
    end = min(plan.clock[0] for plan in plans) + model.dynamics.horizon
    if plans[0].times[-1] > end:
        when = time_text(float(f"{end:.6g}"), model.space.layout.time_attrs)
        return f"the {model.form} form cannot go past the end of its runs, at t = {when}"
    return ""


def _from_fallback(model: TrainedModel, query: Query, limit: str) -> Prediction:
    if not model.fallback:
        raise SweromError(f"{limit}. Fit a model with `form=continuous` or `form=discrete`.")
    warn(f"{limit}, so the {model.fallback.form} model that came second answers.")
    answer = prediction(model.fallback, query)
    if not query.output.reduced:
        return answer
    convert = model.space.converter(model.fallback.space)  # so that `decode` takes the result

    def decode(coordinates: Matrix, out: Matrix) -> None:
        out[:] = convert(coordinates)

    return replace(answer, layout=reduced_layout(model.space), decode=decode)


def _warn_of_several_starts(model: TrainedModel) -> None:
    if not model.starts.follow_from_parameters:
        warn(
            "the training runs have several starts at the same parameters, so that of a new run is"
            " a guess. Give a `start`."
        )


def _warn_if_few_runs_last(model: TrainedModel, lead: float, trained: bool) -> None:
    """A form without dynamics knows a time only from the runs that reach it."""
    clocks = [record.times for record in model.records]
    if not trained and not model.dynamics.continues and outlasts_most(lead, clocks):
        end = time_text(clocks[0][0] + usual_duration(clocks), model.space.layout.time_attrs)
        warn(f"most training runs have ended by t = {end}, so later values rest on the few others.")
