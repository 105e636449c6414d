"""A reduced model that is enough to predict, and its file."""

import math
import pkgutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline

from swerom import limits
from swerom.angles import checked_latitude, parse_parameter
from swerom.arrays import Matrix, Vector
from swerom.catalogue import FLOWS
from swerom.exceptions import SweromError, warn
from swerom.learning.dependence import Dependence
from swerom.learning.space import Space, get_space, put_space
from swerom.readers.start import read_start
from swerom.readers.times import parse_time
from swerom.reduction.integration import Scales, divergence_time, integrate
from swerom.reduction.quadratic import Operators
from swerom.reduction.trajectory import Trajectory
from swerom.shallow_water.flows import initial_state
from swerom.storage.atomic import require_space
from swerom.storage.netcdf import create, opened, put, settings_of
from swerom.storage.prediction import load_prediction, write_prediction
from swerom.storage.reduced import get_operators, put_operators

FAR_FROM_BASIS = 0.1  # a start that loses more than this in projection earns a warning


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """What `fit` returns and `load` reads. Public are `predict`, `save`, `rank` and `summary`."""

    space: Space
    operators: Operators
    dependence: Dependence
    scales: Scales
    times: tuple[Vector, ...]  # per training trajectory
    starts: Matrix  # (trajectories, r)
    parameters: Vector  # (trajectories,), NaN if there is no parameter
    summary: Mapping[str, Any]  # the method, its value and the errors
    flow: str | None = None  # a shallow-water model starts from its flow at any latitude
    bottom: Matrix | None = None

    @property
    def rank(self) -> int:
        return self.operators.rank

    def __repr__(self) -> str:
        facts = ", ".join(f"{key}={value!r}" for key, value in self.summary.items())
        return f"Model(rank={self.rank}, {facts})"

    def predict(self, until: Any = None, *, parameter: Any = None, start: Any = None) -> xr.Dataset:
        """Run the model, by default over its training window and from its first snapshot.

        until: the last time, in the units of the data, or a date.
        parameter: for a parametric model; by default that of the first trajectory.
        start: a state to start from, as an array, an xarray object or a file.
        """
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "prediction.nc")
            self.write_prediction(path, until, parameter, start)
            return load_prediction(path)

    def write_prediction(self, path: str | Path, until: Any, parameter: Any, start: Any) -> None:
        """`predict`, straight to a file: the fields need not fit in memory."""
        value = self._parameter(parameter)
        nearest = int(np.argmin(np.nan_to_num(np.abs(self.parameters - value))))
        initial, times = self._start(start, value, nearest)
        times = self._extended(times, until)
        needed = 8 * len(times) * self.space.layout.size
        require_space(path, needed, "the prediction", "Choose an earlier --until.")
        states = integrate(self.operators.at(self.dependence(value)), initial, times, self.scales)
        if not np.isnan(lost := divergence_time(times, states)):
            raise SweromError(
                f"the model diverges before t = {lost:g}. Predict to an earlier time, or fit it"
                " again with a longer training window or a lower rank."
            )
        settings = {"rank": self.rank, "parameter": None if np.isnan(value) else value}
        write_prediction(path, self.space.layout, times, self.space.decode(states), settings)

    def save(self, path: str | Path) -> None:
        """Write one NetCDF file. If that fails, a file already there stays as it was."""
        settings = {
            "summary": dict(self.summary),
            "dependence": asdict(self.dependence),
            "scales": self.scales._asdict(),
            "flow": self.flow,
        }
        with create(path, "model", settings) as file:
            put_space(file, self.space)
            put_operators(file, self.operators)
            put(file, "parameter", "trajectory", self.parameters, "parameter of the trajectory")
            put(file, "start", "trajectory mode", self.starts, "first snapshot in the basis")
            put(file, "count", "trajectory", list(map(len, self.times)), "training snapshots")
            times = np.concatenate(self.times)
            put(file, "training_time", "snapshot", times, "times of all trajectories, end to end")
            if self.bottom is not None:
                put(file, "bottom", "bottom_y bottom_x", self.bottom, "height of the bottom")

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

    def _start(self, start: Any, parameter: float, nearest: int) -> tuple[Vector, Vector]:
        """The reduced state to start from, and the training times that go with it."""
        times = self.times[nearest]
        if start is not None:
            name = str(start) if isinstance(start, str | Path) else "start"
            state, origin = read_start(start, name, self.space.layout)
            (reduced,), (outside,) = self.space.encode(state[None])
            if not np.isfinite(outside):
                raise SweromError(f"{name}: lacks values at points where the model needs them.")
            if np.sqrt(outside) > FAR_FROM_BASIS * max(self.scales.size, math.hypot(*reduced)):
                warn(f"{name} is unlike the training data: the basis cannot represent it well.")
            return reduced, times if origin is None else times + (origin - times[0])
        if self.flow is not None and self.bottom is not None:
            function = pkgutil.resolve_name(FLOWS[self.flow].function)
            axis = self.space.layout.coordinates[0].values
            state = initial_state(function, axis, parameter, self.bottom)
            return self.space.modes @ state.ravel(), times
        if self.dependence.kind == "none" or self.parameters[nearest] == parameter:
            return self.starts[nearest], times
        values, first = np.unique(self.parameters, return_index=True)
        curve = make_interp_spline(values, self.starts[first], k=min(3, len(values) - 1))
        return curve(parameter), times

    def _extended(self, times: Vector, until: Any) -> Vector:
        """The training times up to `until`, continued at their usual step."""
        if until is None:
            return times
        end, step = parse_time(until, self.space.layout.time_attrs), self.scales.interval
        if not times[0] <= end <= times[0] + step * limits.SNAPSHOTS:
            raise SweromError(
                f"--until {until} must lie after the start, t = {times[0]:g}, and within the"
                f" limit of {limits.SNAPSHOTS:,} steps of {step:g}."
            )
        later = times[-1] + step * np.arange(1, max(0, (end - times[-1]) / step) + 1)
        times = np.r_[times, later]
        return np.r_[times[times < end - 1e-3 * step], end]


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
    """Operators, with what a prediction needs to know of the trajectories that trained them."""
    return Model(
        space=space,
        operators=operators,
        dependence=dependence,
        scales=Scales.of(training),
        times=tuple(t.times for t in training),
        starts=np.array([t.states[0] for t in training]),
        parameters=np.array(parameters),
        summary=summary,
        flow=flow,
        bottom=bottom,
    )


def load(path: str | Path) -> Model:
    """Read a model that `Model.save`, `swerom fit` or the `models` target wrote."""
    with opened(path, "model") as file:
        settings = settings_of(file)
        if settings["flow"] not in (None, *FLOWS):
            raise SweromError(
                f"{path}: needs the flow {settings['flow']!r}, which is unknown here."
            )
        return Model(
            space=get_space(file),
            operators=get_operators(file),
            dependence=Dependence(**settings["dependence"]),
            scales=Scales(**settings["scales"]),
            times=tuple(np.split(file["training_time"][:], np.cumsum(file["count"][:])[:-1])),
            starts=file["start"][:],
            parameters=file["parameter"][:],
            summary=settings["summary"],
            flow=settings["flow"],
            bottom=file["bottom"][:] if "bottom" in file.variables else None,
        )
