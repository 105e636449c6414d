"""A model's answer to a query: its runs, and what is shown of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from swerom.arrays import Indices, Matrix, Vector
from swerom.catalogue import BASELINES, FORMS
from swerom.data.peers import outlasts_most, usual_duration
from swerom.exceptions import SweromError, counted, warn
from swerom.models.contact import Contacts
from swerom.models.course import Course
from swerom.models.driving import takes_a_new_sign
from swerom.models.floors import floor_under
from swerom.models.following import following, representatives
from swerom.models.parts import Record
from swerom.models.planning import Planner, Query
from swerom.models.points import point_at, samples_of
from swerom.models.threads import in_parallel
from swerom.models.views import probes, reduced_layout
from swerom.reduction.conditions import Point
from swerom.storage.prediction import Deviation, Prediction, as_they_are
from swerom.storage.time_text import time_text

if TYPE_CHECKING:
    from swerom.models.model import Model

UNTESTED = 2  # times the lead that was tested, or else the training window, a run earns a warning
CHUNK = 16  # samples that a thread takes at a time


class Sample(NamedTuple):
    course: Course
    point: Point
    record: Record | None  # the training run at that point


class Errors(NamedTuple):
    """Which of a model's measured errors hold for a run."""

    criterion: str
    leads: Vector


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

    def samples() -> Iterator[Sample]:
        for k, course in enumerate(which):
            record = model.records[followed[k]] if trained[k] else None
            yield Sample(courses[course], point_at(columns, k), record)

    runs = _sampled(model, samples()) if many else _whole(next(samples()))
    # A sample's error bars depend on its course, and on whether it was trained on.
    kinds, kind_of = np.unique(np.c_[which, trained], axis=0, return_inverse=True)
    errors, errors_of = _distinct([_errors(courses[c], bool(t), query, many) for c, t in kinds])
    leads = max((courses[c].leads(bool(t)) for c, t in kinds), key=lambda own: own[-1])
    warn_if_untested(model, leads, times)
    _warn_if_few_runs_last(model, leads[-1], all(trained))
    settings = described(model, None if many else point_at(columns, 0))
    floored = replace(model, floor=_floor(planner, courses[0]))
    answer = shown(floored, query, times, runs, settings, errors)
    if many:
        answer = replace(answer, samples=columns, deviation_of=errors_of[kind_of.ravel()])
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
    floor = None if model.floor is None else model.floor[entries]

    def decode(coordinates: Matrix, out: Matrix) -> None:
        space.decode(coordinates, entries, out)
        if floor is not None:
            np.maximum(out, floor, out=out)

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
    if leads[-1] > UNTESTED * tested and model.form not in BASELINES and not model.space.inputs:
        last = time_text(
            times[leads <= tested].max(initial=times[0]), model.space.layout.time_attrs
        )
        warn(
            f"the model runs for {leads[-1] / tested:.2g} times {about}. Past time {last}, its"
            " error has not been measured."
        )


def _errors(course: Course, trained: bool, query: Query, many: bool) -> Errors | None:
    """A training run that is merely replayed has none. Among many, it gets those of the others."""
    spreads = course.model.spreads
    driven = query.start is not None or query.inputs is not None
    tested = trained and (driven or course.restart is not None) and "backtest" in spreads
    if tested:
        return Errors("backtest", course.leads(trained))
    if trained and not many:
        return None
    criterion = "runs left out" if "runs left out" in spreads else "backtest"
    return Errors(criterion, course.leads(trained))


def _distinct(each: Sequence[Errors | None]) -> tuple[list[Errors], Indices]:
    """The different ones, and which of them each is. Equal error bars are stored once."""
    known = list(filter(None, each))
    keys = [(errors.criterion, errors.leads.tobytes()) for errors in known]
    distinct = dict(zip(keys, known, strict=True))
    return list(distinct.values()), np.array(list(map(list(distinct).index, keys)), np.intp)


def _floor(planner: Planner, course: Course) -> Vector | None:
    """The model's floor holds for runs like those of training, and so not for every query."""
    model = planner.model
    if model.floor is None or takes_a_new_sign(model.space, model.records, course.given):
        return None
    if course.past is None:
        return model.floor
    start, _ = planner.read_start(len(course.past.times))
    return floor_under(start, model.floor, model.space.layout)


def _limit(model: "Model", courses: Sequence[Course], query: Query) -> str:
    """What this model's form cannot do of the query, if anything."""
    if not FORMS[model.form].continues and query.start is not None:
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
    if not trained and not FORMS[model.form].continues and outlasts_most(lead, clocks):
        end = time_text(clocks[0][0] + usual_duration(clocks), model.space.layout.time_attrs)
        warn(f"most training runs have ended by t = {end}, so later values rest on the few others.")


def _whole(sample: Sample) -> Iterator[Matrix]:
    """One run, which must not diverge."""
    course, point, record = sample
    attrs = course.model.space.layout.time_attrs
    contacts = Contacts()
    done = 0
    for batch in course.run(point, record, contacts):
        if (lost := np.isnan(batch).all(axis=1)).any():
            when = time_text(course.times[done + np.argmax(lost)], attrs)
            raise SweromError(
                f"the model diverges before t = {when}. Predict to an earlier time, or fit it again"
                " with `bounded=True`, a longer training window or a lower rank."
            )
        done += len(batch)
        yield batch
    contacts.tell(attrs)


def _sampled(model: "Model", samples: Iterator[Sample]) -> Iterator[Matrix]:
    """Many runs, side by side. One that diverges is NaN throughout."""

    def run(sample: Sample) -> tuple[Matrix, Contacts]:
        own = Contacts()
        return np.vstack([*sample.course.run(sample.point, sample.record, own)]), own

    chunk = CHUNK if model.rank else 1  # whole fields take too much room
    contacts = Contacts()
    lost = []
    count = 0
    for states, own in in_parallel(run, samples, chunk):
        contacts.times.extend(own.times)
        if np.isnan(states[-1]).all():
            lost.append(count)
            states[:] = np.nan
        count += 1
        yield states
    contacts.tell(model.space.layout.time_attrs)
    if lost:
        warn(
            f"{counted(len(lost), 'sample')} of {count:,} diverged, the first being sample"
            f" {lost[0]}. They are NaN. A model fitted with `bounded=True` cannot diverge."
        )
