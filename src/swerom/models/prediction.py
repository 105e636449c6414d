"""A model's answer to a query: its runs, and what is shown of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.grids.labels import same_values
from swerom.data.peers import outlasts_most, usual_duration
from swerom.data.times import time_text
from swerom.exceptions import SweromError, warn
from swerom.models.course import Course
from swerom.models.driving import takes_a_new_sign
from swerom.models.error_bars import Errors, errors_of_samples, is_backtested
from swerom.models.floors import Lift, floor_under, only_zeros, variation_of
from swerom.models.following import following, representatives
from swerom.models.planning import Planner, Query
from swerom.models.points import point_at, samples_of
from swerom.models.result import Deviation, Prediction, as_they_are
from swerom.models.running import PlannedSample, many_runs, single_run
from swerom.models.views import probes, reduced_layout

if TYPE_CHECKING:
    from swerom.models.model import Model

UNTESTED = 2  # times the lead that was tested, or else the training window, a run earns a warning


def prediction(model: "Model", query: Query) -> Prediction:
    columns, many = samples_of(model, query.parameter)
    planner = Planner(model, query)
    followed, trained = following(model.records, columns)
    distinct, which = np.unique(representatives(model.records)[followed], return_inverse=True)
    courses = planner.courses([model.records[k] for k in distinct])
    if limit := _limit(model, courses, query):
        return _from_reserve(model, query, limit)
    times = courses[0].times
    if query.start is None and not trained.all():
        _warn_of_several_starts(model)

    def samples() -> Iterator[PlannedSample]:
        for k, course in enumerate(which):
            record = model.records[followed[k]] if trained[k] else None
            yield PlannedSample(courses[course], point_at(columns, k), record)

    runs = many_runs(model, samples()) if many else single_run(next(samples()))
    is_replay = query.start is None and query.inputs is None
    errors, errors_of = errors_of_samples(courses, which, trained, is_replay)
    leads = max((each.leads for each in errors), key=lambda own: own[-1])
    if not many and trained[0] and not is_backtested(courses[0], True, is_replay):
        errors = []  # no test has measured a run at the very parameters of training
    warn_if_untested(model, leads, times)
    _warn_if_few_runs_last(model, leads[-1], all(trained))
    settings = described(model, None if many else point_at(columns, 0))
    floored = replace(model, floor=_floor(planner, courses[0]))
    answer = shown(_on_given_fields(floored, courses[0]), query, times, runs, settings, errors)
    if many:
        answer = replace(answer, samples=columns, deviation_of=errors_of)
    return replace(answer, inputs=courses[0].given)


def shown(
    model: "Model",
    query: Query,
    times: Vector,
    runs: Iterable[Matrix],
    settings: Mapping[str, Any],
    errors: Sequence[Errors] = (),
) -> Prediction:
    """The view of these runs that the query asks for."""
    space = model.space
    if query.reduced:
        require_basis(model, "reduced state")
        if query.at is not None:
            raise SweromError("give `at` or `reduced`, not both.")
        return Prediction(reduced_layout(space), times, runs, as_they_are, settings)
    layout, entries = (space.layout, slice(None)) if query.at is None else probes(space, query.at)
    names = [field.name for field in space.layout.fields]
    columns = [names.index(field.name) for field in layout.fields]
    deviations = []
    if all(each.criterion in model.spreads for each in errors):
        for criterion, leads in errors:
            spread = model.spreads[criterion]
            curves = spread.at(leads, grows=not space.inputs)
            deviations.append(Deviation(curves[:, columns], spread.pattern[entries]))
    floor = model.floor[entries] if model.floor is not None and query.floor else None
    lift = None if floor is None else Lift(floor, floor - variation_of(space)[entries])

    def decode(coordinates: Matrix, out: Matrix) -> None:
        space.decode(coordinates, entries, out)
        if lift:
            lift(out)

    return Prediction(layout, times, runs, decode, settings, deviations=deviations, floor=floor)


def described(model: "Model", point: Mapping[str, float] | None) -> dict[str, Any]:
    """The settings of a file that the model writes."""
    value = next(iter(point.values())) if point and len(point) == 1 else point or None
    return {"form": model.form, "rank": model.rank, "parameter": value}


def require_basis(model: "Model", what: str) -> None:
    if model.rank is None:
        raise SweromError(
            f"a model of the {model.form} form works on the grid, and so has no {what}."
            " For one, fit with `form=continuous` or `form=discrete`."
        )


def warn_if_untested(model: "Model", leads: Vector, times: Vector) -> None:
    """If a run goes much further than was tested. A driven one is held by its inputs."""
    tested = max(record.times[-1] - record.times[0] for record in model.records)
    about = "its training window"
    if (
        model.backtest
        and model.backtest.criterion == "backtest"
        and leads[-1] != times[-1] - times[0]
    ):
        tested, about = model.backtest.leads[-1], "the lead that its backtest reached"
    if leads[-1] > UNTESTED * tested and not model.dynamics.is_constant and not model.space.inputs:
        last = time_text(
            times[leads <= tested].max(initial=times[0]), model.space.layout.time_attrs
        )
        warn(
            f"the model runs for {leads[-1] / tested:.2g} times {about}. Past time {last}, its"
            " error has not been measured."
        )


def _floor(planner: Planner, course: Course) -> Vector | None:
    """The model's floor holds for runs like those of training, and so not for every query."""
    model = planner.model
    if model.floor is None or takes_a_new_sign(model.space, model.records, course.given):
        return None
    if course.past is None:
        return model.floor
    start, _ = planner.read_start(len(course.past.times))
    return floor_under(start, model.floor, model.space.layout)


