"""A model of any form that is enough to predict, and its file."""

import pkgutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline

from swerom import limits
from swerom.angles import checked_latitude, parse_parameter
from swerom.arrays import Array, Matrix, Vector
from swerom.catalogue import BASELINES, FLOWS, FORMS
from swerom.exceptions import SweromError, warn
from swerom.learning.cadence import Cadence
from swerom.learning.dependence import Dependence
from swerom.learning.forms import Dynamics, Past, dynamics_of, past_of
from swerom.learning.forms.quadratic import Quadratic
from swerom.learning.space import Space
from swerom.learning.training import Training
from swerom.plots.film import Film, draw, require_picture_format, time_text
from swerom.readers.formats import reading
from swerom.readers.start import read_history
from swerom.readers.times import parse_time
from swerom.reduction.integration import Scales
from swerom.reduction.quadratic import Operators
from swerom.reduction.trajectory import Trajectory
from swerom.shallow_water.flows import initial_state
from swerom.storage.atomic import require_space
from swerom.storage.backtest import Backtest
from swerom.storage.netcdf import create, opened, put, settings_of
from swerom.storage.prediction import load_prediction, write_prediction
from swerom.storage.snapshots import Layout

FORMAT_1: dict[str, Any] = {"form": "quadratic", "backtest": None}  # what its settings lack


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """What `fit` returns and `load` reads.

    Public are `predict`, `save`, `form`, `rank`, `equations` and `summary`.
    """

    form: str
    dynamics: Dynamics
    dependence: Dependence
    times: tuple[Vector, ...]  # per training trajectory
    starts: Array  # their first snapshots, encoded: (trajectories, snapshots, entries)
    parameters: Vector  # (trajectories,), NaN if there is no parameter
    summary: Mapping[str, Any]  # the method, its value and the errors
    backtest: Backtest | None = None
    ends: Array | None = None  # the last snapshots, like `starts`, if a backtest chose the model
    flow: str | None = None  # a shallow-water model starts from its flow at any latitude
    bottom: Matrix | None = None

    @property
    def rank(self) -> int | None:
        """The number of modes. None for a form without a basis."""
        return self.dynamics.rank

    @property
    def equations(self) -> str | None:
        """What was learned, as text. None for a form that has only matrices to show."""
        return self.dynamics.equations

    @property
    def layout(self) -> Layout:
        return self.dynamics.layout

    def __repr__(self) -> str:
        facts = {"form": self.form, "rank": self.rank, **self.summary}
        return f"Model({', '.join(f'{key}={value!r}' for key, value in facts.items())})"

    def predict(self, until: Any = None, *, parameter: Any = None, start: Any = None) -> xr.Dataset:
        """Run the model, by default over its training window and from its first snapshot.

        Past that window, a model that a backtest chose goes on from the last snapshots.

        until: the last time, in the units of the data, or a date.
        parameter: for a parametric model; by default that of the first trajectory.
        start: a state to start from, as an array, an xarray object or a file. A model with
            memory needs several consecutive ones.
        """
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "prediction.nc")
            self.write_prediction(path, until, parameter, start)
            return load_prediction(path)

    def write_prediction(
        self, path: str | Path, until: Any, parameter: Any, start: Any, plot: Path | None = None
    ) -> None:
        """`predict`, straight to a file: the fields need not fit in memory."""
        require_picture_format(plot)
        value = self._parameter(parameter)
        nearest = int(np.argmin(np.nan_to_num(np.abs(self.parameters - value))))
        past, times = self._start(start, value, nearest)
        times = self._extended(times, until)
        needed = 8 * len(times) * self.layout.size
        require_space(path, needed, "the prediction", "Choose an earlier `until`.")
        on_record = start is None and not abs(self.parameters[nearest] - value) > 0
        batches = self._finite(times, self._run(past, times, value, nearest if on_record else None))
        film = Film(self.layout, times)
        batches = film.recording(batches) if plot else batches
        write_prediction(path, self.layout, times, batches, self.described(value))
        if plot:
            trained_to = self.times[nearest][-1] if start is None else times[0]
            draw("prediction", plot, film, trained_to, self.form, self.backtest)

    def warn_if_untested(self, now: float, future: Vector) -> None:
        """If a forecast from `now` goes further ahead than the backtest did."""
        if self.backtest and self.form not in BASELINES and len(future):
            tested = future[future - now <= self.backtest.leads[-1] + (future[0] - now) / 2]
            if len(tested) < len(future):
                last = time_text(tested.max(initial=now), self.layout.time_attrs)
                warn(
                    f"the forecast goes {len(future)} steps ahead, but the backtest tested a lead"
                    f" of only {len(tested)}. Past time {last}, its error is unknown."
                )

    def described(self, parameter: float) -> dict[str, Any]:
        """The settings of a file that it writes."""
        value = None if np.isnan(parameter) else parameter
        return {"form": self.form, "rank": self.rank, "parameter": value}

    def save(self, path: str | Path) -> None:
        """Write one NetCDF file. If that fails, a file already there stays as it was."""
        settings = {
            "form": self.form,
            "summary": dict(self.summary),
            "dependence": asdict(self.dependence),
            "backtest": self.backtest,
            "flow": self.flow,
            **self.dynamics.settings,
        }
        with create(path, "model", settings) as file:
            self.dynamics.save(file)
            put(file, "parameter", "trajectory", self.parameters, "parameter of the trajectory")
            dims = "trajectory start_snapshot start_entry"
            put(file, "start", dims, self.starts, "first snapshots, in the basis if there is one")
            if self.ends is not None:
                put(file, "end", "trajectory end_snapshot start_entry", self.ends, "last snapshots")
            put(file, "count", "trajectory", list(map(len, self.times)), "training snapshots")
            times = np.concatenate(self.times)
            put(file, "training_time", "snapshot", times, "times of all trajectories, end to end")
            if self.bottom is not None:
                put(file, "bottom", "bottom_y bottom_x", self.bottom, "height of the bottom")

    def _run(
        self, past: Past, times: Vector, parameter: float, trajectory: int | None
    ) -> Iterator[Matrix]:
        """Along a training trajectory, it restarts from the end of the data if it holds that."""
        coefficients = self.dependence(parameter)
        if trajectory is not None and self.ends is not None:
            known, end = self.times[trajectory], self.ends[trajectory]
            yield from self.dynamics.run(past, times[times <= known[-1]], coefficients)
            past, times = Past(known[-len(end) :], end), times[times > known[-1]]
            self.warn_if_untested(known[-1], times)
        if len(times):
            yield from self.dynamics.run(past, times, coefficients)

    def _parameter(self, given: Any) -> float:
        if given is None:
            return float(self.parameters[0])
        value = parse_parameter(given)
        if self.dependence.kind == "none" and value != self.parameters[0]:
            raise SweromError("this model has no parameter to vary. Fit it on several values.")
        if self.dependence.kind == "latitude":
            checked_latitude(value, self.flow is not None and FLOWS[self.flow].geostrophic)
        low, high = self.parameters.min(), self.parameters.max()
        if not low <= value <= high:
            warn(f"the parameter {value:g} is outside the trained range, {low:g} to {high:g}.")
        return value

    def _start(self, start: Any, parameter: float, nearest: int) -> tuple[Past, Vector]:
        """What to start from, and the training times that go with it."""
        times, states = self.times[nearest], self.starts[nearest]
        if start is not None:
            return self._given_start(start, times)
        if self.parameters[nearest] == parameter:
            return Past(times[: len(states)], states), times
        if self.flow is not None and self.bottom is not None:
            function = pkgutil.resolve_name(FLOWS[self.flow].function)
            state = initial_state(
                function, self.layout.coordinates[0].values, parameter, self.bottom
            )
            states, _ = self.dynamics.encode(state.reshape(1, -1))
        elif self.dependence.kind != "none":
            values, first = np.unique(self.parameters, return_index=True)
            curve = make_interp_spline(values, self.starts[first], k=min(3, len(values) - 1))
            states = curve(parameter)
        return Past(times[: len(states)], states), times

    def _given_start(self, start: Any, times: Vector) -> tuple[Past, Vector]:
        name = str(start) if isinstance(start, str | Path) else "start"
        states, needed = np.zeros((0, 0)), self.dynamics.needs(times)
        while len(states) < needed:  # at a finer step than the training data's, it takes more
            states, own = read_history(start, name, self.layout, asked := needed)
            clock = times[: len(states)] if own is None else own
            if len(states) < min(asked, needed := self.dynamics.needs(clock)):
                raise SweromError(
                    f"{name}: this model has memory, and needs {needed} consecutive snapshots to"
                    f" start from, not {len(states)}."
                )
        encoded, dropped = self.dynamics.encode(states[:needed])
        if not np.isfinite(encoded).all():
            raise SweromError(f"{name}: lacks values at points where the model needs them.")
        if self.dynamics.is_foreign(encoded[-1], dropped[-1]):
            warn(f"{name} is unlike the training data: the basis cannot represent it well.")
        return Past(clock[:needed], encoded), self._shifted(times, clock[0])

    def _shifted(self, times: Vector, origin: float) -> Vector:
        """As many times, from another origin."""
        attrs, shifted = self.layout.time_attrs, times + (origin - times[0])
        cadence = Cadence.of(self.times, attrs)
        if not cadence.months or origin == times[0]:
            return shifted
        return np.r_[origin, cadence.later(times, origin, len(times) - 1, attrs)]

    def _extended(self, times: Vector, until: Any) -> Vector:
        """The training times up to `until`, continued at their usual step."""
        if until is None:
            return times
        attrs = self.layout.time_attrs
        cadence = Cadence.of(self.times, attrs)
        end, step = parse_time(until, attrs), cadence.step
        if not times[0] <= end <= times[0] + step * limits.SNAPSHOTS:
            raise SweromError(
                f"`until={until}` must lie after the start, t = {time_text(times[0], attrs)}, and"
                f" within the limit of {limits.SNAPSHOTS:,} steps of {step:g}."
            )
        times = np.r_[times, cadence.after(times, end, attrs)]
        return np.r_[times[times < end - 1e-3 * step], end]

    def _finite(self, times: Vector, batches: Iterable[Matrix]) -> Iterator[Matrix]:
        """The batches of a run, which must not diverge."""
        for batch in batches:
            if (lost := np.isnan(batch).all(axis=1)).any():
                when = time_text(times[np.argmax(lost)], self.layout.time_attrs)
                raise SweromError(
                    f"the model diverges before t = {when}. Predict to an earlier time, or fit it"
                    " again with a longer training window or a lower rank."
                )
            times = times[len(batch) :]
            yield batch


