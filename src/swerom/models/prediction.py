"""A model's answer to a query: its runs, and what is shown of them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.catalogue import BASELINES, FORMS
from swerom.exceptions import SweromError, counted, warn
from swerom.models.course import Course, course_of
from swerom.models.points import point_at, samples_of
from swerom.models.threads import in_parallel
from swerom.models.views import probes, reduced_layout
from swerom.storage.prediction import Deviation, Prediction, as_they_are
from swerom.storage.time_text import time_text

if TYPE_CHECKING:
    from swerom.models.model import Model

UNTESTED = 2  # times the lead that was tested, or else the training window, a run earns a warning
CHUNK = 16  # samples that a thread takes at a time


class Query(NamedTuple):
    """`Model.predict` says what each means."""

    until: Any = None
    parameter: Any = None
    start: Any = None
    inputs: Any = None
    times: Any = None
    at: Mapping[str, Any] | None = None
    reduced: bool = False


def prediction(model: "Model", query: Query) -> Prediction:
    samples, many = samples_of(model, query.parameter)
    course = course_of(model, point_at(samples, 0), query)
    if limit := _limit(model, course, query):
        if not model.reserve:
            raise SweromError(f"{limit}. Fit a model with `form=continuous` or `form=discrete`.")
        warn(f"{limit}, so the {model.reserve.form} model that came second answers.")
        answer = prediction(model.reserve, query)
        if not query.reduced:
            return answer
        turn = np.inner(model.reserve.space.modes, model.space.modes)  # type: ignore[arg-type]
        layout = reduced_layout(model.space)  # so that `decode` takes it
        return replace(answer, layout=layout, decode=lambda z, out: np.matmul(z, turn, out))
    points = (point_at(samples, k) for k in range(len(next(iter(samples.values()), [0]))))
    runs = _sampled(course, points) if many else _whole(course, next(points))
    unseen = many or course.record_at(point_at(samples, 0)) is None
    leads = course.leads(restarted=not unseen)
    warn_if_untested(model, leads, course.times)
    kind = "runs left out" if unseen and "runs left out" in model.spreads else "backtest"
    replayed = (
        not unseen and course.restart is None and query.start is None and query.inputs is None
    )
    known = described(model, None if many else point_at(samples, 0))
    spread = None if replayed else (kind, leads)
    answer = shown(model, query, course.times, runs, known, spread, samples if many else {})
    return replace(answer, inputs=course.given)


def shown(
    model: "Model",
    query: Query,
    times: Vector,
    runs: Iterable[Matrix],
    settings: Mapping[str, Any],
    spread: tuple[str, Vector] | None = None,
    samples: Mapping[str, Vector] | None = None,
) -> Prediction:
    """The view of these runs that the query asks for. `spread` names a criterion, and the leads."""
    space, samples = model.space, samples or {}
    if query.reduced:
        require_basis(model, "reduced state")
        if query.at is not None:
            raise SweromError("give `at` or `reduced`, not both.")
        return Prediction(reduced_layout(space), times, runs, as_they_are, settings, samples)
    layout, entries = (space.layout, slice(None)) if query.at is None else probes(space, query.at)
    deviation = None
    if spread and spread[0] in model.spreads:
        errors, names = model.spreads[spread[0]], [field.name for field in space.layout.fields]
        columns = [names.index(field.name) for field in layout.fields]
        deviation = Deviation(
            errors.at(spread[1], grows=not space.inputs)[:, columns], errors.pattern[entries]
        )

    floor = None if model.floor is None else model.floor[entries]

    def decode(coordinates: Matrix, out: Matrix) -> None:
        space.decode(coordinates, entries, out)
        if floor is not None:
            np.maximum(out, floor, out=out)

    return Prediction(layout, times, runs, decode, settings, samples, deviation, floor=floor)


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


def _limit(model: "Model", course: Course, query: Query) -> str:
    """What this model's form cannot do of the query, if anything."""
    if not FORMS[model.form].continues and query.start is not None:
        return f"the {model.form} form cannot take another start"
    if course.times[-1] > (end := course.clock[0] + model.dynamics.horizon):
        when = time_text(float(f"{end:.6g}"), model.space.layout.time_attrs)
        return f"the {model.form} form cannot go past the end of its runs, at t = {when}"
    return ""


def _whole(course: Course, point: Mapping[str, float]) -> Iterator[Matrix]:
    """One run, which must not diverge."""
    done = 0
    for batch in course.run(point):
        if (lost := np.isnan(batch).all(axis=1)).any():
            when = time_text(course.times[done + np.argmax(lost)], course.cadence.attrs)
            raise SweromError(
                f"the model diverges before t = {when}. Predict to an earlier time, or fit it again"
                " with `bounded=True`, a longer training window or a lower rank."
            )
        done += len(batch)
        yield batch
    course.contacts.tell(course.cadence.attrs)


def _sampled(course: Course, points: Iterator[Mapping[str, float]]) -> Iterator[Matrix]:
    """Many runs, on all cores. One that diverges is NaN throughout."""

    def run(point: Mapping[str, float]) -> Matrix:
        states = np.vstack([*course.run(point)])
        return states * np.nan if np.isnan(states[-1]).all() else states

    lost, count = [], 0
    chunk = CHUNK if course.model.rank else 1  # whole fields take too much room
    for count, states in enumerate(in_parallel(run, points, chunk), 1):
        lost += [count - 1] if np.isnan(states[-1]).all() else []
        yield states
    course.contacts.tell(course.cadence.attrs)
    if lost:
        warn(
            f"{counted(len(lost), 'sample')} of {count:,} diverged, the first being sample"
            f" {lost[0]}. They are NaN. A model fitted with `bounded=True` cannot diverge."
        )