def _on_given_fields(model: "Model", course: Course) -> "Model":
    """A bed that a query gives takes the place of that of training, which was perhaps the floor."""
    layout = model.space.layout
    new = {}
    for own in layout.coordinates:
        given = course.given.get(own.name)
        if given and given.is_fixed and given.layout.fields[0].dims == own.dims:
            values = given.values.reshape(own.values.shape)
            if not same_values(values, own.values):
                new[own.name] = own._replace(values=values)
    if not new:
        return model
    layout = replace(layout, coordinates=tuple(new.get(c.name, c) for c in layout.coordinates))
    floor = None if model.floor is None else only_zeros(model.floor, layout)
    return replace(model, space=replace(model.space, layout=layout), floor=floor)


def _limit(model: "Model", courses: Sequence[Course], query: Query) -> str:
    """What this model's form cannot do of the query, if anything."""
    if not model.dynamics.continues and query.start is not None:
        return f"the {model.form} form cannot take another start"
    end = min(course.clock[0] for course in courses) + model.dynamics.horizon
    if courses[0].times[-1] > end:
        when = time_text(float(f"{end:.6g}"), model.space.layout.time_attrs)
        return f"the {model.form} form cannot go past the end of its runs, at t = {when}"
    return ""


def _from_reserve(model: "Model", query: Query, limit: str) -> Prediction:
    if not model.reserve:
        raise SweromError(f"{limit}. Fit a model with `form=continuous` or `form=discrete`.")
    warn(f"{limit}, so the {model.reserve.form} model that came second answers.")
    answer = prediction(model.reserve, query)
    if not query.reduced:
        return answer
    turn = np.inner(model.reserve.space.modes, model.space.modes)  # type: ignore[arg-type]
    layout = reduced_layout(model.space)  # so that `decode` takes it
    return replace(answer, layout=layout, decode=lambda z, out: np.matmul(z, turn, out))


def _warn_of_several_starts(model: "Model") -> None:
    if not model.starts.follow_from_parameters:
        warn(
            "the training runs have several starts at the same parameters, so that of a new run is"
            " a guess. Give a `start`."
        )


def _warn_if_few_runs_last(model: "Model", lead: float, trained: bool) -> None:
    """A form without dynamics knows a time only from the runs that reach it."""
    clocks = [record.times for record in model.records]
    if not trained and not model.dynamics.continues and outlasts_most(lead, clocks):
        end = time_text(clocks[0][0] + usual_duration(clocks), model.space.layout.time_attrs)
        warn(f"most training runs have ended by t = {end}, so later values rest on the few others.")