def model_of(
    form: str, dynamics: Dynamics, training: Training, backtest: Backtest | None = None
) -> Model:
    """Dynamics, with what a prediction needs to know of the trajectories that trained them."""
    windows, shortest = training.windows, min(len(window.times) for window in training.windows)
    first = max(dynamics.needs(window.times) for window in windows)
    last = min(max(dynamics.recalls(window.times) for window in windows), shortest)
    starts = [past_of(dynamics, w._replace(stop=w.start + first)).states for w in windows]
    ends = [past_of(dynamics, w._replace(start=w.stop - last)).states for w in windows if backtest]
    tested = {"backtest_error": backtest.row(form).error} if backtest else {}
    return Model(
        form=form,
        dynamics=dynamics,
        dependence=training.dependence,
        times=tuple(window.times for window in training.windows),
        starts=np.array(starts),
        parameters=np.array(training.parameters),
        summary={**dynamics.facts, **tested},
        backtest=backtest,
        ends=np.array(ends) if ends else None,
    )


def quadratic_model(
    space: Space,
    operators: Operators,
    dependence: Dependence,
    training: Sequence[Trajectory],
    parameters: Sequence[float],
    summary: Mapping[str, Any],
    flow: str | None = None,
    bottom: Matrix | None = None,
) -> Model:
    """The same for the paper's operators, from trajectories that are already projected."""
    return Model(
        form="quadratic",
        dynamics=Quadratic(space, operators, Scales.of(training), {}),
        dependence=dependence,
        times=tuple(t.times for t in training),
        starts=np.array([t.states[:1] for t in training]),
        parameters=np.array(parameters),
        summary=summary,
        flow=flow,
        bottom=bottom,
    )


def load(path: str | Path) -> Model:
    """Read a model that `Model.save`, `swerom fit` or the `models` target wrote."""
    with opened(path, "model") as file, reading(path):
        settings = FORMAT_1 | settings_of(file)
        for key, known in (("form", list(FORMS)), ("flow", [None, *FLOWS])):
            if settings[key] not in known:
                raise SweromError(
                    f"{path}: needs the {key} {settings[key]!r}, which is unknown here."
                )
        starts = file["start"][:]
        return Model(
            form=settings["form"],
            dynamics=dynamics_of(settings["form"]).load(file, settings),
            dependence=Dependence(**settings["dependence"]),
            times=tuple(np.split(file["training_time"][:], np.cumsum(file["count"][:])[:-1])),
            starts=starts.reshape(len(starts), -1, starts.shape[-1]),
            parameters=file["parameter"][:],
            summary=settings["summary"],
            backtest=settings["backtest"] and Backtest.from_data(settings["backtest"]),
            ends=file["end"][:] if "end" in file.variables else None,
            flow=settings["flow"],
            bottom=file["bottom"][:] if "bottom" in file.variables else None,
        )
